//! Proves that every run ends within a few steps, for reasons that no simple invariant tells.

use haltiff_cert::Fate;
use haltiff_ir::System;
use haltiff_smt::Answer;

use crate::tools::decision_list::Part;
use crate::tools::method_state::Study;
use crate::tools::sampling::{End, explore};

const DEEPEST: usize = 24;
const MOST_LOCATIONS: usize = 6;

/// Each piece is the pre-image of those before it, and the longest run so far tells how many to add.
pub fn learn(study: &mut Study) {
    if study.is_nonlinear() {
        return;
    }
    let (context, mut known) = (&mut study.context, study.known.clone());
    let mut open: Vec<_> = (System::END + 1..context.system.locations.len()).collect();
    open.retain(|at| {
        !known.terminating[*at].is_true() && context.system.locations[*at].unmodelled().is_none()
    });
    if open.len() > MOST_LOCATIONS || open.iter().any(|at| !context.unknowns[*at].is_empty()) {
        return;
    }
    let mut depth = 0;
    while !context.exhausted() {
        let escapes = known.escapes(context, System::ENTRY);
        let start = match context.solver.solve(&[escapes]) {
            Answer::Sat(model) => context.transition(System::ENTRY, &model),
            Answer::Unknown => return,
            Answer::Unsat => {
                study.known = known;
                return;
            }
        };
        let first = context.step(&start.state, &start.draws);
        let run = explore(context, &known, first, DEEPEST - depth, true, 0);
        if run.end != End::Reached(Fate::Terminates) || run.steps.is_empty() {
            return;
        }
        depth += run.steps.len();
        for _ in &run.steps {
            let parts = open.iter().map(|at| Part::new(*at, !known.escapes(context, *at))).collect();
            known.add(Fate::Terminates, parts);
        }
    }
}
