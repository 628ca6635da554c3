//! The states of a tree's leaves, as conditions that read well.

use haltiff_cert::{Member, Tree};
use haltiff_ir::{Kind, Term};

/// Larger conditions are left as they are.
const LARGEST_TIDIED: u32 = 400;

/// Each distinct leaf that is decided, with its states.
pub(crate) fn by_member(tree: &Tree) -> Vec<(&Member, Term)> {
    let mut regions: Vec<(&Member, Term)> = Vec::new();
    for (path, leaf) in tree.leaves() {
        let Some(member) = leaf else { continue };
        let path = tidied(path);
        match regions.iter_mut().find(|known| known.0 == member) {
            Some(known) => known.1 = tidied(known.1 | path),
            None if path.is_false() => {}
            None => regions.push((member, path)),
        }
    }
    regions
}

/// An equivalent condition, without the comparisons that their neighbours decide. It asks no solver, so it
/// takes no time after a time-out.
pub(crate) fn tidied(condition: Term) -> Term {
    if condition.size() > LARGEST_TIDIED {
        return condition;
    }
    let once = given(condition, &[]);
    if once.size() < condition.size() { tidied(once) } else { once }
}

fn given(condition: Term, facts: &[Term]) -> Term {
    let negated = |parts: &[Term]| parts.iter().map(|part| !*part).collect();
    match condition.kind() {
        Kind::And(parts) => Term::all(conjuncts_given(parts.clone(), facts)),
        Kind::Or(parts) => {
            Term::any(conjuncts_given(negated(parts), facts).into_iter().map(|part| pushed_in(!part)))
        }
        _ if pushed_in(condition) != condition => given(pushed_in(condition), facts),
        _ => facts.iter().fold(condition, |atom, fact| atom_given(atom, *fact)),
    }
}

/// Moves a negation through the connectives.
fn pushed_in(condition: Term) -> Term {
    let Kind::Not(opposite) = condition.kind() else { return condition };
    match opposite.kind() {
        Kind::And(parts) => Term::any(parts.iter().map(|part| pushed_in(!*part))),
        Kind::Or(parts) => Term::all(parts.iter().map(|part| pushed_in(!*part))),
        _ => condition,
    }
}

/// Simplifies one conjunct at a time, under the others as they are by then.
fn conjuncts_given(mut parts: Vec<Term>, facts: &[Term]) -> Vec<Term> {
    for index in 0..parts.len() {
        let part = std::mem::replace(&mut parts[index], Term::bool(true));
        parts[index] = given(part, &[facts, &parts].concat());
    }
    parts
}

/// Decides or sharpens a comparison by a fact about the same sum.
fn atom_given(atom: Term, fact: Term) -> Term {
    if atom == fact || atom == !fact {
        return if matches!(atom.kind(), Kind::Bool(_)) { atom } else { Term::bool(atom == fact) };
    }
    let (compared, rebuild): (Term, fn(Term) -> Term) = match (atom.kind(), (!atom).kind()) {
        (Kind::AtLeastZero(value), _) => (*value, Term::at_least_zero),
        (Kind::IsZero(value), _) => (*value, Term::is_zero),
        (_, Kind::IsZero(value)) => (*value, |value| !value.is_zero()),
        _ => return atom,
    };
    let (known, range) = match (fact.kind(), (!fact).kind()) {
        (Kind::AtLeastZero(value), _) => (*value, haltiff_ir::Range { low: Some(0.into()), high: None }),
        (Kind::IsZero(value), _) => (*value, haltiff_ir::Range::between(0, 0)),
        (_, Kind::IsZero(value))
            if matches!(atom.kind(), Kind::AtLeastZero(_)) && (compared == *value || compared == -*value) =>
        {
            return compared.plus(-1).at_least_zero();
        }
        _ => return atom,
    };
    // The constructors decide what they can of a variable with the fact's range.
    let stand_in = Term::var(haltiff_ir::Role::Auxiliary, 0, range);
    let decide = |sign: i8| {
        let offset = compared - known.scaled(sign);
        offset
            .as_int()
            .map(|_| rebuild(stand_in.scaled(sign) + offset))
            .filter(|result| matches!(result.kind(), Kind::Bool(_)))
    };
    decide(1).or_else(|| decide(-1)).unwrap_or(atom)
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
        assert_eq!(tidied(!x.equals(y) & x.at_least(y)), x.above(y));
        assert_eq!(tidied(positive & !(x.at_least_zero() & y.is_zero())), positive & !y.is_zero());
    }

    #[test]
    fn tidying_keeps_the_meaning() {
        let mut rng = fastrand::Rng::with_seed(1);
        for condition in (0..1500).map(|_| random(&mut rng, 4)) {
            let tidy = tidied(condition);
            for point in (0..81).map(|cell| [Int::from(cell / 9 - 4), Int::from(cell % 9 - 4)]) {
                let mut evaluator = Evaluator::new(&point, &[]);
                assert_eq!(evaluator.holds(tidy), evaluator.holds(condition), "{condition:?} as {tidy:?}");
            }
        }
    }
}
