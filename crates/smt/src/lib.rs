//! Satisfiability of integer terms, answered by Z3.

mod facts;
mod pages;
mod script;
mod solver;
mod z3_backend;

pub use facts::{bit_and_facts, side_conditions};
pub use script::{Script, smtlib_term};
pub use solver::{Answer, Effort, Model, Solver, Stop};

/// The version of the Z3 library in use.
pub fn z3_version() -> &'static str {
    z3::full_version()
}
