//! Which method runs when, and with how much work.

use super::interface::Learner;
use crate::methods::runs::Reach;
use crate::methods::{backward, invariants, paper, ranks, resting, trace, unrolling};
use crate::tools::method_state::{Goal, Study};
use crate::tools::region::Tier;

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
const GUARDS: Method =
    ("ranks and invariants from guards", Action::Learn(|study| _ = invariants::learn(study, Tier::Guards)));
const INVARIANTS: Method =
    ("ranks and invariants", Action::Learn(|study| _ = invariants::learn(study, Tier::Rich)));
const RESTING: Method = ("ranks towards a state of rest", Action::Learn(resting::learn));
const UNROLLING: Method = ("unrolling", Action::Learn(unrolling::learn));
const BACKWARD: Method = ("divergence from the last loops back", Action::Learn(backward::learn));
const LASSOS: Method = ("concrete runs", Action::Run(Reach::Lassos));
const SHORT_RUNS: Method = ("concrete runs", Action::Run(Reach::Once));
const GUIDED_RUNS: Method = ("guided runs", Action::Run(Reach::Guided));
const LONG_RUNS: Method = ("concrete runs", Action::Run(Reach::Persistent));

/// A method, the system that it works on, and its work in the first pass, in thousands of units.
pub type Turn = (Method, View, u64);

const QUICK: &[Turn] = &[(LASSOS, View::Coarse, 1), (RANKS, View::Coarse, 400), (RESTING, View::Coarse, 200)];
const GLANCE: &[Turn] = &[(GUIDED_RUNS, View::Coarse, 20)];
const CHEAP: &[Turn] =
    &[(BACKWARD, View::Coarse, 300), (GUARDS, View::Coarse, 200), (SHORT_RUNS, View::Coarse, 10)];
const PROOFS: &[Turn] = &[
    (INVARIANTS, View::Summarised, 300),
    (RANKS, View::Fine, 100),
    (GUARDS, View::Fine, 100),
    (INVARIANTS, View::Coarse, 300),
    (TRACE, View::Coarse, 400),
];
const SEARCHES: &[Turn] = &[(GUIDED_RUNS, View::Coarse, 150), (LONG_RUNS, View::Coarse, 500)];
const LAST: &[Turn] = &[(UNROLLING, View::Coarse, 5000), (TRACE, View::Fine, 400)];

const PROOFS_FIRST: &[&[Turn]] = &[QUICK, CHEAP, PROOFS, SEARCHES, LAST];
/// For large programs, where each query is dear, and where a caller's memory is an input.
const RUNS_FIRST: &[&[Turn]] = &[QUICK, GLANCE, CHEAP, SEARCHES, PROOFS, LAST];

pub fn turns(learner: Learner, prefers_runs: bool) -> Vec<Turn> {
    match learner {
        Learner::Auto if prefers_runs => RUNS_FIRST.concat(),
        Learner::Auto => PROOFS_FIRST.concat(),
        Learner::Symbolic => {
            PROOFS_FIRST.concat().into_iter().filter(|turn| matches!(turn.0.1, Action::Learn(_))).collect()
        }
        Learner::Guided => vec![(GUIDED_RUNS, View::Coarse, 1)],
        Learner::Smt => vec![(PAPER, View::Coarse, u64::MAX)],
        Learner::Trace => {
            [View::Coarse, View::Summarised, View::Fine].map(|view| (TRACE, view, 2000)).to_vec()
        }
    }
}
