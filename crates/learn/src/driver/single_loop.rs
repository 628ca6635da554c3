//! Attempts to prove that one loop ends, where the program as a whole is not known to.

use haltiff_cert::{Certificate, IsolatedLoop, LoopProof, Partition, Proof, Question};
use haltiff_ir::{System, Term};
use haltiff_smt::{Effort, Solver, Stop};

use crate::methods::{invariants, ranks};
use crate::tools::budgeted_system::Context;
use crate::tools::method_state::{Goal, Study};
use crate::tools::region::Tier;
use crate::tools::slice::slice;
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

/// Tries ranks alone, and then ranks with an invariant: of the slice, and of the whole.
fn partition(system: &System, tier: Option<Tier>, work: u64, stop: &Stop) -> Option<Partition> {
    let mut study = Study::new(Context::new(system, guessing(work, stop)), true, &|_| {});
    study.context.allow(work);
    ranks::learn_quickly(&mut study);
    if study.has_met(Goal::Verdict) {
        return Some(finished(study));
    }
    let (tier, sliced) = (tier?, slice(&study.context));
    let part = Study::new(Context::new(&sliced, guessing(work, stop)), true, &|_| {});
    let is_cheaper = tier > Tier::Guards || 3 * part.nodes < 2 * study.nodes;
    is_cheaper
        .then(|| with_invariant(part, Tier::Guards, work / 2))
        .flatten()
        .or_else(|| with_invariant(study, tier, work))
}

fn with_invariant(mut study: Study, tier: Tier, work: u64) -> Option<Partition> {
    // A query about a large system takes longer than it is charged, and seldom leads to an invariant.
    let scale = Some(study.scale()).filter(|scale| *scale <= LARGEST_SCALE)?;
    study.context.allow(work / scale.pow(2));
    invariants::learn(&mut study, tier).then(|| finished(study))
}

fn finished(mut study: Study) -> Partition {
    study.context.solver.effort = Effort::GUESS;
    study.partition()
}
