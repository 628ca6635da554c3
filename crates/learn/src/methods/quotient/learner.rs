//! Picks the inputs, and gives classes to the legs of their runs.

use haltiff_cert::{Bisimulation, ClassId};
use haltiff_ir::{Evaluator, Range, State, System, Term};
use haltiff_smt::{Answer, Effort, Solver, Stop};

use super::classes::Classes;
use super::leg::Leg;
use crate::tools::budgeted_system::Context;
use crate::tools::cube::{divides, is_unwieldy};
use crate::tools::implicant::implicant;
use crate::tools::method_state::Study;

const FIRST_ROUNDS: u64 = 32;
const FIRST_WORK: u64 = 1_000_000;
const FEW_STARTS: u32 = 500;
/// A regular stretch takes no way more often than this.
const MOST_REPEATS: usize = 3;
const MOST_FAILED_RUNS: usize = 8;
/// Finding an uncovered input may take more than a guess, but must leave time for the checker.
const COVERING_EFFORT: Effort = Effort(20 * Effort::GUESS.0);

pub type Regions = Vec<(Term, Term)>;

/// Why [`Learner::learn`] has returned.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Pause {
    /// Every input is covered.
    Complete,
    /// It can go on.
    Partial,
    GaveUp(String),
}

/// The system must be deterministic: see [`haltiff_cert::indeterminacy`].
pub struct Learner<'a> {
    pub(super) study: Study<'a>,
    pub(super) classes: Classes,
    /// Whether the runs are so few that following each is cheaper than reasoning about divisions.
    pub(super) has_few_starts: bool,
    /// For stretches that end, and for those that do not.
    pub(super) backoffs: [Backoff; 2],
    /// Inputs whose runs got no class, each with the cause.
    failures: Vec<(Term, String)>,
}

impl<'a> Learner<'a> {
    pub fn new(system: &'a System, strong: bool, stop: Stop, notes: &'a dyn Fn(String)) -> Self {
        let mut study = Study::new(Context::new(system, Solver::new(Effort::GUESS, stop)), false, notes);
        Self {
            has_few_starts: has_few_starts(&mut study.context),
            study,
            classes: Classes::new(system, strong),
            backoffs: Default::default(),
            failures: Vec::new(),
        }
    }

    /// Covers more inputs. It pauses each time that the rounds or the work have tripled, so that checking
    /// what it has found costs little beside the learning, and a time-out loses little.
    pub fn learn(&mut self) -> Pause {
        let last_round = FIRST_ROUNDS.max(3 * self.study.rounds);
        let most_work = FIRST_WORK.max(3 * self.study.context.spent());
        while self.study.rounds < last_round && self.study.context.spent() < most_work {
            let start = match self.uncovered() {
                Ok(start) => start,
                Err(pause) => return pause,
            };
            self.study.rounds += 1;
            let first = self.study.context.step(&start, &[]);
            let outcome = match self.walk(first) {
                Ok(legs) => {
                    self.add_stem(&legs);
                    format!("{} legs; {} classes so far", legs.len(), self.classes.count() - 1)
                }
                Err(cause) => {
                    self.failures.push((self.point(&start), cause.clone()));
                    cause
                }
            };
            let inputs = self.study.describe_inputs(&start);
            self.study.note(format!("round {}: from {inputs}: {outcome}", self.study.rounds));
        }
        self.uncovered().err().unwrap_or(Pause::Partial)
    }

    pub fn bisimulation(&self) -> Bisimulation {
        self.classes.bisimulation()
    }

    pub fn rounds(&self) -> u64 {
        self.study.rounds
    }

    /// Starting Z3 costs more than most models do, so the checker may borrow this one.
    pub fn solver(&mut self) -> &mut Solver {
        &mut self.study.context.solver
    }

    /// A small input whose first state has no class.
    fn uncovered(&mut self) -> Result<State, Pause> {
        let gave_up = self.failures.first().map(|(_, cause)| Pause::GaveUp(cause.clone()));
        if let Some(pause) = gave_up.clone().filter(|_| self.failures.len() >= MOST_FAILED_RUNS) {
            return Err(pause);
        }
        let context = &mut self.study.context;
        let open = context.leads_into(System::ENTRY, |target| !self.classes.region(target, |_| true));
        let failed = Term::any(self.failures.iter().map(|failure| failure.0));
        context.solver.effort = COVERING_EFFORT;
        let answer = context.solver.solve_small(&[open, !failed], &context.live[System::ENTRY]);
        context.solver.effort = Effort::GUESS;
        match answer {
            Answer::Sat(model) if !context.exhausted() => Ok(context.system.state(System::ENTRY, &model)),
            Answer::Unsat => Err(gave_up.unwrap_or(Pause::Complete)),
            _ => Err(Pause::GaveUp("the solver cannot tell whether every input is covered".to_owned())),
        }
    }

