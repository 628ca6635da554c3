//! The states of a tree's leaves, as conditions that read well.

use std::cell::{Cell, RefCell};

use haltiff_cert::{Member, Tree};
use haltiff_ir::{Kind, Term};
use haltiff_smt::{Effort, Solver, Stop};

/// A report may be written after a time-out, so tidying asks only so many small, linear queries.
const MOST_QUERIES: u32 = 500;
const LARGEST_TIDIED: u32 = 400;
const EFFORT: Effort = Effort(20_000);

/// Drops the comparisons that their context decides.
pub(crate) struct Tidier {
    solver: RefCell<Solver>,
    queries_left: Cell<u32>,
}

impl Default for Tidier {
    fn default() -> Self {
        Self {
            solver: RefCell::new(Solver::new(EFFORT, Stop::default())),
            queries_left: Cell::new(MOST_QUERIES),
        }
    }
}

impl Tidier {
    /// Each distinct leaf that is decided, with its states.
    pub fn by_member<'a>(&self, tree: &'a Tree) -> Vec<(&'a Member, Term)> {
        let mut regions: Vec<(&Member, Term)> = Vec::new();
        for (path, leaf) in tree.leaves() {
            let Some(member) = leaf else { continue };
            let path = self.tidied(path);
            match regions.iter_mut().find(|known| known.0 == member) {
                Some(known) => known.1 = self.tidied(known.1 | path),
                None if path.is_false() => {}
                None => regions.push((member, path)),
            }
        }
        regions
    }

    pub fn tidied(&self, condition: Term) -> Term {
        self.tidied_given(condition, &[])
    }

    /// A condition that is equivalent wherever the facts hold.
    pub fn tidied_given(&self, condition: Term, facts: &[Term]) -> Term {
        if condition.size() > LARGEST_TIDIED {
            return condition;
        }
        let once = self.given(pushed_in(condition), facts);
        if once.size() < condition.size() { self.tidied_given(once, facts) } else { once }
    }

    fn given(&self, condition: Term, facts: &[Term]) -> Term {
        let negated = |parts: &[Term]| parts.iter().map(|part| pushed_in(!*part)).collect::<Vec<_>>();
        match condition.kind() {
            Kind::And(parts) => Term::all(self.conjuncts_given(parts.to_vec(), facts)),
            Kind::Or(parts) => Term::any(negated(&self.conjuncts_given(negated(&parts), facts))),
            _ if self.excludes(facts, condition) => Term::bool(false),
            _ if self.excludes(facts, !condition) => Term::bool(true),
            _ => condition,
        }
    }

    /// Simplifies one conjunct at a time, the largest first, under the others as they are by then.
    fn conjuncts_given(&self, mut parts: Vec<Term>, facts: &[Term]) -> Vec<Term> {
        for index in (0..parts.len()).rev() {
            let part = std::mem::replace(&mut parts[index], Term::bool(true));
            let part = self.given(part, &[facts, &parts].concat());
            match parts.iter().enumerate().find_map(|(at, other)| Some((at, fused(part, *other)?))) {
                Some((at, both)) => parts[at] = both,
                None => parts[index] = part,
            }
        }
        parts
    }

    fn excludes(&self, facts: &[Term], condition: Term) -> bool {
        let is_easy = |term: &Term| term.is_linear() && term.size() <= LARGEST_TIDIED && !term.is_true();
        let mut query: Vec<Term> = facts.iter().copied().filter(is_easy).collect();
        if query.is_empty() || !is_easy(&condition) || self.queries_left.get() == 0 {
            return false;
        }
        self.queries_left.set(self.queries_left.get() - 1);
        query.push(condition);
        self.solver.borrow_mut().refutes(&query)
    }
}

/// The same condition with negations on comparisons only.
fn pushed_in(condition: Term) -> Term {
    let negated = |parts: &[Term]| parts.iter().map(|part| pushed_in(!*part)).collect::<Vec<_>>();
    match (condition.kind(), (!condition).kind()) {
        (Kind::And(_) | Kind::Or(_), _) => condition.map_children(pushed_in),
        (_, Kind::And(parts)) => Term::any(negated(&parts)),
        (_, Kind::Or(parts)) => Term::all(negated(&parts)),
        _ => condition,
    }
}

/// One comparison for both, as `x > y` for `x >= y && x != y`.
fn fused(first: Term, second: Term) -> Option<Term> {
    [(first, second), (second, first)].into_iter().find_map(|(bound, other)| {
        let Kind::AtLeastZero(value) = bound.kind() else { return None };
        if other == !value.is_zero() {
            Some(value.plus(-1).at_least_zero())
        } else {
            (other == (-value).at_least_zero()).then(|| value.is_zero())
        }
    })
}

#[cfg(test)]
mod tests {
    use haltiff_ir::{Evaluator, Int, Range, Role};

    use super::*;

    fn variables() -> [Term; 2] {
        [0, 1].map(|index| Term::var(Role::State, index, Range::ALL))
    }

    fn random(rng: &mut fastrand::Rng, depth: u32) -> Term {
        let [x, y] = variables();
        let sum = [x, -x, y, x - y, y - x][rng.usize(..5)].plus(rng.i8(-1..2));
        match rng.u8(..if depth == 0 { 2 } else { 7 }) {
            0 => sum.at_least_zero(),
            1 => sum.is_zero(),
            2 => !random(rng, depth),
            3 | 4 => random(rng, depth - 1) & random(rng, depth - 1),
            _ => random(rng, depth - 1) | random(rng, depth - 1),
        }
    }

    #[test]
    fn decided_comparisons_are_dropped() {
        let [x, y] = variables();
        let positive = x.above(Term::int(0));
        assert_eq!(Tidier::default().tidied(!x.equals(y) & x.at_least(y)), x.above(y));
        assert_eq!(Tidier::default().tidied(x.at_most(y) & x.at_least(y)), x.equals(y));
        assert_eq!(
            Tidier::default().tidied(positive & !(x.at_least_zero() & y.is_zero())),
            positive & !y.is_zero()
        );
    }

    #[test]
    fn tidying_keeps_the_meaning() {
        let (mut rng, tidier) = (fastrand::Rng::with_seed(1), Tidier::default());
        for condition in (0..200).map(|_| random(&mut rng, 4)) {
            tidier.queries_left.set(MOST_QUERIES);
            let tidy = tidier.tidied(condition);
            for point in (0..81).map(|cell| [Int::from(cell / 9 - 4), Int::from(cell % 9 - 4)]) {
                let mut evaluator = Evaluator::new(&point, &[]);
                assert_eq!(evaluator.holds(tidy), evaluator.holds(condition), "{condition:?} as {tidy:?}");
            }
        }
    }
}
