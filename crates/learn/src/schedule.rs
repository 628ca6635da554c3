//! Which method runs when, and with how much work.

use std::cell::{OnceCell, RefCell};
use std::time::{Duration, Instant};

use haltiff_cert::{Certificate, Run, Verdict, check};
use haltiff_ir::{System, Term};
use haltiff_smt::{Effort, Solver, Stop};

use crate::conclude::{Polish, conclude};
use crate::context::Context;
use crate::region::{Splits, Tier};
use crate::runs::Search;
use crate::study::{Goal, Study};
use crate::{Ending, Finding, Learner, Problem, Progress, Settings, paper, steer, summaries, trace, whole};

/// The time for checking what is learned once the stop is due.
const GRACE: Duration = Duration::from_millis(300);
/// Each pass gives the methods that ran out of work this many times more.
const GROWTH: u64 = 4;
/// The machine's instructions to one unit of work.
const FUEL_PER_UNIT: u64 = 20;

/// The systems that stand for the program, from small to precise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum View {
    Coarse,
    /// With summaries of what the routines return.
    Summarised,
    /// With more of memory, and with summaries.
    Fine,
}

#[derive(Clone, Copy)]
enum Action {
    Learn(fn(&mut Study)),
    /// Searches concrete runs. Ranks explain more than a replay does, so the first search is for lassos only.
    Run {
        only_lassos: bool,
    },
}

#[derive(Clone, Copy)]
struct Method {
    name: &'static str,
    action: Action,
}

const LASSOS: Method = Method { name: "concrete runs", action: Action::Run { only_lassos: true } };
const RUNS: Method = Method { name: "concrete runs", action: Action::Run { only_lassos: false } };
const RANKS: Method = Method { name: "ranks", action: Action::Learn(whole::ranks_alone) };
const GUARDS: Method = Method {
    name: "ranks and invariants from guards",
    action: Action::Learn(|study| _ = whole::with_invariant(study, Tier::Guards, Splits::new(), None)),
};
const INVARIANTS: Method = Method {
    name: "ranks and invariants",
    action: Action::Learn(|study| _ = whole::with_invariant(study, Tier::Rich, Splits::new(), None)),
};
const POLYNOMIALS: Method =
    Method { name: "polynomial invariants", action: Action::Learn(whole::with_polynomials) };
const CASES: Method = Method { name: "ranks by cases", action: Action::Learn(whole::with_cases) };
const TRACE: Method =
    Method { name: "trace", action: Action::Learn(|study| trace::learn(study, Goal::Verdict)) };
const SMT: Method = Method { name: "smt", action: Action::Learn(paper::learn) };

/// A method, the system that it works on, and its work in the first pass, in thousands of units.
type Turn = (Method, View, u64);

const AUTO: &[Turn] = &[
    (LASSOS, View::Coarse, 1),
    (RANKS, View::Coarse, 400),
    (GUARDS, View::Coarse, 200),
    (RUNS, View::Coarse, 10),
    (INVARIANTS, View::Coarse, 300),
    (RANKS, View::Summarised, 200),
    (INVARIANTS, View::Summarised, 300),
    (POLYNOMIALS, View::Coarse, 500),
    (TRACE, View::Coarse, 500),
    (RUNS, View::Coarse, 500),
    (RANKS, View::Fine, 200),
    (GUARDS, View::Fine, 200),
    (INVARIANTS, View::Fine, 400),
    (CASES, View::Coarse, 600),
    (CASES, View::Summarised, 400),
    (TRACE, View::Summarised, 300),
    (CASES, View::Fine, 400),
    (TRACE, View::Fine, 400),
    (SMT, View::Coarse, 100),
];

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
    search: Option<Search<'a>>,
    steered: usize,
    /// What the search has found.
    run: Option<Run>,
}

/// Runs the schedule. The first progress is a finding that claims nothing.
pub fn learn(problem: &Problem, settings: &Settings, observer: &mut dyn FnMut(Progress)) -> Ending {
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
        search: None,
        steered: 0,
        run: None,
    };
    let nothing =
        check(problem.system, problem.executable, Certificate::empty(problem.system), &mut session.solver());
    if let Ok(proof) = nothing {
        report(Progress::Found(Box::new(Finding {
            proof,
            fine: false,
            method: "none",
            rounds: 0,
            solver_queries: 0,
        })));
    }
    let ending = session.work(match settings.learner {
        Learner::Auto => AUTO,
        Learner::Smt => &[(SMT, View::Coarse, u64::MAX)],
        Learner::Trace => {
            &[(TRACE, View::Coarse, 2000), (TRACE, View::Summarised, 2000), (TRACE, View::Fine, 2000)]
        }
    });
    // Z3 takes longer to free a solver than to answer a small query, and frees them all with its context.
    std::mem::forget(session.studies);
    ending
}

