//! Gives the methods their turns, and takes what they learn to the checker.

use std::cell::{OnceCell, RefCell};
use std::time::{Duration, Instant};

use haltiff_cert::{Certificate, Verdict, check};
use haltiff_ir::{System, Term};
use haltiff_smt::{Effort, Solver, Stop};

use super::certificate::{Polish, conclude};
use super::interface::{Ending, Finding, Learner, Problem, Progress, Settings};
use super::schedule::{Action, Turn, View, turns};
use crate::methods::runs::{Reach, Runs};
use crate::methods::{invariants, trace};
use crate::tools::budgeted_system::Context;
use crate::tools::decision_list::Known;
use crate::tools::method_state::{Goal, Study};
use crate::tools::region::Tier;
use crate::tools::summaries;

/// The time for checking what is learned once the stop is due.
const GRACE: Duration = Duration::from_millis(300);
/// The least time for simplifying a precondition.
const SIMPLIFYING: Duration = Duration::from_secs(1);
/// Each pass gives the methods that ran out of work this many times more.
const GROWTH: u64 = 4;
/// So many more components earn a method its work once more.
const LOOPS_PER_SHARE: u64 = 40;
const LARGE_SCALE: u64 = 3;
const REFINING_WORK: u64 = 1_500_000;
const SUMMARISING_WORK: u64 = 1_500_000;
const SHARPENING_WORK: u64 = 150_000;

/// A system with its summaries filled in.
struct Subject {
    finer: Option<System>,
    summaries: Vec<Term>,
    filled: System,
}

struct Session<'a> {
    problem: &'a Problem<'a>,
    settings: &'a Settings,
    report: &'a dyn Fn(Progress),
    notes: &'a dyn Fn(String),
    subjects: &'a [OnceCell<Option<Subject>>; 3],
    studies: [Option<Study<'a>>; 3],
    runs: Runs<'a>,
    /// The work that all turns together may do.
    budget: u64,
}

/// Runs the schedule. The first progress is a finding that claims nothing.
pub fn learn(problem: &Problem, settings: &Settings, observer: &mut dyn FnMut(Progress)) -> Ending {
    learn_within(problem, settings, u64::MAX, observer)
}

/// As [`learn`], but it gives up after about `budget` units of work, of which a second has about a million.
pub fn learn_within(
    problem: &Problem,
    settings: &Settings,
    budget: u64,
    observer: &mut dyn FnMut(Progress),
) -> Ending {
    let observer = RefCell::new(observer);
    let report = |progress| observer.borrow_mut()(progress);
    let subjects = Default::default();
    let mut session = Session {
        problem,
        settings,
        report: &report,
        notes: &|text| report(Progress::Note(text)),
        subjects: &subjects,
        studies: Default::default(),
        runs: Runs::new(problem.executable, problem.guide),
        budget,
    };
    let nothing =
        check(problem.system, problem.executable, Certificate::empty(problem.system), &mut session.solver());
    if let Ok(proof) = nothing {
        session.announce(Finding {
            proof,
            fine: false,
            method: "none",
            rounds: 0,
            solver_queries: 0,
            is_last: false,
        });
    }
    let is_large = session.study(View::Coarse).is_some_and(|study| study.scale() >= LARGE_SCALE);
    session.work(&turns(settings.learner, is_large || problem.executable.has_only_examples()))
}

impl<'a> Session<'a> {
    fn solver(&self) -> Solver {
        Solver::new(Effort::GUESS, self.settings.stop.clone())
    }

    fn work_left(&self) -> u64 {
        self.budget.saturating_sub(self.studies.iter().flatten().map(|study| study.context.spent()).sum())
    }

