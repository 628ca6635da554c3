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

const FIRST: &[Turn] = &[
    (LASSOS, View::Coarse, 1),
    (RANKS, View::Coarse, 400),
    (RESTING, View::Coarse, 200),
    (GUIDED_RUNS, View::Coarse, 20),
    (BACKWARD, View::Coarse, 300),
    (GUARDS, View::Coarse, 200),
    (SHORT_RUNS, View::Coarse, 10),
    (GUIDED_RUNS, View::Coarse, 150),
    (INVARIANTS, View::Summarised, 300),
    (RANKS, View::Fine, 100),
    (GUARDS, View::Fine, 100),
    (INVARIANTS, View::Coarse, 300),
    (TRACE, View::Coarse, 400),
];
const LAST: &[Turn] =
    &[(UNROLLING, View::Coarse, 5000), (LONG_RUNS, View::Coarse, 500), (TRACE, View::Fine, 400)];

/// Hangs that need rare values are common in large programs, and where a caller's memory is an input. Elsewhere
/// the guide would only delay proofs, so its turns come after the first `trace`.
fn with_late_guide() -> Vec<Turn> {
    let is_guided = |turn: &Turn| matches!(turn.0.1, Action::Run(Reach::Guided));
    let (guided, others): (Vec<Turn>, Vec<Turn>) = FIRST.iter().copied().partition(is_guided);
    [&others, &guided, LAST].concat()
}

pub fn turns(learner: Learner, needs_guide: bool) -> Vec<Turn> {
    match learner {
        Learner::Auto if needs_guide => [FIRST, LAST].concat(),
        Learner::Auto => with_late_guide(),
        Learner::Symbolic => {
            FIRST.iter().chain(LAST).copied().filter(|turn| matches!(turn.0.1, Action::Learn(_))).collect()
        }
        Learner::Guided => vec![(GUIDED_RUNS, View::Coarse, 1)],
        Learner::Smt => vec![(PAPER, View::Coarse, u64::MAX)],
        Learner::Trace => {
            [View::Coarse, View::Summarised, View::Fine].map(|view| (TRACE, view, 2000)).to_vec()
        }
    }
}
