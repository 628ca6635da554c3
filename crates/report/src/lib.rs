//! Text, JSON, witnesses and pictures of a result.
//!
//! Every format is rendered from one [`Outcome`]. Nothing here writes a file or prints.

pub mod c;
mod divergence;
mod json;
mod outcome;
mod precondition;
mod text;

pub use json::json;
pub use outcome::{Outcome, Statistics};
pub use precondition::{Precondition, Predicate};
pub use text::text;
