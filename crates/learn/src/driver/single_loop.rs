//! Attempts to prove that one loop ends, where the program as a whole is not known to.

use haltiff_cert::{Certificate, IsolatedLoop, LoopProof, Partition, Proof, Question};
use haltiff_ir::{System, Term};
use haltiff_smt::{Effort, Solver, Stop};

use crate::methods::{invariants, ranks};
use crate::tools::budgeted_system::Context;
use crate::tools::method_state::{Goal, Study};
use crate::tools::region::Tier;
use crate::tools::summaries;

/// For each method, in a quick attempt.
const WORK: u64 = 60_000;
const LARGEST_SCALE: u64 = 3;

pub fn prove_loop(isolated: &IsolatedLoop, stop: &Stop) -> Option<LoopProof> {
    let partition = partition(isolated.system(), Some(Tier::Guards), WORK, stop)?;
    isolated.check(partition, &mut Solver::new(Effort::GUESS, stop.clone())).ok()
}

/// What ranks may rest on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Support {
    Nothing,
    /// An invariant that is made of the tests in the code.
    Guards,
    /// A richer one, and summaries of the routines.
    Summaries,
}

/// Gives each method so much work.
pub fn answer_question(question: &Question, support: Support, work: u64, stop: &Stop) -> Option<Proof> {
    let solver = &mut guessing(work, stop);
    let summaries = if support == Support::Summaries {
        summaries::infer(question.system(), solver, work)
    } else {
        Vec::new()
    };
    let system = question.system().with_summaries(&summaries);
    let tier = match support {
        Support::Nothing => None,
        Support::Guards => Some(Tier::Guards),
        Support::Summaries => Some(Tier::Rich),
    };
    let partition = partition(&system, tier, work, stop)?;
    let certificate =
        Certificate { summaries, partition, terminates: Term::bool(true), ..Certificate::empty(&system) };
    solver.effort = Effort::GUESS;
    question.check(certificate, solver).ok()
}

/// No one query may use up the work.
fn guessing(work: u64, stop: &Stop) -> Solver {
    Solver::new(Effort((work / 3).clamp(1, Effort::GUESS.0.into()) as u32), stop.clone())
}

/// Tries ranks alone, and then ranks with an invariant.
fn partition(system: &System, tier: Option<Tier>, work: u64, stop: &Stop) -> Option<Partition> {
    let mut study = Study::new(Context::new(system, guessing(work, stop)), true, &|_| {});
    study.context.allow(work);
    ranks::learn_quickly(&mut study);
    // A query about a large system takes longer than it is charged, and seldom leads to an invariant.
    let scale = study.scale();
    let is_proved = study.has_met(Goal::Verdict)
        || tier.filter(|_| scale <= LARGEST_SCALE).is_some_and(|tier| {
            study.context.allow(work / scale.pow(2));
            invariants::learn(&mut study, tier)
        });
    study.context.solver.effort = Effort::GUESS;
    is_proved.then(|| study.partition())
}
