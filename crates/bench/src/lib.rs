//! Runs termination tools on sets of tasks, scores their answers and writes the results.
//!
//! Tools are separate processes, haltiff included: this crate knows nothing about the analysis.

mod baseline;
mod benchmark;
mod error;
mod import;
mod journal;
mod output;
mod page;
mod process_tree;
mod row;
mod runner;
mod score;
mod summary;
mod supervisor;
mod tasks;
mod tools;
mod validation;

pub use benchmark::{Benchmark, Report, Settings};
pub use error::Error;
pub use supervisor::{Limits, supervise};
pub use tools::ToolRequest;
