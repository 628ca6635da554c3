//! Rewrites a precondition as a person would write it: few cubes, none with a literal to spare.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use haltiff_ir::{Evaluator, Int, Kind, Range, Term, magnitude, subterms, variables};
use haltiff_smt::{Answer, Solver};

use super::cube::{divides, shared_remainder, tidy};
use super::implicant::implicant;
use super::region::comparisons;

const MOST_CUBES: usize = 24;
/// An inexact condition need not be complete, so it keeps only its most general cubes.
const MOST_PARTIAL_CUBES: usize = 3;
const LONGEST_PARTIAL_CUBE: usize = 48;
const MOST_ATOMS: usize = 80;
const MOST_NODES: usize = 3000;
const MOST_POINTS: usize = 4;
/// A condition up to this cost is short enough, whatever it divides.
const PLAIN_COST: usize = 12;
const LARGEST_LISTED_MODULUS: u8 = 16;

type Cube = Vec<Term>;

/// Conditions that imply the given ones, and are equivalent to them if those decide every input.
pub fn simplify(terminates: Term, diverges: Term, solver: &mut Solver) -> (Term, Term) {
    let exact = solver.refutes(&[!terminates, !diverges]);
    let nodes = subterms([terminates, diverges]);
    if nodes.len() > MOST_NODES {
        return if exact { (terminates, diverges) } else { (Term::bool(false), Term::bool(false)) };
    }
    let plain = |atom: &Term| {
        subterms([*atom]).iter().all(|term| !matches!(term.kind(), Kind::Ite(..)) && !is_wrap(*term))
    };
    let mut pool = Pool::default();
    comparisons(nodes).into_iter().flat_map(plainly).filter(plain).for_each(|atom| pool.add(atom));
    // What a product says of a variable, small bounds on it often say more plainly.
    for variable in variables(pool.0.iter().copied().filter(|atom| !atom.is_linear())).into_iter().take(3) {
        (-3..=3).for_each(|bound| pool.add(variable.plus(bound).at_least_zero()));
    }
    if !exact {
        let [ending, endless] =
            [terminates, diverges].map(|side| cover(side, 2 * MOST_PARTIAL_CUBES, &mut pool, solver).0);
        return (most_general(ending), most_general(endless));
    }
    let covered = shortest(terminates, diverges, &mut pool, solver);
    let Some(mut best) = covered.or(Some(terminates).filter(|whole| whole.size() as usize <= MOST_NODES))
    else {
        return (terminates, diverges);
    };
    if best.is_linear() && cost(best) > PLAIN_COST {
        let mut options = vec![Some(best), points(best, solver), points(!best, solver).map(negate)];
        if divides(best) {
            options.push(shortest(best, !best, &mut landmarks(best, solver), solver));
        }
        best = options.into_iter().flatten().min_by_key(|option| cost(*option)).unwrap_or(best);
    }
    (best, negate(best))
}

/// The shorter of a cover of one side and the negation of a cover of the other.
fn shortest(holds: Term, fails: Term, pool: &mut Pool, solver: &mut Solver) -> Option<Term> {
    let [holds, fails] = [holds, fails].map(|side| {
        let (cubes, complete) = cover(side, MOST_CUBES, pool, solver);
        complete.then(|| factor(cubes))
    });
    let best = holds.into_iter().chain(fails.map(negate)).min_by_key(|option| cost(*option))?;
    Some(prune(best, solver))
}

/// A few short cubes. Those that fix a variable are mere samples, and are shown only for want of others.
fn most_general(mut cubes: Vec<Cube>) -> Term {
    let fixes = |literal: &Term| matches!(literal.kind(), Kind::IsZero(form) if matches!(form.summands().1[..], [(only, _)] if only.as_var().is_some()));
    let length = |cube: &Cube| cost(Term::all(cube.iter().copied()));
    cubes.sort_by_key(|cube| (length(cube) > LONGEST_PARTIAL_CUBE, cube.iter().all(fixes), length(cube)));
    let is_telling = |cube: &&Cube| length(cube) <= LONGEST_PARTIAL_CUBE && !cube.iter().all(fixes);
    cubes.truncate(cubes.iter().take_while(is_telling).count().clamp(1, MOST_PARTIAL_CUBES));
    factor(cubes)
}

/// The literal without quotients where that is possible, as a conjunction.
fn plainly(literal: Term) -> Vec<Term> {
    let plain = match literal.kind() {
        _ if !divides(literal) => literal,
        Kind::Not(atom) => {
            Some(!tidy(atom)).filter(|plain| comparisons([*plain]).len() == 1).unwrap_or(literal)
        }
        _ => tidy(literal),
    };
    plain.conjuncts().into_iter().map(shared_remainder).collect()
}

