//! Ranks that need no invariant.

use haltiff_cert::Fate;
use haltiff_ir::{LocationId, System, Term, variables};

use crate::tools::budgeted_system::{Context, Transition};
use crate::tools::decision_list::Part;
use crate::tools::method_state::Study;
use crate::tools::rank::{Node, evident, rank};

const SAMPLES: usize = 12;
const MANY_VARIABLES: usize = 32;

type Tuples = Vec<Vec<Term>>;

pub fn learn(study: &mut Study) {
    rank_components(study, fitted);
}

/// Tries plain counters first, which spares a large loop most of its queries.
pub fn learn_quickly(study: &mut Study) {
    rank_components(study, |context, component, done| {
        evident(context.system, component).or_else(|| fitted(context, component, done))
    });
}

/// Ranks each component whose successors all terminate, from any state at all.
fn rank_components(study: &mut Study, find: fn(&mut Context, &[LocationId], &[Term]) -> Option<Tuples>) {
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
        if let Some(tuples) = find(context, &component, &known.terminating) {
            let part =
                |(member, ranks): (&LocationId, _)| Part { ranks, ..Part::new(*member, Term::bool(true)) };
            known.add(Fate::Terminates, component.iter().zip(tuples).map(part).collect());
        }
    }
}

fn fitted(context: &mut Context, component: &[LocationId], done: &[Term]) -> Option<Tuples> {
    let everything = Term::bool(true);
    let nodes = Vec::from_iter(component.iter().map(|member| Node {
        location: *member,
        key: everything,
        region: everything,
    }));
    // A few random steps show most paths without asking the solver.
    let mut samples = Vec::new();
    for &member in component {
        // Most of many variables are only carried past the loop.
        let mut varied = context.live[member].clone();
        if varied.len() > MANY_VARIABLES {
            varied = variables(context.system.locations[member].terms());
        }
        let blank = context.system.state(member, &[]);
        for _ in 0..SAMPLES {
            samples.push(Transition {
                state: context.varied(blank.clone(), &varied),
                draws: context.random_draws(member),
            });
        }
    }
    rank(context, &nodes, done, &mut samples)
}
