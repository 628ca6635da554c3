//! A quick attempt to prove that one loop ends, where the program as a whole is not known to.

use haltiff_cert::{IsolatedLoop, LoopProof};
use haltiff_smt::{Effort, Solver, Stop};

use crate::methods::{invariants, ranks};
use crate::tools::budgeted_system::Context;
use crate::tools::method_state::{Goal, Study};
use crate::tools::region::Tier;

/// For ranks alone, and then for ranks with an invariant.
const WORK: u64 = 60_000;

pub fn prove_loop(isolated: &IsolatedLoop, stop: &Stop) -> Option<LoopProof> {
    let context = Context::new(isolated.system(), Solver::new(Effort(WORK as u32), stop.clone()));
    let mut study = Study::new(context, true, &|_| {});
    study.context.allow(WORK);
    ranks::learn(&mut study);
    if !study.has_met(Goal::Verdict) {
        study.context.allow(WORK);
        invariants::learn(&mut study, Tier::Guards).then_some(())?;
    }
    study.context.solver.effort = Effort::GUESS;
    isolated.check(study.partition(), &mut study.context.solver).ok()
}
