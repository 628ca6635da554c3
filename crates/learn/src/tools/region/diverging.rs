//! Closes a region under some choice of each step: a recurrent set.

use haltiff_cert::Fate;
use haltiff_ir::{Draws, Evaluator, Int, Role, State, Term, variables};
use haltiff_smt::Answer;

use super::candidates::Candidates;
use super::cells::{Cell, Region};
use crate::tools::budgeted_system::{Context, Transition, has_exploded};
use crate::tools::decision_list::{Known, Part};
use crate::tools::elimination::project;

const MOST_OPTIONS: usize = 8;
const RANDOM_SUCCESSORS: usize = 6;
const FOLLOWED_STEPS: usize = 30;

impl Region {
    /// Grows the region until, from each of its states that is not known to terminate, some choices lead to
    /// another such state or to one that is known to diverge, whatever the havocs.
    pub fn recurrent(
        &mut self,
        context: &mut Context,
        candidates: &mut Candidates,
        known: &Known,
    ) -> Option<Vec<Part>> {
        while let Some(&cell) = self.open.first() {
            let location = self.cells[cell].location;
            let inside =
                |target| known.diverging[target] | (self.formula(target) & !known.terminating[target]);
            let stays = context.leads_into(location, inside);
            let strategy = combine(&self.cells[cell].options, stays, &context.choices(location));
            let undecided = !known.terminating[location] & !known.diverging[location];
            if context.exhausted() {
                return None;
            }
            match context.solver.solve(&[
                undecided,
                self.cells[cell].formula(),
                !stays.substitute(strategy.iter().copied()),
            ]) {
                Answer::Unsat => {
                    self.cells[cell].strategy = strategy;
                    self.open.remove(&cell);
                }
                Answer::Unknown if self.linearise(location) => {}
                Answer::Unknown => return None,
                Answer::Sat(model) => {
                    let stuck = context.transition(location, &model);
                    match choose(context, &stuck, stays)
                        .filter(|option| !self.cells[cell].options.contains(option))
                    {
                        Some(option) if self.cells[cell].options.len() < MOST_OPTIONS => {
                            self.cells[cell].options.insert(0, option)
                        }
                        _ => self.make_way(context, candidates, known, cell, &stuck)?,
                    }
                }
            }
        }
        let part =
            |cell: &Cell| Part { choices: cell.strategy.clone(), ..Part::new(cell.location, cell.formula()) };
        Some(self.cells.iter().map(part).collect())
    }

    /// Admits the nearest successor of a state from which no step stays.
    fn make_way(
        &mut self,
        context: &mut Context,
        candidates: &mut Candidates,
        known: &Known,
        cell: usize,
        stuck: &Transition,
    ) -> Option<()> {
        let location = stuck.state.location;
        let evaluate = |option: &Vec<(Term, Term)>| -> Draws {
            option
                .iter()
                .map(|(choice, value)| (*choice, choice.range().clamp(stuck.state.value(*value))))
                .collect()
        };
        let mut ways: Vec<Draws> =
            self.cells[cell].options.iter().map(evaluate).chain([Draws::new()]).collect();
        if !context.choices(location).is_empty() {
            ways.extend((0..RANDOM_SUCCESSORS).map(|_| context.random_draws(location)));
            let escapes = known.escapes(context, location);
            ways.extend(choose(context, stuck, escapes).as_ref().map(evaluate));
        }
        let successor = |mut draws: Draws| {
            draws.retain(|draw| draw.0.mentions(Role::Choice));
            draws.extend(stuck.draws.iter().cloned());
            context.step(&stuck.state, &draws)
        };
        let successors: Vec<State> = ways.into_iter().map(successor).collect();
        let distance = |state: &State| {
            self.cell_of(state).map_or(usize::MAX, |cell| {
                self.cells[cell].shape.distance(&mut Evaluator::new(&state.values, &[]))
            })
        };
        let modelled = |context: &Context, state: &State| {
            context.system.locations[state.location].unmodelled().is_none()
        };
        let outside = successors
            .into_iter()
            .filter(|state| known.fate(state).is_none() && modelled(context, state) && distance(state) > 0);
        let mut state = outside.min_by_key(distance)?;
        for _ in 0..FOLLOWED_STEPS {
            self.admit(context, candidates, &state)?;
            if !context.unknowns[state.location].is_empty() || has_exploded(&state) {
                break;
            }
            state = context.step(&state, &[]);
            match known.fate(&state) {
                Some(Fate::Diverges) => break,
                None if modelled(context, &state) => {}
                _ => return None,
            }
        }
        Some(())
    }
}

/// Choices that satisfy `goal` from the state and under the havocs of `step`, as terms of the state.
fn choose(context: &mut Context, step: &Transition, goal: Term) -> Option<Vec<(Term, Term)>> {
    let location = step.state.location;
    if context.choices(location).is_empty() {
        return None;
    }
    let mut fixed = Evaluator::new(&step.state.values, &step.draws);
    let others = variables([goal]).into_iter().filter(|variable| !variable.mentions(Role::Choice));
    let concrete = goal.substitute(others.map(|variable| (variable, Term::int(fixed.value(variable)))));
    let Answer::Sat(mut draws) = context.solver.solve_small(&[concrete], &variables([concrete])) else {
        return None;
    };
    draws.extend(step.draws.iter().cloned());
    let witness =
        project(goal, &context.unknowns[location], Evaluator::new(&step.state.values, &draws)).witness;
    Some(witness.into_iter().filter(|(unknown, _)| unknown.mentions(Role::Choice)).collect())
}

/// One term for each choice: that of the first option which is in range and stays.
fn combine(options: &[Vec<(Term, Term)>], stays: Term, choices: &[Term]) -> Vec<(Term, Term)> {
    let idle = |unknown: Term| (unknown, Term::int(unknown.range().clamp(Int::ZERO)));
    let mut strategy: Vec<(Term, Term)> = choices.iter().copied().map(idle).collect();
    for option in options.iter().rev() {
        let mut works = Term::all(option.iter().map(|(choice, value)| value.within(&choice.range())));
        if options.len() > 1 {
            let havocs =
                variables([stays]).into_iter().filter(|variable| variable.mentions(Role::Havoc)).map(idle);
            works = works & stays.substitute(option.iter().copied().chain(havocs));
        }
        for ((_, chosen), (_, value)) in strategy.iter_mut().zip(option) {
            *chosen = Term::ite(works, *value, *chosen);
        }
    }
    strategy
}
