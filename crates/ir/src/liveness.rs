//! Which variables can still influence a run.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use crate::{Role, System, Term};

impl System {
    /// For each location, the variables that some later guard or label depends on, sorted.
    pub fn live_variables(&self) -> Vec<Vec<Term>> {
        let terms = |set: &FixedBitSet| set.ones().map(|index| self.variables[index].term).collect();
        self.live_indices().iter().map(terms).collect()
    }

    /// As [`System::live_variables`], by their indices.
    pub fn live_indices(&self) -> Vec<FixedBitSet> {
        let none = FixedBitSet::with_capacity(self.variables.len());
        let mut live = vec![none.clone(); self.locations.len()];
        let mut scanned = vec![FxHashSet::default(); self.locations.len()];
        let mut sources = vec![Vec::new(); self.locations.len()];
        // The variables that have become live at a location, and that its sources have yet to hear of.
        let mut news = BTreeMap::new();
        for (id, location) in self.locations.iter().enumerate() {
            let guards = location.edges.iter().map(|edge| edge.guard);
            scan(guards.chain(location.labels.iter().copied()).collect(), &mut scanned[id], &mut live[id]);
            location.edges.iter().for_each(|edge| sources[edge.target].push((id, edge)));
            news.insert(id, live[id].clone());
        }
        while let Some((target, new)) = news.pop_last() {
            for &(source, edge) in &sources[target] {
                let (mut needed, mut values) = (new.clone(), Vec::new());
                for (variable, value) in &edge.updates {
                    let index = variable.as_var().map_or(0, |var| var.index as usize);
                    if needed.contains(index) {
                        needed.remove(index);
                        values.push(*value);
                    }
                }
                scan(values, &mut scanned[source], &mut needed);
                needed.difference_with(&live[source]);
                if !needed.is_clear() {
                    live[source].union_with(&needed);
                    news.entry(source).or_insert_with(|| none.clone()).union_with(&needed);
                }
            }
        }
        live
    }
}

/// Finds the state variables in the subterms that have not been scanned before.
fn scan(mut pending: Vec<Term>, scanned: &mut FxHashSet<Term>, found: &mut FixedBitSet) {
    while let Some(term) = pending.pop() {
        if term.mentions(Role::State) && scanned.insert(term) {
            found.extend(term.as_var().map(|var| var.index as usize));
            pending.extend(term.children());
        }
    }
}