    fn work(&mut self, schedule: &[Turn]) -> Ending {
        if self.study(View::Coarse).is_some_and(|study| study.has_met(Goal::Verdict))
            && self.finish("no loop", View::Coarse)
        {
            return Ending::Decided;
        }
        let mut turns = schedule.to_vec();
        while !turns.is_empty() && !self.settings.stop.is_due() {
            let mut unfinished = Vec::new();
            for (method @ (name, action), view, work) in turns {
                if self.settings.stop.is_due() || self.work_left() == 0 || self.study(view).is_none() {
                    continue;
                }
                (self.notes)(format!(
                    "trying {}{}",
                    name,
                    ["", ", with summaries", ", with more of memory"][view as usize]
                ));
                let (decided, wants_more) = self.take_turn(action, view, work.saturating_mul(1000));
                if decided && self.finish(name, view) {
                    return Ending::Decided;
                }
                unfinished.extend(wants_more.then_some((method, view, work.saturating_mul(GROWTH))));
            }
            // More work will not explain what is not modelled.
            turns = if self.unmodelled().is_some() { Vec::new() } else { unfinished };
        }
        let partial = self.prove("trace", View::Coarse, Polish::Until(Instant::now() + SIMPLIFYING));
        let decided = partial.as_ref().is_some_and(|finding| finding.proof.verdict() != Verdict::Unknown);
        partial.into_iter().for_each(|finding| self.announce(finding));
        if decided {
            Ending::Decided
        } else if self.settings.stop.is_due() {
            Ending::Stopped
        } else {
            Ending::GaveUp(self.obstacle())
        }
    }

    /// Whether there is a verdict now, and whether more work could give one.
    fn take_turn(&mut self, action: Action, view: View, work: u64) -> (bool, bool) {
        let left = self.work_left();
        let Some(study) = &mut self.studies[view as usize] else { return (false, false) };
        match action {
            Action::Learn(method) => {
                let shares = study.scale().isqrt() + study.context.components.len() as u64 / LOOPS_PER_SHARE;
                study.context.allow(work.saturating_mul(shares).min(left));
                study.context.solver.effort = Effort(study.context.remaining().min(50_000_000) as u32);
                let unanswered = study.context.solver.unanswered();
                method(study);
                (
                    study.has_met(Goal::Verdict),
                    study.context.exhausted() || study.context.solver.unanswered() > unanswered,
                )
            }
            Action::Run(reach) => {
                let shares = if reach == Reach::Guided { study.scale().isqrt() } else { 1 };
                self.runs.take_turn(study, reach, work.saturating_mul(shares).min(left))
            }
        }
    }

    /// Reports the verdict, if the checker accepts it, and then improves on the answer.
    fn finish(&mut self, method: &'static str, view: View) -> bool {
        let Some(finding) = self.prove(method, view, Polish::None) else { return false };
        let (proof, verdict) = (&finding.proof, finding.proof.verdict());
        let can_improve = match verdict {
            Verdict::Unknown => return false,
            Verdict::False => !proof.is_exact() || !proof.system().inputs.is_empty(),
            Verdict::True => !proof.assumptions().is_empty() && proof.certificate().run.is_none(),
        };
        let improves = can_improve && !self.settings.refine.is_zero();
        self.announce(Finding { is_last: !improves, ..finding });
        if improves {
            let deadline = Instant::now().checked_add(self.settings.refine);
            let stop =
                deadline.map_or(self.settings.stop.clone(), |deadline| self.settings.stop.or_at(deadline));
            let better = if verdict == Verdict::True {
                self.sharpen(method, view, &stop)
            } else {
                self.refine(method, view, &stop)
            };
            if let Some(better) = better.filter(|better| better.proof.verdict() == verdict) {
                self.announce(Finding { is_last: true, ..better });
            }
        }
        true
    }

    fn announce(&self, finding: Finding) {
        (self.report)(Progress::Found(Box::new(finding)));
    }

    /// Decides the remaining inputs.
    fn refine(&mut self, method: &'static str, first: View, stop: &Stop) -> Option<Finding> {
        let start = Instant::now();
        let views = [first, View::Summarised, View::Fine];
        // The system that gave the verdict may know too little, and must not use up the time.
        let mut turns = [REFINING_WORK, u64::MAX].into_iter().flat_map(|work| views.map(|view| (view, work)));
        let exact = turns.find(|(view, work)| {
            let left = self.work_left();
            let Some(study) = (!stop.is_due() && left > 0).then(|| self.study(*view)).flatten() else {
                return false;
            };
            (study.context.solver.stop, study.context.solver.effort) = (stop.clone(), Effort::GUESS);
            study.context.allow(left.min(*work));
            trace::learn(study, Goal::Exact);
            study.has_met(Goal::Exact)
        });
        let spare = self.settings.refine.saturating_sub(start.elapsed()).min(10 * SIMPLIFYING);
        self.prove(
            method,
            exact.map_or(first, |turn| turn.0),
            Polish::Until(Instant::now() + spare + SIMPLIFYING),
        )
    }

