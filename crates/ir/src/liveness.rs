//! Which variables can still influence a run.

use fixedbitset::FixedBitSet;

use crate::{Role, System, Term, variables};

impl System {
    /// For each location, the variables that some later guard or label depends on, sorted.
    pub fn live_variables(&self) -> Vec<Vec<Term>> {
        let state_indices = |terms: &mut dyn Iterator<Item = Term>| -> Vec<usize> {
            let vars = variables(terms).into_iter().filter_map(Term::as_var);
            vars.filter(|var| var.role == Role::State).map(|var| var.index as usize).collect()
        };
        let mut live = vec![FixedBitSet::with_capacity(self.variables.len()); self.locations.len()];
        let mut sources = vec![Vec::new(); self.locations.len()];
        for (id, location) in self.locations.iter().enumerate() {
            let guards = location.edges.iter().map(|edge| edge.guard);
            live[id].extend(state_indices(&mut guards.chain(location.labels.iter().copied())));
            location.edges.iter().for_each(|edge| sources[edge.target].push((id, edge)));
        }
        let mut pending: std::collections::BTreeSet<usize> = (0..self.locations.len()).collect();
        while let Some(target) = pending.pop_last() {
            for &(source, edge) in &sources[target] {
                let mut needed = live[target].clone();
                let mut values = Vec::new();
                for (variable, value) in &edge.updates {
                    let index = variable.as_var().map_or(0, |var| var.index as usize);
                    if needed.contains(index) {
                        needed.remove(index);
                        values.push(*value);
                    }
                }
                needed.extend(state_indices(&mut values.into_iter()));
                if !needed.is_subset(&live[source]) {
                    live[source].union_with(&needed);
                    pending.insert(source);
                }
            }
        }
        live.iter().map(|set| set.ones().map(|index| self.variables[index].term).collect()).collect()
    }
}