impl<'a> Session<'a> {
    fn solver(&self) -> Solver {
        Solver::new(Effort::GUESS, self.settings.stop.clone())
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
            for (method, view, work) in turns {
                if self.settings.stop.is_due() || self.study(view).is_none() {
                    continue;
                }
                (self.notes)(format!(
                    "trying {}{}",
                    method.name,
                    ["", ", with summaries", ", with more of memory"][view as usize]
                ));
                let (decided, wants_more) = self.take_turn(method.action, view, work.saturating_mul(1000));
                if decided && self.finish(method.name, view) {
                    return Ending::Decided;
                }
                unfinished.extend(wants_more.then_some((method, view, work.saturating_mul(GROWTH))));
            }
            turns = unfinished;
        }
        if self
            .publish("trace", View::Coarse, Polish::Full)
            .is_some_and(|verdict| verdict != Verdict::Unknown)
        {
            Ending::Decided
        } else if self.settings.stop.is_due() {
            Ending::Stopped
        } else {
            Ending::GaveUp(self.obstacle())
        }
    }

    /// Whether there is a verdict now, and whether more work could give one.
    fn take_turn(&mut self, action: Action, view: View, work: u64) -> (bool, bool) {
        let Some(study) = &mut self.studies[view as usize] else { return (false, false) };
        match action {
            Action::Learn(method) => {
                study.context.allow(work.saturating_mul(study.scale().isqrt()));
                study.context.solver.effort = Effort(work.clamp(100_000, 50_000_000) as u32);
                method(study);
                (study.has_met(Goal::Verdict), study.context.exhausted())
            }
            Action::Run { only_lassos } => {
                let search = self.search.get_or_insert_with(|| Search::new(self.problem.executable));
                if self.run.is_none() && !only_lassos {
                    study.context.allow(work.max(100_000));
                    steer::suggest(study, search, self.steered);
                    self.steered += 1;
                }
                let mut fuel = work
                    .saturating_mul(FUEL_PER_UNIT * study.scale().min(20))
                    .min(work.saturating_mul(FUEL_PER_UNIT) + 1_000_000);
                while self.run.is_none() && fuel > 0 && !search.is_exhausted() && !self.settings.stop.is_due()
                {
                    let slice = fuel.min(2_000_000);
                    fuel -= slice;
                    self.run = search.run(slice);
                }
                let decided = self.run.as_ref().is_some_and(|run| !only_lassos || *run != Run::Ends);
                (
                    decided,
                    !only_lassos
                        && self.run.is_none()
                        && !search.is_exhausted()
                        && work > 100_000
                        && work % 500_000 == 0,
                )
            }
        }
    }

    /// Reports the verdict, and then makes the precondition of a FALSE exact.
    fn finish(&mut self, method: &'static str, view: View) -> bool {
        let refines = !self.settings.refine.is_zero();
        let verdict = self.publish(method, view, Polish::None);
        if verdict == Some(Verdict::False) && refines {
            let stop = Instant::now()
                .checked_add(self.settings.refine)
                .map_or(self.settings.stop.clone(), |end| self.settings.stop.or_at(end));
            let mut best = view;
            for view in [view, View::Summarised, View::Fine] {
                let Some(study) = (!stop.is_due()).then(|| self.study(view)).flatten() else { continue };
                (study.context.solver.stop, study.context.solver.effort) = (stop.clone(), Effort::GUESS);
                study.context.allow(u64::MAX);
                trace::learn(study, Goal::Exact);
                if study.has_met(Goal::Exact) {
                    best = view;
                    break;
                }
            }
            self.publish(method, best, Polish::Full);
        }
        verdict.is_some_and(|verdict| verdict != Verdict::Unknown)
    }

    /// Has the checker look at what is known, and reports it if it passes.
    fn publish(&mut self, method: &'static str, view: View, polish: Polish) -> Option<Verdict> {
        let subject = self.subjects[view as usize].get()?.as_ref()?;
        let (rounds, others) = self.studies.iter().flatten().fold((0, 0), |(rounds, queries), study| {
            (rounds + study.rounds, queries + study.context.solver.queries())
        });
        let study = self.studies[view as usize].as_mut()?;
        let stop = &self.settings.stop;
        study.context.solver.stop =
            if stop.is_due() { Stop::default().or_at(Instant::now() + GRACE) } else { stop.clone() };
        study.context.solver.effort = Effort::GUESS;
        let before = study.context.solver.queries();
        let certificate = Certificate {
            summaries: subject.summaries.clone(),
            ..conclude(study, self.problem.executable, self.run.as_ref(), polish)
        };
        study.context.solver.effort = Effort::PROOF;
        let system = subject.finer.as_ref().unwrap_or(self.problem.system);
        match check(system, self.problem.executable, certificate, &mut study.context.solver) {
            Ok(proof) => {
                let (verdict, solver_queries) =
                    (proof.verdict(), others + study.context.solver.queries() - before);
                (self.report)(Progress::Found(Box::new(Finding {
                    proof,
                    fine: view == View::Fine,
                    method,
                    rounds,
                    solver_queries,
                })));
                Some(verdict)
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
        let summaries =
            if view == View::Coarse { Vec::new() } else { summaries::infer(system, &mut self.solver()) };
        let filled = system.with_summaries(&summaries);
        (view != View::Summarised || summaries.iter().any(|summary| !summary.is_true())).then_some(Subject {
            finer,
            summaries,
            filled,
        })
    }

    fn obstacle(&mut self) -> String {
        let Some(study) = self.study(View::Coarse) else { return String::new() };
        let locations = &study.context.system.locations;
        let targets =
            locations.iter().flat_map(|location| &location.edges).map(|edge| &locations[edge.target]);
        match targets.filter_map(|target| Some((target.position.line, target.unmodelled()?))).min() {
            Some((line, construct)) => format!("not modelled: {construct} at line {line}"),
            None => {
                let open = (0..locations.len())
                    .rev()
                    .find(|at| study.context.is_cyclic(*at) && !study.known.terminating[*at].is_true());
                format!(
                    "no proof found{}",
                    open.map_or(String::new(), |at| format!(" {}", study.context.system.describe(at)))
                )
            }
        }
    }
}
