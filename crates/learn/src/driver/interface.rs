//! What a caller gives the driver, and what it gets back.

use std::time::Duration;

use haltiff_cert::Proof;
use haltiff_ir::{Executable, System};
use haltiff_smt::Stop;

use crate::methods::runs::Guide;

pub struct Problem<'a> {
    pub system: &'a System,
    /// Makes a system that tracks more of memory, if there is one.
    pub finer: &'a dyn Fn() -> Option<System>,
    pub executable: &'a dyn Executable,
    pub guide: Guide<'a>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Learner {
    /// Every method, from cheap to dear.
    #[default]
    Auto,
    /// The paper's algorithm alone.
    Smt,
    Trace,
    /// Every method but concrete runs.
    Symbolic,
    /// The guide alone, and then the precondition of what it has found.
    Guided,
}

#[derive(Debug, Clone)]
pub struct Settings {
    pub learner: Learner,
    /// The time after a FALSE for making the precondition exact.
    pub refine: Duration,
    /// Once it is due, learning ends, and what was learned is still checked. That takes a moment more.
    pub stop: Stop,
}

pub enum Progress {
    /// A line that says what the learning is at.
    Note(String),
    /// Supersedes earlier findings.
    Found(Box<Finding>),
}

#[derive(Debug, Clone)]
pub struct Finding {
    pub proof: Proof,
    /// Whether the proof is about the finer system.
    pub fine: bool,
    /// The method that contributed last.
    pub method: &'static str,
    pub rounds: u64,
    pub solver_queries: u64,
    /// Whether no better finding will follow.
    pub is_last: bool,
}

/// Why the learning ended.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Ending {
    /// There is a verdict, and the precondition is as exact as it was asked or able to get.
    Decided,
    Stopped,
    /// Every method gave up. The text says why, and names an unmodelled construct if one may be reached.
    GaveUp(String),
}