    /// Proves termination again for the reachable states only: the others may be what needs the assumptions.
    fn sharpen(&mut self, method: &'static str, view: View, stop: &Stop) -> Option<Finding> {
        let study = self.study(view).filter(|study| study.fitted.is_none())?;
        (study.context.solver.stop, study.context.solver.effort) = (stop.clone(), Effort::GUESS);
        study.context.allow(SHARPENING_WORK);
        (study.known, study.sampled) = (Known::empty(study.context.system), Vec::new());
        invariants::learn(study, Tier::Rich).then(|| self.prove(method, view, Polish::None))?
    }

    /// Has the checker look at what is known.
    fn prove(&mut self, method: &'static str, view: View, polish: Polish) -> Option<Finding> {
        let subject = self.subjects[view as usize].get()?.as_ref()?;
        let (rounds, others) = self.studies.iter().flatten().fold((0, 0), |(rounds, queries), study| {
            (rounds + study.rounds, queries + study.context.solver.queries())
        });
        let study = self.studies[view as usize].as_mut()?;
        let stop = &self.settings.stop;
        study.context.solver.stop =
            if stop.is_due() { Stop::default().or_at(Instant::now() + GRACE) } else { stop.clone() };
        study.context.solver.effort = Effort::GUESS;
        // Where work limits the learning, it limits the simplifying too, so that no clock has a say.
        if polish != Polish::None {
            study.context.solver.budget = study.context.solver.spent().saturating_add(self.budget);
        }
        let before = study.context.solver.queries();
        let certificate = Certificate {
            summaries: subject.summaries.clone(),
            ..conclude(study, self.problem.executable, self.runs.found.as_ref(), polish)
        };
        (study.context.solver.effort, study.context.solver.budget) = (Effort::PROOF, u64::MAX);
        let system = subject.finer.as_ref().unwrap_or(self.problem.system);
        match check(system, self.problem.executable, certificate, &mut study.context.solver) {
            Ok(proof) => {
                let solver_queries = others + study.context.solver.queries() - before;
                Some(Finding {
                    proof,
                    fine: view == View::Fine,
                    method,
                    rounds,
                    solver_queries,
                    is_last: false,
                })
            }
            Err(rejection) => {
                (self.notes)(format!("the checker rejects the certificate: {rejection}"));
                None
            }
        }
    }

    fn study(&mut self, view: View) -> Option<&mut Study<'a>> {
        if self.studies[view as usize].is_none() {
            let subject = self.subjects[view as usize].get_or_init(|| self.subject(view)).as_ref()?;
            let context = Context::new(&subject.filled, self.solver());
            self.studies[view as usize] =
                Some(Study::new(context, self.settings.refine.is_zero(), self.notes));
        }
        self.studies[view as usize].as_mut()
    }

    fn subject(&self, view: View) -> Option<Subject> {
        let finer = if view == View::Fine { Some((self.problem.finer)()?) } else { None };
        let system = finer.as_ref().unwrap_or(self.problem.system);
        let summaries = if view == View::Coarse {
            Vec::new()
        } else {
            summaries::infer(system, &mut self.solver(), SUMMARISING_WORK)
        };
        let filled = system.with_summaries(&summaries);
        (view != View::Summarised || summaries.iter().any(|summary| !summary.is_true())).then_some(Subject {
            finer,
            summaries,
            filled,
        })
    }

    /// The first construct that is not modelled and that may be reached.
    fn unmodelled(&mut self) -> Option<String> {
        let locations = &self.study(View::Coarse)?.context.system.locations;
        let targets =
            locations.iter().flat_map(|location| &location.edges).map(|edge| &locations[edge.target]);
        let (line, construct) =
            targets.filter_map(|target| Some((target.position.line, target.unmodelled()?))).min()?;
        Some(format!("not modelled: {construct} at line {line}"))
    }

    fn obstacle(&mut self) -> String {
        if let Some(construct) = self.unmodelled() {
            return construct;
        }
        if self.settings.learner == Learner::Smt {
            return "the smt learner takes only a few loops over integers, without choices".to_owned();
        }
        let open = self.study(View::Coarse).and_then(|Study { context, known, .. }| {
            let is_open = |at: &usize| context.is_cyclic(*at) && !known.terminating[*at].is_true();
            Some(context.system.describe((0..context.system.locations.len()).rfind(is_open)?))
        });
        open.map_or("no proof found".to_owned(), |place| format!("no proof found {place}"))
    }
}
