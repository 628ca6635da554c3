//! Why a certificate is not accepted.

use std::fmt;

use haltiff_ir::Int;
use thiserror::Error;

#[derive(Debug, Clone, PartialEq, Eq, Error)]
pub enum Rejection {
    #[error("the certificate does not fit the program: {0}")]
    Malformed(String),
    #[error("the class of the ended states also holds running states {0}")]
    MixesEndedAndRunning(String),
    #[error("a terminating class picks its choices {0}")]
    TerminatingClassChooses(String),
    #[error("a choice is out of its type's range {0}")]
    ChoiceOutOfRange(Counterexample),
    #[error("a diverging class can be left {0}")]
    LeavesDivergingClass(Counterexample),
    #[error("a step leads to neither the class nor its successor {0}")]
    WrongSuccessor(Counterexample),
    #[error("a rank does not drop {0}")]
    RankDoesNotDrop(Counterexample),
    #[error("a rank drops but is not bounded below {0}")]
    RankNotBounded(Counterexample),
    #[error("the precondition claims more than is proved {0}")]
    ClaimsTooMuch(Counterexample),
    #[error("the diverging input is not proved to diverge")]
    InputDoesNotDiverge,
    #[error("the run cannot be replayed: {0}")]
    Replay(String),
    #[error("one input is proved both to terminate and to diverge")]
    Contradiction,
    #[error("{0}")]
    Indeterminate(String),
    #[error("a state does not have the labels of its class {0}")]
    WrongLabels(Counterexample),
    #[error("a class of a strong bisimulation has ranks, so it may stutter {0}")]
    Stutters(String),
    #[error("the counterexample is not proved to break the formula")]
    NoCounterexample,
    #[error("the solver cannot confirm that {0}")]
    SolverUnknown(String),
}

/// A state that breaks an obligation, with the choices of its step.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Counterexample {
    pub place: String,
    pub values: Vec<(String, Int)>,
}

impl fmt::Display for Counterexample {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values: Vec<String> =
            self.values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        if values.is_empty() {
            write!(out, "{}", self.place)
        } else {
            write!(out, "{}, for {}", self.place, values.join(", "))
        }
    }
}
