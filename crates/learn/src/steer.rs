//! Lets the solver tell the search of concrete runs which inputs get past the program's first tests.

use haltiff_ir::{Evaluator, Role, Site, System, Term, variables};
use haltiff_smt::Answer;

use crate::runs::Search;
use crate::study::Study;

const SUGGESTIONS: usize = 3;
const PREFERENCES: usize = 4;

/// Each `turn` asks for other inputs.
pub fn suggest(study: &mut Study, search: &mut Search, turn: usize) {
    let context = &mut study.context;
    let escapes = study.known.escapes(context, System::ENTRY);
    let mut tested = variables([escapes]);
    tested.retain(|variable| variable.mentions(Role::State));
    for round in 0..if tested.is_empty() { 0 } else { SUGGESTIONS } {
        let mut parts = vec![escapes];
        for _ in 0..if turn + round == 0 { 0 } else { PREFERENCES } {
            let input = tested[context.random.usize(..tested.len())];
            parts.push(input.equals(Term::int(context.random_value(input))));
            if context.exhausted() || !matches!(context.solver.solve(&parts), Answer::Sat(_)) {
                parts.pop();
            }
        }
        let Answer::Sat(model) = context.solver.solve_small(&parts, &tested) else { return };
        let mut values = Evaluator::new(&[], &model);
        let inputs = context.system.inputs.iter().filter(|input| tested.contains(&input.term));
        search.suggest(
            inputs.map(|input| (input.site.clone(), values.value(input.term))).collect::<Vec<(Site, _)>>(),
        );
    }
}
