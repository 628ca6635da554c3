//! Temporal formulas, and their value on a quotient.
//!
//! An [`Answer`] comes only from a [`haltiff_cert::Quotient`], which only the checker makes.

mod answer;
mod formula;
mod parse;
mod specification;
mod value;

pub use answer::{Answer, Lasso, exact_inputs};
pub use formula::Formula;
pub use parse::FormulaError;
pub use specification::Specification;
