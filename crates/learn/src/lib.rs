//! Guesses certificates. Nothing here is trusted: it reports only what the checker has accepted.
//!
//! The driver uses the methods, the methods use the tools, and nothing uses what is above it.

/// One module for each way to decide inputs. Start with `paper`, the algorithm of "Bisimulation Learning".
mod methods {
    pub mod paper;

    pub mod backward;
    pub mod invariants;
    pub mod quotient;
    pub mod ranks;
    pub mod resting;
    pub mod runs;
    pub mod trace;
    pub mod unrolling;
}

/// What the methods share.
mod tools {
    pub mod budgeted_system;
    pub mod closed_form;
    pub mod cube;
    pub mod decision_list;
    pub mod elimination;
    pub mod implicant;
    pub mod method_state;
    pub mod piece;
    pub mod rank;
    pub mod region;
    pub mod run_search;
    pub mod sampling;
    pub mod simplify;
    pub mod slice;
    pub mod splits;
    pub mod summaries;
}

/// Gives the methods their turns, and takes what they learn to the checker.
mod driver {
    pub mod certificate;
    pub mod interface;
    pub mod migrate;
    pub mod schedule;
    pub mod single_loop;
    pub mod turns;
}

pub use driver::interface::{Ending, Finding, Learner, Problem, Progress, Settings};
pub use driver::migrate::migrate;
pub use driver::single_loop::{Support, answer_question, prove_loop};
pub use driver::turns::{learn, learn_within};
pub use methods::quotient;
