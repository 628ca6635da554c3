//! Ranks that need no invariant.

use haltiff_cert::Fate;
use haltiff_ir::{System, Term};

use crate::tools::budgeted_system::Transition;
use crate::tools::decision_list::Part;
use crate::tools::method_state::Study;
use crate::tools::rank::{Node, rank};

/// Ranks each component whose successors all terminate, from any state at all.
pub fn learn(study: &mut Study) {
    let (context, known) = (&mut study.context, &mut study.known);
    for component in context.components.clone() {
        let location = &context.system.locations[component[0]];
        if component[0] == System::ENTRY
            || known.terminating[component[0]].is_true()
            || location.unmodelled().is_some()
        {
            continue;
        }
        let edges = component.iter().flat_map(|member| &context.system.locations[*member].edges);
        let mut exits = edges.filter(|edge| {
            !known.terminating[edge.target].is_true() && component.binary_search(&edge.target).is_err()
        });
        if !exits.all(|edge| {
            context.system.locations[edge.target].unmodelled().is_some()
                && context.solver.refutes(&[edge.guard])
        }) {
            continue;
        }
        let everything = Term::bool(true);
        let nodes: Vec<Node> = component
            .iter()
            .map(|member| Node { location: *member, key: everything, region: everything })
            .collect();
        // A few random steps show most paths without asking the solver.
        let mut samples = Vec::new();
        for member in component.iter().flat_map(|member| [*member; 12]) {
            samples.push(Transition {
                state: context.random_state(member),
                draws: context.random_draws(member),
            });
        }
        if let Some(tuples) = rank(context, &nodes, &known.terminating, &mut samples) {
            let parts = component
                .iter()
                .zip(tuples)
                .map(|(member, ranks)| Part { ranks, ..Part::new(*member, everything) });
            known.add(Fate::Terminates, parts.collect());
        }
    }
}
