//! Resolves names and types, and knows the C library: from a syntax tree to a typed [`tree`].

pub mod library;
pub mod spelling;
pub mod tree;
mod typer;
pub mod types;

pub use typer::{Observation, entry, type_unit};
