//! Carries the bound that a test puts on a counter to the step that increments it, which then does not wrap.

use std::collections::{BTreeMap, BTreeSet};

use haltiff_ir::{Edge, Kind, Range, Role, System, Term, subterms, variables};

use super::bounds::Facts;
use crate::steps::operands_of_and;

/// A variable that is missing may have any value.
type Bounds = BTreeMap<Term, Range>;

pub fn drop_idle_wraps(system: &mut System) {
    let values = system.locations.iter().flat_map(|location| &location.edges).flat_map(|edge| &edge.updates);
    let wraps = subterms(values.map(|update| update.1))
        .into_iter()
        .filter(|term| matches!(term.kind(), Kind::Mod(..)));
    let counters =
        BTreeSet::from_iter(variables(wraps).into_iter().filter(|term| term.mentions(Role::State)));
    let tested = |edge: &Edge| tested(edge.guard, &counters);
    let tests = Vec::from_iter(
        system.locations.iter().map(|location| Vec::from_iter(location.edges.iter().map(tested))),
    );

    // No bound is computed from another, so there are finitely many, and they settle.
    let mut known: Vec<Option<Bounds>> = vec![None; tests.len()];
    known[System::ENTRY] = Some(Bounds::new());
    let mut pending = BTreeSet::from([System::ENTRY]);
    while let Some(at) = pending.pop_first() {
        for (edge, test) in system.locations[at].edges.iter().zip(&tests[at]) {
            let mut bounds = met(known[at].clone().unwrap_or_default(), test);
            edge.updates.iter().for_each(|update| _ = bounds.remove(&update.0));
            if let Some(earlier) = &known[edge.target] {
                let join =
                    |(variable, range): (&Term, &Range)| Some((*variable, range.join(bounds.get(variable)?)));
                bounds = earlier.iter().filter_map(join).collect();
            }
            if known[edge.target].replace(bounds.clone()) != Some(bounds) {
                pending.insert(edge.target);
            }
        }
    }
    for ((location, known), tests) in system.locations.iter_mut().zip(known).zip(tests) {
        for (edge, test) in location.edges.iter_mut().zip(tests) {
            let bounds = met(known.clone().unwrap_or_default(), &test);
            for (_, value) in edge.updates.iter_mut().filter(|_| !bounds.is_empty()) {
                let read = variables([*value]).into_iter();
                let holds =
                    Term::all(read.filter_map(|variable| Some(variable.within(bounds.get(&variable)?))));
                *value = Facts::default().and(holds).simplified(*value);
            }
        }
    }
}

/// What the conjuncts of a guard say, each on its own.
fn tested(guard: Term, counters: &BTreeSet<Term>) -> Bounds {
    operands_of_and(guard).into_iter().fold(Bounds::new(), |bounds, conjunct| {
        let facts = Facts::default().and(conjunct);
        let read = variables([conjunct]).into_iter().filter(|variable| counters.contains(variable));
        let ranges = read.map(|variable| (variable, facts.range(variable)));
        met(bounds, &ranges.filter(|(variable, range)| *range != variable.range()).collect())
    })
}

fn met(mut bounds: Bounds, more: &Bounds) -> Bounds {
    for (variable, range) in more {
        bounds
            .entry(*variable)
            .and_modify(|known| *known = Range::meet(known, range))
            .or_insert_with(|| range.clone());
    }
    bounds
}