    /// Gives a class to each of the legs, which lead to a state that has one.
    fn add_stem(&mut self, legs: &[Leg]) {
        for stretch in legs.chunk_by(|a, b| a.labels == b.labels).rev() {
            let Some((next, _)) = self.target_of(&stretch[stretch.len() - 1]) else { return };
            if !self.classes.is_strong() && is_irregular(stretch) {
                let class = self.classes.before(&stretch[0].labels, next);
                if self.classes.successor(class) == class {
                    self.generalise_endless(stretch);
                } else {
                    self.generalise_finite(stretch, class);
                }
            }
            if self.classes.find(&stretch[0].start).is_some() {
                continue;
            }
            // Rounds are worth a piece even if this run's are known.
            let is_new = |leg: &Leg| !leg.is_step() || self.classes.find(&leg.start).is_none();
            let stretch = &stretch[..stretch.iter().rposition(is_new).map_or(0, |last| last + 1)];
            let Some((mut class, target)) = stretch.last().and_then(|last| self.target_of(last)) else {
                continue;
            };
            for (leg, (region, target)) in
                stretch.iter().zip(self.regions(stretch, target, self.has_few_starts)).rev()
            {
                class = self.classes.before(&leg.labels, class);
                self.classes.add(class, leg.parts(region, target));
            }
        }
    }

    /// The class that the leg leads to, and a cube of it.
    fn target_of(&self, leg: &Leg) -> Option<(ClassId, Term)> {
        let (class, region) = self.classes.find(&leg.end)?;
        Some((class, Term::all(implicant(region, Evaluator::new(&leg.end.values, &[])))))
    }

    /// For each leg, states that go on as the run does into `target`, and the states that the leg takes them to.
    ///
    /// Where that is too hard for the solver, or needs a division and `enumerates` is set, they are the run's own.
    pub(super) fn regions(&self, legs: &[Leg], mut target: Term, enumerates: bool) -> Regions {
        let mut found = Vec::new();
        for leg in legs.iter().rev() {
            let mut region = leg.before(target);
            if is_unwieldy(region) || (enumerates && divides(region)) {
                target = self.point(&leg.end);
                region = if leg.is_step() { self.point(&leg.start) } else { leg.before(target) };
            }
            found.push((region, target));
            target = region;
        }
        found.reverse();
        found
    }

    /// The states that agree with this one on all that is live.
    pub(super) fn point(&self, state: &State) -> Term {
        let live = &self.study.context.live[state.location];
        Term::all(live.iter().map(|variable| variable.equals(Term::int(state.value(*variable)))))
    }
}

/// Whether the states at the first loop head lie in a small box.
fn has_few_starts(context: &mut Context) -> bool {
    context.edges(System::ENTRY).all(|(index, edge)| {
        let live = context.live[edge.target].clone().into_iter();
        let mut values: Vec<Term> =
            live.map(|variable| context.after(System::ENTRY, index, variable)).collect();
        values.retain(|value| value.as_int().is_none());
        let is_few = |reach: &u32| {
            (2 * reach + 1).checked_pow(values.len() as u32).is_some_and(|size| size <= FEW_STARTS)
        };
        let reach = i64::from((1..FEW_STARTS).take_while(is_few).last().unwrap_or(0));
        let small = Range::between(-reach, reach);
        context.solver.refutes(&[edge.guard, !Term::all(values.iter().map(|value| value.within(&small)))])
    })
}

/// Whether the exact pre-images of the legs are likely to be one case of very many.
fn is_irregular(stretch: &[Leg]) -> bool {
    let mut ways: Vec<_> = stretch.iter().map(Leg::way).collect();
    ways.sort();
    stretch.iter().any(Leg::is_special) || ways.chunk_by(PartialEq::eq).any(|same| same.len() > MOST_REPEATS)
}

/// Lets the chances between two attempts double with each failure.
#[derive(Default)]
pub struct Backoff {
    chances: u64,
    failures: u32,
}

impl Backoff {
    pub fn allows(&mut self) -> bool {
        self.chances += 1;
        self.chances >= 2u64.saturating_pow(self.failures)
    }

    pub fn record(&mut self, succeeded: bool) {
        (self.chances, self.failures) = (0, self.failures + u32::from(!succeeded));
    }
}
