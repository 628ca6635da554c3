//! Linear and multiphase ranks for a set of paths, by Farkas' lemma.
//!
//! The multiphase template is the nested one of Leike and Heizmann, "Ranking Templates for Linear Loops".

use std::collections::{BTreeMap, BTreeSet};

use haltiff_ir::{Int, Kind, Role, Term, gcd, magnitude, variables};
use rustc_hash::FxHashSet;

use super::path::{Layer, Path};
use super::simplex::{Simplex, Unknown};

const MOST_FEATURES: usize = 28;
const MOST_PATHS: usize = 90;
const MOST_PATHS_FOR_PHASES: usize = 10;
/// A bound of this size comes from a C type. Ranks that do without are tried first.
const TYPE_BOUND: i64 = 1 << 30;

/// `is_live` tells whether a node's ranks may use a variable.
pub fn linear(
    nodes: usize,
    paths: &[Path],
    is_live: &dyn Fn(usize, Term) -> bool,
    fuel: &mut u64,
) -> Option<Layer> {
    if paths.len() > MOST_PATHS {
        return None;
    }
    let all = features(paths);
    let usable = |node| {
        all.iter()
            .copied()
            .filter(move |feature| variables([*feature]).iter().all(|used| is_live(node, *used)))
    };
    let features: Vec<Vec<Term>> =
        (0..nodes).map(|node| usable(node).take(MOST_FEATURES).chain([Term::int(1)]).collect()).collect();
    let modest = Program::new(paths, &features, false);
    let full = Program::new(paths, &features, true);
    let full = (full.premises != modest.premises).then_some(full);
    let phases = |program: &Program, fuel: &mut u64| {
        (2..=3)
            .filter(|_| paths.len() <= MOST_PATHS_FOR_PHASES)
            .find_map(|depth| program.multiphase(depth, fuel))
    };
    modest.single(fuel).or_else(|| phases(&modest, fuel)).or_else(|| full.as_ref()?.single(fuel))
}

/// The dimensions of the state that the paths test, then those that flow into them.
fn features(paths: &[Path]) -> Vec<Term> {
    let of_state = |term: &Term| {
        matches!(term.kind(), Kind::Var(..) | Kind::Product(_))
            && !term.mentions(Role::Choice)
            && !term.mentions(Role::Havoc)
    };
    let mut found: Vec<Term> = Vec::new();
    let mut fresh: Vec<Term> = paths.iter().flat_map(Path::constraints).collect();
    while !fresh.is_empty() && found.len() < 4 * MOST_FEATURES {
        let met: BTreeSet<Term> =
            fresh.iter().flat_map(|form| dimensions(*form)).chain(variables(fresh.clone())).collect();
        let count = found.len();
        found.extend(
            met.into_iter().filter(of_state).filter(|term| !found.contains(term)).collect::<Vec<_>>(),
        );
        let updates = paths.iter().flat_map(|path| &path.updates);
        fresh = variables(updates.filter(|update| found[count..].contains(&update.0)).map(|update| update.1));
    }
    found
}

fn dimensions(form: Term) -> impl Iterator<Item = Term> {
    form.summands().1.into_iter().map(|part| part.0)
}

struct Program<'a> {
    paths: &'a [Path],
    features: &'a [Vec<Term>],
    /// For each path, the target's features after it.
    afters: Vec<Vec<Term>>,
    /// For each path, the forms that are at least zero, or exactly zero if marked.
    premises: Vec<Vec<(Term, bool)>>,
}

/// The coefficient of each feature, by phase and node.
#[derive(Clone)]
struct Template {
    simplex: Simplex,
    phases: Vec<Vec<Vec<Unknown>>>,
}

impl<'a> Program<'a> {
    fn new(paths: &'a [Path], features: &'a [Vec<Term>], type_bounds: bool) -> Self {
        let after = |path: &Path| {
            let mut after = path.after();
            features[path.to].iter().map(|feature| after.apply(*feature)).collect::<Vec<_>>()
        };
        let afters: Vec<Vec<Term>> = paths.iter().map(after).collect();
        let premises = paths.iter().zip(&afters).map(|(path, after)| {
            premises(
                path,
                features[path.from].iter().chain(after).flat_map(|form| dimensions(*form)).collect(),
                type_bounds,
            )
        });
        Self { paths, features, premises: premises.collect(), afters }
    }

    /// One rank that no path raises, and that as many paths as possible lower.
    fn single(&self, fuel: &mut u64) -> Option<Layer> {
        let everything = vec![true; self.paths.len()];
        if let Some(layer) = self.solve(1, &everything, fuel) {
            return Some(layer);
        }
        if self.paths.len() == 1 {
            return None;
        }
        let mut template = self.template(1);
        (0..self.paths.len()).for_each(|path| self.keep(&mut template, path));
        let mut solved = vec![false; self.paths.len()];
        for (path, solved) in solved.iter_mut().enumerate() {
            let mut trial = template.clone();
            self.lower(&mut trial, path);
            if trial.simplex.solve(fuel) {
                (template, *solved) = (trial, true);
            }
        }
        solved.contains(&true).then(|| self.read(&template, solved))
    }

    fn multiphase(&self, depth: usize, fuel: &mut u64) -> Option<Layer> {
        let count = self.paths.len();
        let singles =
            (0..count).filter(|_| count > 1).map(|one| (0..count).map(|path| path == one).collect());
        std::iter::once(vec![true; count])
            .chain(singles)
            .find_map(|lowered: Vec<bool>| self.solve(depth, &lowered, fuel))
    }

