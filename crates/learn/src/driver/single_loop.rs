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

pub fn prove_loop(isolated: &IsolatedLoop, stop: &Stop) -> Option<LoopProof> {
    let partition = partition(isolated.system(), &[Tier::Guards], WORK, stop)?;
    isolated.check(partition, &mut Solver::new(Effort::GUESS, stop.clone())).ok()
}

/// Gives each method so much work. If `is_thorough`, it also guesses summaries and richer invariants.
pub fn answer_question(question: &Question, is_thorough: bool, work: u64, stop: &Stop) -> Option<Proof> {
    let solver = &mut Solver::new(Effort(work.min(u64::from(Effort::GUESS.0)) as u32), stop.clone());
    let summaries = if is_thorough { summaries::infer(question.system(), solver) } else { Vec::new() };
    let system = question.system().with_summaries(&summaries);
    let tiers: &[Tier] = if is_thorough { &[Tier::Guards, Tier::Rich] } else { &[Tier::Guards] };
    let partition = partition(&system, tiers, work, stop)?;
    let certificate =
        Certificate { summaries, partition, terminates: Term::bool(true), ..Certificate::empty(&system) };
    solver.effort = Effort::GUESS;
    question.check(certificate, solver).ok()
}

/// Tries ranks alone, and then ranks with each tier of invariants.
fn partition(system: &System, tiers: &[Tier], work: u64, stop: &Stop) -> Option<Partition> {
    let effort = Effort(work.min(u64::from(Effort::GUESS.0)) as u32);
    let mut study = Study::new(Context::new(system, Solver::new(effort, stop.clone())), true, &|_| {});
    study.context.allow(work);
    ranks::learn(&mut study);
    let is_proved = study.has_met(Goal::Verdict)
        || tiers.iter().any(|tier| {
            study.context.allow(work);
            invariants::learn(&mut study, *tier)
        });
    study.context.solver.effort = Effort::GUESS;
    is_proved.then(|| study.partition())
}
