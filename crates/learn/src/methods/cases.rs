//! Ranks with invariants that differ by the values of guards or by signs.

use super::invariants::with_invariant;
use crate::tools::method_state::Study;
use crate::tools::region::{Splits, Tier};
use crate::tools::splits::splits;

pub fn learn(study: &mut Study) {
    let undecided: Vec<usize> = (0..study.context.components.len())
        .filter(|component| {
            let location = study.context.components[*component][0];
            study.context.is_cyclic(location) && !study.known.terminating[location].is_true()
        })
        .collect();
    let by_component: Vec<Vec<Splits>> =
        undecided.into_iter().map(|component| splits(study, component)).collect();
    for tier in [Tier::Nothing, Tier::Guards, Tier::Rich] {
        for index in 0..by_component.iter().map(Vec::len).max().unwrap_or(0) {
            let merged = by_component
                .iter()
                .filter_map(|ways| ways.get(index))
                .flatten()
                .map(|(at, by)| (*at, by.clone()))
                .collect();
            if study.context.exhausted() || with_invariant(study, tier, merged) {
                return;
            }
        }
    }
}
