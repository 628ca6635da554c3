//! One analysis: read, lower and learn, under the watchdog.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use haltiff_c::{Error, Options};
use haltiff_cert::{IsolatedLoop, Verdict};
use haltiff_graph::Program;
use haltiff_learn::{Ending, Finding, Learner, Problem, Progress, Settings, learn, prove_loop};
use haltiff_lower::{Detail, lower, lower_finer};
use haltiff_machine::Machine;
use haltiff_report::{Outcome, Statistics};

use super::job::{Activity, Job, run_job};
use super::watchdog::{Channel, Flow, Limits, supervise};

/// After its time for refining, the learner still has to simplify and check what it has found.
const TIME_TO_CONCLUDE: Duration = Duration::from_secs(2);
/// The time for proving single loops where there is no TRUE. The least is given even after a limit.
const TIME_FOR_LOOPS: RangeInclusive<Duration> = Duration::from_millis(250)..=Duration::from_secs(2);

#[derive(Debug, Clone)]
pub struct Task {
    pub path: PathBuf,
    pub reading: Options,
    pub learner: Learner,
    pub refine: Duration,
}

impl Task {
    pub fn run(self, limits: &Limits, observe: &mut dyn FnMut(Activity)) -> Result<Outcome, Error> {
        let Self { path, reading, learner, refine } = self;
        let mut outcome = Outcome::new(path, reading);
        run_job(&mut outcome, limits, observe, move |program, job| decide(program, learner, refine, job))?;
        // A lasso shows its loop by itself.
        if !refine.is_zero() || outcome.proof.as_ref().is_some_and(|proof| proof.lasso().is_none()) {
            prove_loops(&mut outcome, limits);
        }
        Ok(outcome)
    }
}

fn decide(program: &Program, learner: Learner, refine: Duration, job: &Job<Outcome>) {
    let (system, machine) = (lower(program, Detail::Coarse), Machine::new(program));
    let guide = haltiff_hunt::Hunt::new(&machine).into_guide();
    let problem =
        Problem { system: &system, finer: &|| lower_finer(program), executable: &machine, guide: &guide };
    let settings = Settings { learner, refine, stop: job.stop().clone() };
    let ending = learn(&problem, &settings, &mut |progress| match progress {
        Progress::Note(note) => job.note(note),
        Progress::Found(finding) => job.change(move |outcome| record(*finding, refine, outcome)),
    });
    job.finish(if let Ending::GaveUp(reason) = ending { Some(reason) } else { None });
}

/// Tries each loop on its own, so that the report can tell those that end from the others.
fn prove_loops(outcome: &mut Outcome, limits: &Limits) {
    if outcome.verdict() == Verdict::True {
        return;
    }
    let known = outcome.clone();
    let work = move |channel: &Channel<_>| {
        let Some(proof) = &known.proof else { return };
        for id in known.unproved_loops().into_iter().take_while(|_| !channel.stop.is_due()) {
            let proved = prove_loop(&IsolatedLoop::new(proof.system(), id), &channel.stop);
            proved.into_iter().for_each(|proved| channel.send(proved));
        }
    };
    supervise(&limits.sequel(TIME_FOR_LOOPS), work, |proved| {
        outcome.loop_proofs.extend(proved);
        Flow::Continue
    });
}

fn record(finding: Finding, refine: Duration, outcome: &mut Outcome) -> Flow {
    let Finding { proof, fine, method, rounds, solver_queries, is_last } = finding;
    let flow = match proof.verdict() {
        // There is no need to wait while the learner frees its solvers.
        _ if is_last => Flow::Finish,
        Verdict::True | Verdict::False => Flow::Within(refine.saturating_add(TIME_TO_CONCLUDE)),
        Verdict::Unknown => Flow::Continue,
    };
    outcome.set_proof(proof);
    outcome.detail = if fine { Detail::Fine } else { Detail::Coarse };
    outcome.statistics = Statistics { method: Some(method), rounds, solver_queries };
    flow
}
