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
