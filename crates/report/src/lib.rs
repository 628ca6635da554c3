//! Text, JSON, witnesses and pictures of a result.
//!
//! Every format is rendered from one [`Outcome`]. Nothing here writes a file or prints.

pub mod c;
mod caller;
mod cause;
mod divergence;
mod example;
mod json;
pub mod loops;
mod names;
mod outcome;
mod page;
pub mod picture;
mod precondition;
pub mod provenance;
mod regions;
mod reproducer;
mod script;
mod steering;
pub mod temporal;
mod text;
pub mod witness;

pub use cause::Cause;
pub use json::json;
pub use outcome::{Outcome, Statistics, one_line};
pub use page::{dot, html};
pub use precondition::{Precondition, Predicate};
pub use reproducer::{relative, reproducer};
pub use script::smtlib;
pub use text::text;
