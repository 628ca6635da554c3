//! What a checked partition leans on.

use std::collections::BTreeSet;

use haltiff_ir::{Assumption, Role, System, Term, variables};
use haltiff_smt::Solver;

use crate::{Fate, Partition};

/// The assumptions of the hazards that a state with this fate may meet, among those that `matters`.
///
/// States are taken to be within their C types: the first overflow of a run starts from such a state.
pub(crate) fn leaned_on(
    system: &System,
    partition: &Partition,
    fate: Fate,
    matters: impl Fn(&Assumption) -> bool,
    found: &mut BTreeSet<Assumption>,
    solver: &mut Solver,
) {
    for (id, location) in
        system.locations.iter().enumerate().filter(|(_, location)| !location.hazards.is_empty())
    {
        let region = partition.region(id, fate);
        for hazard in &location.hazards {
            if !matters(&hazard.assumption) || found.contains(&hazard.assumption) {
                continue;
            }
            let state =
                variables([hazard.condition, region]).into_iter().filter(|term| term.mentions(Role::State));
            let declared = state.filter_map(|term| {
                Some(term.within(&system.variables[term.as_var()?.index as usize].declared))
            });
            if !solver.refutes(&[region & Term::all(declared), hazard.condition]) {
                found.insert(hazard.assumption.clone());
            }
        }
    }
}

/// The promises of the variables that the partition speaks of. It holds for all values of any other
/// variable, and so also where a count that is promised to run out never does.
pub(crate) fn promises(system: &System, partition: &Partition) -> Vec<Assumption> {
    if system.variables.iter().all(|variable| variable.meaning.promise.is_none()) {
        return Vec::new();
    }
    let leaves = partition.trees.iter().flat_map(|tree| tree.leaves());
    let terms = leaves.flat_map(|(path, leaf)| leaf.iter().flat_map(|member| member.values()).chain([path]));
    let promise =
        |variable: Term| system.variables.get(variable.as_var()?.index as usize)?.meaning.promise.clone();
    variables(terms).into_iter().filter_map(promise).collect()
}
