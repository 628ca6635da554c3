//! Which method runs when, and with how much work.

use super::interface::Learner;
use crate::methods::runs::Reach;
use crate::methods::{backward, cases, invariants, paper, polynomials, ranks, trace};
use crate::tools::method_state::{Goal, Study};

/// The systems that stand for the program, from small to precise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum View {
    Coarse,
    /// With summaries of what the routines return.
    Summarised,
    /// With more of memory, and with summaries.
    Fine,
}

#[derive(Clone, Copy)]
pub enum Action {
    Learn(fn(&mut Study)),
    Run(Reach),
}

/// The name in reports, and what to do.
pub type Method = (&'static str, Action);

const PAPER: Method = ("smt", Action::Learn(paper::learn));
const TRACE: Method = ("trace", Action::Learn(|study| trace::learn(study, Goal::Verdict)));
const RANKS: Method = ("ranks", Action::Learn(ranks::learn));
const GUARDS: Method = ("ranks and invariants from guards", Action::Learn(invariants::from_guards));
const INVARIANTS: Method = ("ranks and invariants", Action::Learn(invariants::learn));
const CASES: Method = ("ranks by cases", Action::Learn(cases::learn));
const POLYNOMIALS: Method = ("polynomial invariants", Action::Learn(polynomials::learn));
const BACKWARD: Method = ("divergence from the last loops back", Action::Learn(backward::learn));
const LASSOS: Method = ("concrete runs", Action::Run(Reach::Lassos));
const SHORT_RUNS: Method = ("concrete runs", Action::Run(Reach::Once));
const LONG_RUNS: Method = ("concrete runs", Action::Run(Reach::Persistent));

/// A method, the system that it works on, and its work in the first pass, in thousands of units.
pub type Turn = (Method, View, u64);

const AUTO: &[Turn] = &[
    (LASSOS, View::Coarse, 1),
    (RANKS, View::Coarse, 400),
    (BACKWARD, View::Coarse, 300),
    (GUARDS, View::Coarse, 200),
    (SHORT_RUNS, View::Coarse, 10),
    (RANKS, View::Summarised, 200),
    (RANKS, View::Fine, 100),
    (GUARDS, View::Fine, 100),
    (INVARIANTS, View::Coarse, 300),
    (INVARIANTS, View::Summarised, 300),
    (POLYNOMIALS, View::Coarse, 500),
    (INVARIANTS, View::Fine, 300),
    (TRACE, View::Coarse, 400),
    (LONG_RUNS, View::Coarse, 500),
    (CASES, View::Coarse, 600),
    (CASES, View::Summarised, 400),
    (TRACE, View::Summarised, 300),
    (CASES, View::Fine, 400),
    (TRACE, View::Fine, 400),
    (PAPER, View::Coarse, 100),
];

pub fn turns(learner: Learner) -> Vec<Turn> {
    match learner {
        Learner::Auto => AUTO.to_vec(),
        Learner::Symbolic => {
            AUTO.iter().copied().filter(|turn| matches!(turn.0.1, Action::Learn(_))).collect()
        }
        Learner::Smt => vec![(PAPER, View::Coarse, u64::MAX)],
        Learner::Trace => {
            [View::Coarse, View::Summarised, View::Fine].map(|view| (TRACE, view, 2000)).to_vec()
        }
    }
}
