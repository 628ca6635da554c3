//! Runs that keep clear of the states known to terminate for as long as they can.

use haltiff_cert::Fate;
use haltiff_ir::{Draws, Evaluator, State, System, Term, variables};
use haltiff_smt::Answer;
use rustc_hash::{FxHashMap, FxHashSet};

use super::budgeted_system::{Context, Transition, has_exploded};
use super::decision_list::Known;

const SAMPLE_LENGTH: usize = 24;
const RANDOM_TRIES: usize = 5;
pub const SOLVER_TRIES: usize = 24;

pub struct Run {
    /// From undecided states.
    pub steps: Vec<Transition>,
    pub end: End,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
    /// The last step leads to a state with this fate.
    Reached(Fate),
    /// The last step leads to a state of the run.
    Repeats,
    CutOff,
    Unmodelled,
}

/// With `steady`, each location keeps its draws for as long as they serve.
pub fn explore(
    context: &mut Context,
    known: &Known,
    mut state: State,
    length: usize,
    steady: bool,
    mut solver_tries: usize,
) -> Run {
    let mut steps = Vec::new();
    let mut seen = FxHashSet::default();
    let has_help = solver_tries > 0;
    let mut habits: FxHashMap<usize, Draws> = FxHashMap::default();
    let end = loop {
        if let Some(fate) = known.fate(&state) {
            break End::Reached(fate);
        }
        if context.system.locations[state.location].unmodelled().is_some() {
            break End::Unmodelled;
        }
        let live: Vec<_> =
            context.live[state.location].iter().map(|variable| state.value(*variable)).collect();
        if !seen.insert((state.location, live)) && (steady || context.unknowns[state.location].is_empty()) {
            break End::Repeats;
        }
        if steps.len() == length || has_exploded(&state) || context.exhausted() {
            break End::CutOff;
        }
        let habit = habits.get(&state.location).filter(|_| steady).cloned();
        let (draws, next) = evade(context, known, &state, habit, &mut solver_tries);
        if solver_tries == 0 && has_help && known.fate(&next) == Some(Fate::Terminates) {
            break End::CutOff;
        }
        habits.insert(state.location, draws.clone());
        steps.push(Transition { state: std::mem::replace(&mut state, next), draws });
    };
    Run { steps, end }
}

/// The steps of short runs from random inputs.
pub fn sample_runs(context: &mut Context, known: &Known, runs: usize) -> Vec<Transition> {
    let has_inputs = !context.live[System::ENTRY].is_empty();
    let mut steps = Vec::new();
    let (mut found, length) = (0, SAMPLE_LENGTH + context.system.locations.len().saturating_sub(4));
    for attempt in 0..8 * runs {
        let start = context.random_state(System::ENTRY);
        let draws = context.random_draws(System::ENTRY);
        let first = context.step(&start, &draws);
        let run = explore(context, known, first, length, attempt % 2 == 0, 0);
        found += usize::from(!run.steps.is_empty());
        steps.extend(run.steps);
        if found == runs
            || (!has_inputs && draws.is_empty() && steps.iter().all(|step| step.draws.is_empty()))
        {
            break;
        }
    }
    steps
}

/// A step whose successor is not known to terminate, if one is found.
fn evade(
    context: &mut Context,
    known: &Known,
    state: &State,
    habit: Option<Draws>,
    solver_tries: &mut usize,
) -> (Draws, State) {
    let mut draws = habit.unwrap_or_else(|| context.random_draws(state.location));
    let mut next = context.step(state, &draws);
    if draws.is_empty() {
        return (draws, next);
    }
    if !known.diverging.iter().all(|region| region.is_false()) && known.fate(&next) != Some(Fate::Diverges) {
        let sinks = known.sinks(context, state.location);
        if let Some(sinking) = (*solver_tries > SOLVER_TRIES / 2)
            .then(|| draws_for(context, state, sinks, solver_tries))
            .flatten()
        {
            let next = context.step(state, &sinking);
            return (sinking, next);
        }
    }
    for attempt in 0..=RANDOM_TRIES {
        if known.fate(&next) != Some(Fate::Terminates) {
            break;
        }
        if attempt < RANDOM_TRIES {
            draws = context.random_draws(state.location);
        } else {
            let escapes = known.escapes(context, state.location);
            let Some(escaping) = draws_for(context, state, escapes, solver_tries) else { break };
            draws = escaping;
        }
        next = context.step(state, &draws);
    }
    (draws, next)
}

fn draws_for(context: &mut Context, state: &State, goal: Term, tries: &mut usize) -> Option<Draws> {
    let mut values = Evaluator::new(&state.values, &[]);
    let fixed = variables([goal]).into_iter().filter(|variable| variable.mentions(haltiff_ir::Role::State));
    let concrete = goal.substitute(fixed.map(|variable| (variable, Term::int(values.value(variable)))));
    if concrete.is_false() {
        return None;
    }
    *tries = tries.checked_sub(1)?;
    let Answer::Sat(model) = context.solver.solve_small(&[concrete], &variables([concrete])) else {
        return None;
    };
    let mut chosen = Evaluator::new(&[], &model);
    Some(context.unknowns[state.location].iter().map(|unknown| (*unknown, chosen.value(*unknown))).collect())
}

impl Run {
    pub fn describe(&self) -> String {
        let ending = match self.end {
            End::Reached(Fate::Terminates) => "meets a terminating state",
            End::Reached(Fate::Diverges) => "meets a diverging state",
            End::Repeats => "repeats a state",
            End::CutOff => "still goes on",
            End::Unmodelled => "meets what is not modelled",
        };
        format!("{ending} after {} steps", self.steps.len())
    }
}
