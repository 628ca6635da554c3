//! Closes a region under all steps, and ranks it.

use haltiff_cert::Fate;
use haltiff_ir::State;
use haltiff_smt::Answer;

use super::candidates::Candidates;
use super::cells::{Cell, Region};
use crate::tools::budgeted_system::{Context, Transition, has_exploded};
use crate::tools::decision_list::{Known, Part};
use crate::tools::rank::{Node, rank};

/// After a counterexample, the run goes on for as long as it teaches something, and this many steps more.
const IDLE_STEPS: usize = 6;
const MOST_STEPS: usize = 60;

impl Region {
    /// Grows the region until each step from it stays in it or is known to terminate.
    /// Fails if it must hold a state that is known to diverge, or is not modelled.
    pub fn close(
        &mut self,
        context: &mut Context,
        candidates: &mut Candidates,
        known: &Known,
        samples: &mut Vec<Transition>,
    ) -> Option<()> {
        while let Some(cell) = self.open.pop_first() {
            let location = self.cells[cell].location;
            let undecided = !known.terminating[location] & !known.diverging[location];
            for (index, edge) in context.edges(location) {
                loop {
                    if context.exhausted() {
                        return None;
                    }
                    let inside = self.formula(edge.target) & !known.diverging[edge.target];
                    let leaves = !context.after(location, index, known.terminating[edge.target] | inside);
                    let query = [edge.guard & undecided, self.cells[cell].formula(), leaves];
                    match context.solver.solve(&query) {
                        Answer::Unsat => break,
                        Answer::Unknown if self.linearise(edge.target) => {}
                        Answer::Unknown => return None,
                        Answer::Sat(model) => {
                            let step = context.transition(location, &model);
                            let next = context.step(&step.state, &step.draws);
                            samples.push(step);
                            self.follow(context, candidates, known, next)?;
                        }
                    }
                }
            }
        }
        Some(())
    }

    fn follow(
        &mut self,
        context: &mut Context,
        candidates: &mut Candidates,
        known: &Known,
        mut state: State,
    ) -> Option<()> {
        let mut idle = 0;
        for _ in 0..MOST_STEPS {
            match known.fate(&state) {
                Some(Fate::Terminates) => break,
                Some(Fate::Diverges) => return None,
                None if context.system.locations[state.location].unmodelled().is_some() => return None,
                None => idle = if self.admit(context, candidates, &state)? { 0 } else { idle + 1 },
            }
            if idle == IDLE_STEPS || has_exploded(&state) {
                break;
            }
            let draws = context.random_draws(state.location);
            state = context.step(&state, &draws);
        }
        Some(())
    }

    /// The closed region as a terminating piece, if it has ranks.
    pub fn ranked(
        &self,
        context: &mut Context,
        known: &Known,

        samples: &mut Vec<Transition>,
    ) -> Option<Vec<Part>> {
        let node = |cell: &Cell| Node {
            location: cell.location,
            key: cell.key,
            region: cell.formula() & !known.diverging[cell.location],
        };
        let nodes: Vec<Node> = self.cells.iter().map(node).collect();
        let tuples = rank(context, &nodes, &known.terminating, samples)?;
        Some(
            self.cells
                .iter()
                .zip(tuples)
                .map(|(cell, ranks)| Part { ranks, ..Part::new(cell.location, cell.formula()) })
                .collect(),
        )
    }
}
