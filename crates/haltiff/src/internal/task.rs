//! One analysis: read, lower and learn, under the watchdog.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use haltiff_c::graph::Program;
use haltiff_c::{Detail, Error, Machine, Options, Source};
use haltiff_cert::{IsolatedLoop, Verdict};
use haltiff_learn::{Ending, Finding, Learner, Problem, Progress, Settings, learn, prove_loop};
use haltiff_report::{Outcome, Statistics};

use super::{Channel, Flow, Limits, supervise};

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

/// A sign of life, for a display of progress.
pub enum Activity {
    Tick,
    Note(String),
}

enum Message {
    Read(Result<Arc<(Source, Program)>, Error>),
    Progress(Progress),
    Ended(Ending),
}

impl Task {
    pub fn run(self, limits: &Limits, observe: &mut dyn FnMut(Activity)) -> Result<Outcome, Error> {
        let mut outcome = Outcome::new(self.path.clone(), self.reading.clone());
        let mut error = None;
        let refine = self.refine;
        let listen = |message| {
            match message {
                None => observe(Activity::Tick),
                Some(Message::Progress(Progress::Note(note))) => observe(Activity::Note(note)),
                Some(Message::Progress(Progress::Found(finding))) => {
                    return record(*finding, refine, &mut outcome);
                }
                Some(Message::Read(Ok(read))) => outcome.read = Some(read),
                Some(Message::Read(Err(cause))) => error = Some(cause),
                Some(Message::Ended(ending)) => {
                    if let Ending::GaveUp(reason) = ending {
                        outcome.ending = Some(reason);
                    }
                    return Flow::Finish;
                }
            }
            Flow::Continue
        };
        if let Some(halt) = supervise(limits, move |channel| self.work(channel), listen) {
            outcome.ending = Some(halt.to_string());
        }
        // A lasso shows its loop by itself.
        if !refine.is_zero() || outcome.proof.as_ref().is_some_and(|proof| proof.lasso().is_none()) {
            prove_loops(&mut outcome, limits);
        }
        error.map_or(Ok(outcome), Err)
    }

    fn work(&self, channel: &Channel<Message>) {
        let read = match haltiff_c::read(&self.path, &self.reading) {
            Ok(read) => Arc::new(read),
            Err(error) => return channel.send(Message::Read(Err(error))),
        };
        channel.send(Message::Read(Ok(read.clone())));
        let program = &read.1;
        let system = haltiff_c::lower(program, Detail::Coarse);
        let machine = Machine::new(program);
        let problem =
            Problem { system: &system, finer: &|| haltiff_c::lower_finer(program), executable: &machine };
        let settings = Settings { learner: self.learner, refine: self.refine, stop: channel.stop.clone() };
        let ending = learn(&problem, &settings, &mut |progress| channel.send(Message::Progress(progress)));
        channel.send(Message::Ended(ending));
    }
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
    outcome.proof = Some(proof);
    outcome.detail = if fine { Detail::Fine } else { Detail::Coarse };
    outcome.statistics = Statistics { method: Some(method), rounds, solver_queries };
    flow
}
