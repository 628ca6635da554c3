//! Finds the variables that at some location always equal a constant, an input or each other.
//!
//! It starts from the most that one way to the location allows, and gives up equalities until every
//! edge keeps them. An edge whose guard is false under them does not count.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use haltiff_ir::{Edge, Rewriter, Role, System, Term, magnitude};
use rustc_hash::FxHashMap;

use super::rewrite;
use crate::flow::index;

/// A location whose equalities change more often loses them all.
const MOST_CHANGES: usize = 24;
/// Longer constants are not propagated, since a row of loops could square them again and again.
const MOST_BITS: usize = 512;

struct Analysis {
    inputs: FixedBitSet,
    /// For each location, the live variables but the inputs.
    variables: Vec<Vec<Term>>,
    /// For each location that is reached, a stand-in for each of its variables.
    stand_ins: Vec<Option<Vec<Term>>>,
}

pub fn propagate(system: &mut System, live: &[FixedBitSet]) {
    let inputs: FixedBitSet = system.inputs.iter().map(|input| index(input.term)).collect();
    let variables = live.iter().map(|live| {
        let mut changing = live.clone();
        changing.difference_with(&inputs);
        changing.ones().map(|id| system.variables[id].term).collect()
    });
    let mut analysis = Analysis { variables: variables.collect(), stand_ins: vec![None; live.len()], inputs };
    analysis.solve(system);

    for (id, location) in system.locations.iter_mut().enumerate() {
        let Some(mut rewriter) = analysis.rewriter(id) else {
            location.edges.clear();
            location.hazards.clear();
            location.labels.clear();
            continue;
        };
        for edge in &mut location.edges {
            let stand_ins = analysis.stand_ins[edge.target].iter().flatten();
            let values = analysis.variables[edge.target].iter().copied().zip(analysis.values_after(edge));
            edge.updates =
                values.zip(stand_ins).filter(|(update, own)| update.0 == **own).map(|kept| kept.0).collect();
        }
        rewrite(location, &mut rewriter);
        location.edges.iter_mut().for_each(|edge| edge.updates.retain(|update| update.0 != update.1));
    }
}

impl Analysis {
    fn solve(&mut self, system: &System) {
        self.stand_ins[System::ENTRY] = Some(self.variables[System::ENTRY].clone());
        let mut changes = vec![0; system.locations.len()];
        let mut pending = BTreeSet::from([System::ENTRY]);
        while let Some(id) = pending.pop_first() {
            let Some(mut rewriter) = self.rewriter(id) else { continue };
            for edge in &system.locations[id].edges {
                if rewriter.apply(edge.guard).is_false() {
                    continue;
                }
                let values: Vec<Term> = self.values_after(edge).map(|value| rewriter.apply(value)).collect();
                let mut common = self.common(edge.target, &values);
                if self.stand_ins[edge.target].as_ref() != Some(&common) {
                    changes[edge.target] += 1;
                    if changes[edge.target] > MOST_CHANGES {
                        common = self.variables[edge.target].clone();
                    }
                    self.stand_ins[edge.target] = Some(common);
                    pending.insert(edge.target);
                }
            }
        }
    }

    fn rewriter(&self, location: usize) -> Option<Rewriter> {
        let stand_ins = self.stand_ins[location].as_ref()?.iter().copied();
        Some(Rewriter::new(self.variables[location].iter().copied().zip(stand_ins)))
    }

    /// The values of the target's variables.
    fn values_after(&self, edge: &Edge) -> impl Iterator<Item = Term> {
        let updates: FxHashMap<Term, Term> = edge.updates.iter().copied().collect();
        self.variables[edge.target].iter().map(move |variable| *updates.get(variable).unwrap_or(variable))
    }

    /// The stand-ins that suit both the known ways to the location and one that brings these values.
    fn common(&self, location: usize, values: &[Term]) -> Vec<Term> {
        let mut groups = FxHashMap::default();
        let stand_in = |(at, (&variable, &value)): (usize, (&Term, &Term))| {
            let known = self.stand_ins[location].as_ref().map_or(value, |known| known[at]);
            if known == value && self.is_fixed(value) && variable.range().includes(&value.range()) {
                return value;
            }
            // A stand-in must stay in the range of the variable, even in states that no run reaches.
            *groups.entry((known, value, variable.range())).or_insert(variable)
        };
        self.variables[location].iter().zip(values).enumerate().map(stand_in).collect()
    }

    /// Whether it has one value throughout a run.
    fn is_fixed(&self, value: Term) -> bool {
        value.as_var().is_some_and(|var| var.role == Role::State && self.inputs.contains(index(value)))
            || value.as_int().is_some_and(|constant| (magnitude(&constant) >> MOST_BITS).is_zero())
    }
}
