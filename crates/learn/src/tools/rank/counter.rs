//! Ranks that can be read off: a tested quantity that only ever moves in one direction.

use std::collections::BTreeMap;

use haltiff_ir::{Int, Role, Term, magnitude};

use super::path::{Layer, Path};
use crate::tools::budgeted_system::components;

const MOST_CANDIDATES: usize = 400;
const FAR: u32 = 1 << 30;

pub fn counter(nodes: usize, paths: &[Path]) -> Option<Layer> {
    // For each tested form, the paths that bound it, with the constant that makes it non-negative.
    let mut tested: BTreeMap<Term, Vec<(usize, Int)>> = BTreeMap::new();
    for (index, path) in paths.iter().enumerate() {
        let both_ways = path.equalities.iter().flat_map(|form| [*form, -*form]);
        for form in path.inequalities.iter().copied().chain(both_ways) {
            if !form.mentions(Role::Choice) && !form.mentions(Role::Havoc) && form.is_linear() {
                let (constant, parts) = form.summands();
                tested.entry(Term::sum(Int::ZERO, parts)).or_default().push((index, constant));
            }
        }
    }
    let mut changes: Vec<_> = paths.iter().map(Path::change).collect();
    let layers = tested.into_iter().take(MOST_CANDIDATES).filter_map(|(form, bounds)| {
        let drops = |change: Term| Some(!change.range().high.filter(|most| *most <= Int::ZERO)?.is_zero());
        let drops: Vec<bool> = changes.iter_mut().map(|change| drops(change(form))).collect::<Option<_>>()?;
        let layer = drops.contains(&true).then(|| layer(nodes, paths, form, &bounds, &drops))??;
        Some((layer, bounds.iter().map(|bound| magnitude(&bound.1)).max()))
    });
    // A reader expects `n - i`, and not the distance to the end of the type.
    let unsolved = |layer: &Layer| layer.solved.iter().filter(|solved| !**solved).count();
    let is_far = |bound: &Option<Int>| *bound >= Some(FAR.into());
    layers.min_by_key(|(layer, bound)| (is_far(bound), unsolved(layer), bound.clone())).map(|best| best.0)
}

/// The test and the decrement may lie on different paths of a cycle. Scaling the form, and adding each node's
/// height among the paths that keep it, makes the testing path drop too.
fn layer(nodes: usize, paths: &[Path], form: Term, bounds: &[(usize, Int)], drops: &[bool]) -> Option<Layer> {
    let keeping = paths.iter().zip(drops).filter(|(_, drops)| !**drops).map(|(path, _)| (path.from, path.to));
    let (levels, height) = components(nodes, keeping);
    let mut solved = vec![false; paths.len()];
    let mut offset = None;
    for (index, constant) in bounds {
        if drops[*index] || height[paths[*index].from] != height[paths[*index].to] {
            solved[*index] = true;
            offset = offset.max(Some(constant));
        }
    }
    let scaled = form.plus(offset?.clone()).scaled(levels.len());
    Some(Layer { ranks: height.iter().map(|height| vec![scaled.plus(*height)]).collect(), solved })
}
