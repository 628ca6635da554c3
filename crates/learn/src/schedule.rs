//! Which method runs when, and with how much work.

use crate::region::{Splits, Tier};
use crate::study::{Goal, Study};
use crate::{Learner, nonlinear, paper, trace, whole};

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

/// How far a search of concrete runs goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Ranks explain more than a replay does, so runs that all end are no verdict yet.
    Lassos,
    Once,
    /// Takes another turn in each pass.
    Persistent,
}

#[derive(Clone, Copy)]
pub struct Method {
    pub name: &'static str,
    pub action: Action,
}

const LASSOS: Method = Method { name: "concrete runs", action: Action::Run(Reach::Lassos) };
const SHORT_RUNS: Method = Method { name: "concrete runs", action: Action::Run(Reach::Once) };
const LONG_RUNS: Method = Method { name: "concrete runs", action: Action::Run(Reach::Persistent) };
const RANKS: Method = Method { name: "ranks", action: Action::Learn(whole::ranks_alone) };
const BACKWARD: Method = Method {
    name: "divergence from the last loops back",
    action: Action::Learn(trace::pull_back_divergence),
};
const GUARDS: Method = Method {
    name: "ranks and invariants from guards",
    action: Action::Learn(|study| _ = whole::with_invariant(study, Tier::Guards, Splits::new())),
};
const INVARIANTS: Method = Method {
    name: "ranks and invariants",
    action: Action::Learn(|study| _ = whole::with_invariant(study, Tier::Rich, Splits::new())),
};
const POLYNOMIALS: Method =
    Method { name: "polynomial invariants", action: Action::Learn(nonlinear::reduce_and_decide) };
const CASES: Method = Method { name: "ranks by cases", action: Action::Learn(whole::with_cases) };
const TRACE: Method =
    Method { name: "trace", action: Action::Learn(|study| trace::learn(study, Goal::Verdict)) };
const SMT: Method = Method { name: "smt", action: Action::Learn(paper::learn) };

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
    (SMT, View::Coarse, 100),
];

pub fn turns(learner: Learner) -> Vec<Turn> {
    match learner {
        Learner::Auto => AUTO.to_vec(),
        Learner::Symbolic => {
            AUTO.iter().copied().filter(|turn| matches!(turn.0.action, Action::Learn(_))).collect()
        }
        Learner::Smt => vec![(SMT, View::Coarse, u64::MAX)],
        Learner::Trace => {
            [View::Coarse, View::Summarised, View::Fine].map(|view| (TRACE, view, 2000)).to_vec()
        }
    }
}