/// The condition as a list of its solutions, if it has very few.
fn points(condition: Term, solver: &mut Solver) -> Option<Term> {
    let (used, mut random) = (variables([condition]), fastrand::Rng::with_seed(0));
    let mut holds_far_off = || {
        let values = used.iter().map(|variable| (*variable, variable.range().clamp(random.i16(..).into())));
        Evaluator::new(&[], &values.collect::<Vec<_>>()).holds(condition)
    };
    if (0..32).any(|_| holds_far_off()) {
        return None;
    }
    let mut found = Term::bool(false);
    for _ in 0..=MOST_POINTS {
        let mut model = match solver.solve(&[condition, !found]) {
            Answer::Sat(model) => Evaluator::new(&[], &model),
            answer => return (answer == Answer::Unsat).then_some(found),
        };
        found =
            found | Term::all(used.iter().map(|variable| variable.equals(Term::int(model.value(*variable)))));
    }
    None
}

/// What a condition with divisions may come down to: the least and greatest values on each side, and residues.
fn landmarks(condition: Term, solver: &mut Solver) -> Pool {
    let (mut pool, mut moduli) = (Pool::default(), BTreeSet::from([Int::from(2)]));
    for term in subterms([condition]) {
        let (Kind::Div(_, divisor) | Kind::Mod(_, divisor)) = term.kind() else { continue };
        moduli.extend(divisor.as_int());
    }
    for variable in variables([condition]).into_iter().take(3) {
        for (side, value) in
            [condition, !condition].into_iter().flat_map(|side| [(side, variable), (side, -variable)])
        {
            let Range { low: Some(mut low), high: Some(mut high) } = value.range() else { continue };
            let mut middle = low.clone();
            while low < high {
                if solver.refutes(&[side, value.at_most(Term::int(middle.clone()))]) {
                    low = middle + 1;
                } else {
                    high = middle;
                }
                middle = (&low + &high) >> 1;
            }
            pool.add(value.at_least(Term::int(low)));
        }
        for modulus in &moduli {
            let listed =
                u8::try_from(modulus).ok().filter(|modulus| *modulus <= LARGEST_LISTED_MODULUS).unwrap_or(1);
            let remainder = variable.modulo(Term::int(modulus.clone()));
            pool.0.extend((0..listed).map(|residue| remainder.equals(Term::int(residue))));
        }
    }
    pool
}

fn is_wrap(term: Term) -> bool {
    matches!(term.kind(), Kind::Mod(_, divisor) if divisor.range().at_least(&Int::from(128)))
}

/// Atoms that a cube may use, besides those of its own path.
#[derive(Default)]
struct Pool(BTreeSet<Term>);

impl Pool {
    fn add(&mut self, literal: Term) {
        if self.0.len() > MOST_ATOMS {
            return;
        }
        match literal.kind() {
            Kind::Not(atom) => self.add(atom),
            Kind::IsZero(form) => self.0.extend([literal, form.at_least_zero(), (-form).at_least_zero()]),
            Kind::AtLeastZero(form) => {
                // Two neighbouring bounds single out a value.
                for value in [form, form.plus(1)] {
                    let other = if value == form { value.plus(-1) } else { value }.at_least_zero();
                    if self.0.contains(&other) || self.0.contains(&!other) {
                        self.0.insert(value.is_zero());
                    }
                }
                self.0.insert(literal);
            }
            _ => {}
        }
    }
}

/// Prime cubes that imply `target`, none of them idle, and whether they cover it.
fn cover(target: Term, most: usize, pool: &mut Pool, solver: &mut Solver) -> (Vec<Cube>, bool) {
    let union = |cubes: &[Cube]| Term::any(cubes.iter().map(|cube| Term::all(cube.iter().copied())));
    let mut cubes: Vec<Cube> = Vec::new();
    let complete = loop {
        let model = match solver.solve_small(&[target, !union(&cubes)], &variables([target])) {
            Answer::Unsat => break true,
            Answer::Sat(model) if cubes.len() < most => model,
            _ => break false,
        };
        let mut evaluator = Evaluator::new(&[], &model);
        let own = implicant(target, evaluator.clone()).into_iter().flat_map(plainly).collect::<Vec<_>>();
        own.iter().for_each(|literal| pool.add(*literal));
        let borrowed = pool.0.iter().map(|atom| if evaluator.holds(*atom) { *atom } else { !*atom });
        let mut cube: Cube = own
            .into_iter()
            .chain(borrowed)
            .filter(|literal| !literal.is_true())
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        cube.sort_by_cached_key(|literal| expendability(*literal));
        let order = cube.clone();
        shrink(&mut cube, &order, target, solver);
        cubes.push(merge(cube));
    };
    cubes.sort_by_key(|cube| Reverse(cost(Term::all(cube.iter().copied()))));
    let mut index = 0;
    while index < cubes.len() {
        let cube = cubes.remove(index);
        if !solver.refutes(&[Term::all(cube.iter().copied()), !union(&cubes)]) {
            cubes.insert(index, cube);
            index += 1;
        }
    }
    (cubes, complete)
}

