//! Conjunctions of literals, kept short.

use std::collections::BTreeMap;

use haltiff_ir::{Int, Kind, Range, Rewriter, Term, magnitude, subterms};

/// Beyond these, a pre-image costs the solver more than its generality saves.
const LARGEST_LITERAL: u32 = 120;
const MOST_LITERALS: usize = 80;
const DEEPEST_DIVISION: u32 = 3;

/// The conjunction, with only the tightest bounds on each form, and with fixed variables put in.
pub fn tidy(conjunction: Term) -> Term {
    let mut ranges: BTreeMap<Term, Range> = BTreeMap::new();
    let mut others = Vec::new();
    for literal in Term::all(conjunction.conjuncts().into_iter().map(undivided)).conjuncts() {
        let Some((form, Range { low, high })) = bounds(literal) else {
            others.push(literal);
            continue;
        };
        let range = ranges.entry(form).or_insert(Range::ALL);
        range.low = range.low.take().max(low);
        range.high = range.high.take().into_iter().chain(high).min();
    }
    let (mut fixed, mut values) = (Vec::new(), Vec::new());
    for (form, range) in ranges {
        match range.low.clone().filter(|_| range.low == range.high).map(Term::int) {
            Some(value) if form.as_var().is_some() => {
                fixed.push(form.equals(value));
                values.push((form, value));
            }
            Some(value) => others.push(form.equals(value)),
            None => others.push(form.within(&range)),
        }
    }
    let others = Term::all(others);
    let reduced = Rewriter::new(values).apply(others);
    Term::all(fixed) & if reduced == others { others } else { tidy(reduced) }
}

/// An equivalent of the literal without its quotient by a constant, where there is one.
fn undivided(literal: Term) -> Term {
    let (Kind::AtLeastZero(value) | Kind::IsZero(value)) = literal.kind() else { return literal };
    let eliminated = |(quotient, factor): (Term, Int)| {
        let Kind::Div(dividend, divisor) = quotient.kind() else { return None };
        let by = divisor.as_int()?;
        let rest = value - quotient.scaled(factor.clone());
        // `by * value` is this, less `factor` times the remainder.
        let exact = dividend.scaled(factor.clone()) + rest.scaled(by.clone());
        let is_bound = matches!(literal.kind(), Kind::AtLeastZero(_));
        if exact.as_int().is_some() {
            let scaled = exact - dividend.modulo(divisor).scaled(factor);
            return Some(if is_bound { scaled.at_least_zero() } else { scaled.is_zero() });
        }
        let slack = Term::int(by - Int::ONE);
        let [low, high] = match magnitude(&factor).is_one().then(|| factor.is_one())? {
            true => [exact.at_least_zero(), exact.at_most(slack)],
            false => [(exact + slack).at_least_zero(), (-exact).at_least_zero()],
        };
        Some(if is_bound { undivided(low) } else { undivided(low) & undivided(high) })
    };
    value.summands().1.into_iter().find_map(eliminated).unwrap_or(literal)
}

/// A test of a residue with the constant outside the remainder, so that all tests of one term share that.
pub fn shared_remainder(literal: Term) -> Term {
    let solved = |value: Term| {
        let (offset, parts) = value.summands();
        let [(remainder, factor)] = &parts[..] else { return None };
        let Kind::Mod(dividend, modulus) = remainder.kind() else { return None };
        let (constant, parts) = dividend.summands();
        let sign = parts.first().filter(|_| factor.is_one() && modulus.as_int().is_some())?.1.signum();
        let residue = Term::int((-offset - constant) * &sign).modulo(modulus);
        Some(Term::sum(Int::ZERO, parts).scaled(sign).modulo(modulus).equals(residue))
    };
    match literal.kind() {
        Kind::Not(atom) => !shared_remainder(atom),
        Kind::IsZero(value) => solved(value).unwrap_or(literal),
        _ => literal,
    }
}

/// A form whose first factor is positive, and the values that the literal allows it.
fn bounds(literal: Term) -> Option<(Term, Range)> {
    let (Kind::AtLeastZero(value) | Kind::IsZero(value)) = literal.kind() else { return None };
    let (constant, parts) = value.summands();
    let sign = &parts[0].1 / magnitude(&parts[0].1);
    let low = Some(-constant);
    let high = low.clone().filter(|_| matches!(literal.kind(), Kind::IsZero(_)));
    Some((Term::sum(Int::ZERO, parts).scaled(sign.clone()), Range { low, high }.scaled(&sign)))
}

pub fn is_unwieldy(cube: Term) -> bool {
    let literals = cube.conjuncts();
    literals.len() > MOST_LITERALS
        || literals
            .iter()
            .any(|literal| literal.size() > LARGEST_LITERAL || division_depth(*literal) > DEEPEST_DIVISION)
}

pub fn divides(cube: Term) -> bool {
    subterms([cube]).iter().any(|term| matches!(term.kind(), Kind::Div(..) | Kind::Mod(..)))
}

/// A remainder counts twice: no bound on its operand says anything about it.
fn division_depth(term: Term) -> u32 {
    let own = match term.kind() {
        Kind::Div(..) => 1,
        Kind::Mod(..) => 2,
        _ => 0,
    };
    own + term.children().into_iter().map(division_depth).max().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use haltiff_ir::{Evaluator, Role};

    use super::*;

    #[test]
    fn tidying_keeps_the_meaning() {
        let [x, y] = [0, 1].map(|index| Term::var(Role::State, index, Range::ALL));
        let mut random = fastrand::Rng::with_seed(1);
        let mut literal = || {
            let [a, b, c, d, e] = [(); 5].map(|()| random.i8(-2..=2));
            let quotient = (x + y.scaled(a)).floor_div(Term::int(random.u8(2..4)));
            let value = (quotient.scaled(b) + x.scaled(c) + y.scaled(d)).plus(e);
            if random.u8(..4) == 0 { value.is_zero() } else { value.at_least_zero() }
        };
        for _ in 0..2000 {
            let cube = literal() & literal();
            let tidied = tidy(cube);
            for state in (0..81).map(|code| [code / 9 - 4, code % 9 - 4].map(Int::from)) {
                let mut evaluator = Evaluator::new(&state, &[]);
                assert_eq!(evaluator.holds(tidied), evaluator.holds(cube), "{cube:?} at {state:?}");
            }
        }
    }
}