    fn solve(&self, depth: usize, lowered: &[bool], fuel: &mut u64) -> Option<Layer> {
        let mut template = self.template(depth);
        for (path, lowered) in lowered.iter().enumerate() {
            if *lowered { self.lower(&mut template, path) } else { self.keep(&mut template, path) }
        }
        template.simplex.solve(fuel).then(|| self.read(&template, lowered.to_vec()))
    }

    fn template(&self, depth: usize) -> Template {
        let mut simplex = Simplex::default();
        let mut phase =
            || self.features.iter().map(|all| all.iter().map(|_| simplex.unknown(false)).collect()).collect();
        let phases = (0..depth).map(|_| phase()).collect();
        Template { simplex, phases }
    }

    fn before(&self, template: &Template, phase: usize, path: usize) -> Vec<(Unknown, Term)> {
        let node = self.paths[path].from;
        template.phases[phase][node].iter().copied().zip(self.features[node].iter().copied()).collect()
    }

    fn drop(&self, template: &Template, phase: usize, path: usize) -> Vec<(Unknown, Term)> {
        let after = template.phases[phase][self.paths[path].to].iter().zip(&self.afters[path]);
        self.before(template, phase, path)
            .into_iter()
            .chain(after.map(|(unknown, value)| (*unknown, -*value)))
            .collect()
    }

    fn keep(&self, template: &mut Template, path: usize) {
        for phase in 0..template.phases.len() {
            let drop = self.drop(template, phase, path);
            self.entail(&mut template.simplex, path, &drop, 0);
        }
    }

    /// Each phase drops once the one before is negative, and the last is never negative.
    fn lower(&self, template: &mut Template, path: usize) {
        let depth = template.phases.len();
        for phase in 0..depth {
            let mut drop = self.drop(template, phase, path);
            drop.extend(
                phase.checked_sub(1).into_iter().flat_map(|earlier| self.before(template, earlier, path)),
            );
            self.entail(&mut template.simplex, path, &drop, 1);
        }
        let last = self.before(template, depth - 1, path);
        self.entail(&mut template.simplex, path, &last, 0);
    }

    /// Requires that the path's premises entail `sum >= bound`.
    fn entail(&self, simplex: &mut Simplex, path: usize, sum: &[(Unknown, Term)], bound: i32) {
        let multiples: Vec<_> =
            self.premises[path].iter().map(|(form, exact)| (simplex.unknown(!exact), -*form)).collect();
        let mut by_dimension: BTreeMap<Term, Vec<(Unknown, Int)>> = BTreeMap::new();
        let mut constants = Vec::new();
        for (unknown, form) in sum.iter().chain(&multiples) {
            let (constant, parts) = form.summands();
            constants.push((*unknown, constant));
            for (dimension, factor) in parts {
                by_dimension.entry(dimension).or_default().push((*unknown, factor));
            }
        }
        by_dimension.values().for_each(|row| simplex.require(row, 0, true));
        simplex.require(&constants, bound, false);
    }

    fn read(&self, template: &Template, solved: Vec<bool>) -> Layer {
        let denominators = template
            .phases
            .iter()
            .flatten()
            .flatten()
            .map(|unknown| template.simplex.value(*unknown).denominator());
        let scale = denominators
            .map(|denominator| Int::from(denominator.clone()))
            .fold(Int::ONE, |scale, denominator| &scale / gcd(&scale, &denominator) * denominator);
        let rank = |unknowns: &[Unknown], features: &[Term]| {
            let values = unknowns.iter().map(|unknown| template.simplex.value(*unknown));
            let factors = values.map(|value| value.numerator() * &scale / value.denominator());
            Term::sum(Int::ZERO, features.iter().copied().zip(factors))
        };
        let of_node = |node: usize| {
            template.phases.iter().map(|phase| rank(&phase[node], &self.features[node])).collect()
        };
        Layer { ranks: (0..self.features.len()).map(of_node).collect(), solved }
    }
}

/// The path's constraints that bear on the `relevant` dimensions, and the ranges of all that they mention.
fn premises(path: &Path, mut relevant: FxHashSet<Term>, type_bounds: bool) -> Vec<(Term, bool)> {
    let inequalities = path.inequalities.iter().map(|form| (*form, false));
    let mut rest: Vec<(Term, bool)> =
        path.equalities.iter().map(|form| (*form, true)).chain(inequalities).collect();
    let mut found = Vec::new();
    loop {
        let count = found.len();
        found.extend(
            rest.extract_if(.., |(form, _)| dimensions(*form).any(|dimension| relevant.contains(&dimension))),
        );
        if found.len() == count {
            break;
        }
        relevant.extend(found[count..].iter().flat_map(|(form, _)| dimensions(*form)));
    }
    let wanted = |bound: &&Int| type_bounds || magnitude(bound) < Int::from(TYPE_BOUND);
    for dimension in relevant.into_iter().collect::<BTreeSet<_>>() {
        let range = dimension.range();
        found.extend(range.low.iter().filter(wanted).map(|low| (dimension.plus(-low), false)));
        found.extend(range.high.iter().filter(wanted).map(|high| ((-dimension).plus(high.clone()), false)));
    }
    found
}