/// Sorts first what a cube should lose first: long literals, and among those on one form the strongest.
fn expendability(literal: Term) -> impl Ord {
    let (strength, form) = match literal.kind() {
        Kind::IsZero(form) => (0, form),
        Kind::AtLeastZero(form) => (1, form),
        _ => (2, literal.children()[0].children().first().copied().unwrap_or(literal)),
    };
    let (constant, parts) = form.summands();
    (Reverse(cost(Term::sum(Int::ZERO, parts))), strength, constant)
}

/// Drops from the cube as many of the `candidates` as it can while it still implies `target`.
fn shrink(cube: &mut Cube, candidates: &[Term], target: Term, solver: &mut Solver) {
    let rest: Cube = cube.iter().copied().filter(|literal| !candidates.contains(literal)).collect();
    if solver.refutes(&[!target, Term::all(rest.iter().copied())]) {
        *cube = rest;
    } else if candidates.len() > 1 {
        let (first, second) = candidates.split_at(candidates.len() / 2);
        shrink(cube, first, target, solver);
        shrink(cube, second, target, solver);
    }
}

/// Joins literals on one form: two bounds to an equality, a bound and a disequality to a tighter bound.
fn merge(mut cube: Cube) -> Cube {
    for literal in cube.clone() {
        let Kind::AtLeastZero(form) = literal.kind() else { continue };
        let Some(own) = cube.iter().position(|other| *other == literal) else { continue };
        let partner = |wanted: Term| cube.iter().position(|other| *other == wanted);
        let joined = partner((-form).at_least_zero()).map(|at| (at, form.is_zero()));
        if let Some((at, joined)) =
            joined.or_else(|| partner(!form.is_zero()).map(|at| (at, form.plus(-1).at_least_zero())))
        {
            cube[own] = joined;
            cube.remove(at);
            return merge(cube);
        }
        // A remainder has so few values that a bound on it is clearer as an equality.
        if matches!(form.summands().1[..], [(part, _)] if matches!(part.kind(), Kind::Mod(..))) {
            if form.range().low == Some(Int::NEG_ONE) {
                cube[own] = !form.plus(1).is_zero();
            } else if form.range().high == Some(Int::ZERO) {
                cube[own] = form.is_zero();
            }
        }
    }
    cube
}

/// The disjunction of the cubes, with shared literals pulled out.
fn factor(cubes: Vec<Cube>) -> Term {
    let mut counts: BTreeMap<Term, usize> = BTreeMap::new();
    cubes.iter().flatten().for_each(|literal| *counts.entry(*literal).or_default() += 1);
    match counts.into_iter().max_by_key(|(_, count)| *count) {
        Some((shared, count)) if count > 1 => {
            let (mut with, without): (Vec<Cube>, Vec<Cube>) =
                cubes.into_iter().partition(|cube| cube.contains(&shared));
            with.iter_mut().for_each(|cube| cube.retain(|literal| *literal != shared));
            (shared & factor(with)) | factor(without)
        }
        _ => Term::any(cubes.into_iter().map(Term::all)),
    }
}

/// Removes each atom without which the formula means the same.
fn prune(formula: Term, solver: &mut Solver) -> Term {
    let same = |variant: &Term| solver.refutes(&[(formula & !*variant) | (!formula & *variant)]);
    without_one_atom(formula).into_iter().find(same).map_or(formula, |shorter| prune(shorter, solver))
}

fn without_one_atom(formula: Term) -> Vec<Term> {
    let (Kind::And(parts) | Kind::Or(parts)) = formula.kind() else { return Vec::new() };
    let neutral = Term::bool(matches!(formula.kind(), Kind::And(_)));
    let variants = |part: &Term| {
        let replacements = without_one_atom(*part).into_iter().chain([neutral]);
        replacements
            .map(|new| formula.map_children(|old| if old == *part { new } else { old }))
            .collect::<Vec<_>>()
    };
    parts.iter().flat_map(variants).collect()
}

/// The negation, moved down to the atoms.
fn negate(formula: Term) -> Term {
    match formula.kind() {
        Kind::And(parts) => Term::any(parts.iter().map(|part| negate(*part))),
        Kind::Or(parts) => Term::all(parts.iter().map(|part| negate(*part))),
        _ => !formula,
    }
}

/// About the effort of reading the term.
fn cost(term: Term) -> usize {
    let inner: usize = term.children().into_iter().map(cost).sum();
    match term.kind() {
        Kind::Sum(_, parts) => inner + parts.iter().filter(|part| !magnitude(&part.1).is_one()).count(),
        Kind::Var(..) => 2,
        Kind::Div(..) => inner + 16,
        Kind::Mod(..) if is_wrap(term) => inner + 8,
        Kind::Product(_)
        | Kind::Mod(..)
        | Kind::BitAnd(..)
        | Kind::Ite(..)
        | Kind::AtLeastZero(_)
        | Kind::IsZero(_) => inner + 4,
        _ => inner,
    }
}
