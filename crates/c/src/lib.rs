//! Reads C into a typed graph, runs it, and lowers it to a transition system.

mod build;
mod check;
mod error;
pub mod graph;
mod library;
pub mod loops;
mod lower;
mod machine;
mod operands;
mod options;
mod read;
mod source;
mod syntax;
mod tree;
mod types;
mod world;

pub use error::Error;
pub use lower::{Detail, LOWERING, lower, lower_finer};
pub use machine::Machine;
pub use options::{DataModel, Integers, Options};
pub use read::read;
pub use source::Source;
