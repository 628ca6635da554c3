//! What a solver must be told besides the formula.

use haltiff_ir::{Int, Kind, Range, Term, floor_div};

/// What holds of a subterm that the solver takes for a free constant, beyond its range.
pub fn side_conditions(term: Term) -> Option<Term> {
    match term.kind() {
        Kind::BitAnd(a, b) => Some(bit_and_facts(a, b, term)),
        _ => None,
    }
}

/// A remainder is positive, or else the congruence holds in its solved form, which Z3 does not find by itself.
pub(crate) fn solved_remainder(term: Term) -> Option<Term> {
    let Kind::Mod(dividend, modulus) = term.kind() else { return None };
    let solved = modulus.as_int().map(|_| term.is_zero()).filter(|solved| solved.children() != [term])?;
    few_quotients(dividend, modulus).is_none().then(|| term.above(Term::int(0)) | solved)
}

/// A remainder by a constant as a selection, which spares Z3 a quotient: among the few cases of a wrap-around, or
/// in terms of the remainder without the constant, which others share.
pub(crate) fn by_cases(dividend: Term, modulus: Term) -> Option<Term> {
    let offset = modulus.as_int().map(|_| Term::int(dividend.summands().0))?;
    let (value, (least, more)) = match few_quotients(dividend, modulus) {
        Some(quotients) => (dividend, quotients),
        None if offset == Term::int(0) => return None,
        None => ((dividend - offset).modulo(modulus) + offset.modulo(modulus), (Int::ZERO, 1)),
    };
    let case = |quotient: u8| value - modulus.scaled(&least + quotient);
    Some(
        (1..=more)
            .fold(case(0), |less, quotient| Term::ite(case(quotient).at_least_zero(), case(quotient), less)),
    )
}

/// The least quotient and the number of greater ones, if that is small.
fn few_quotients(dividend: Term, modulus: Term) -> Option<(Int, u8)> {
    let Range { low: Some(low), high: Some(high) } = dividend.range() else { return None };
    let (least, greatest) = (floor_div(&low, &modulus.as_int()?), floor_div(&high, &modulus.as_int()?));
    let more = u8::try_from(greatest - &least).ok().filter(|more| *more <= 4)?;
    Some((least, more))
}

/// Linear bounds on `result == a & b`. They do not define it, so only "unsat" can be taken as it comes.
pub fn bit_and_facts(a: Term, b: Term, result: Term) -> Term {
    let (a_natural, b_natural) = (a.at_least_zero(), b.at_least_zero());
    let same_sign = (a_natural & b_natural) | (!a_natural & !b_natural);
    Term::all([
        (a_natural | b_natural).implies(result.at_least_zero()),
        (a_natural | same_sign).implies(result.at_most(a)),
        (b_natural | same_sign).implies(result.at_most(b)),
        // a | b is a + b - (a & b), and is negative if either is.
        (!a_natural | !b_natural).implies(result.above(a + b)),
        a.equals(b).implies(result.equals(a)),
    ])
}

/// Defines `a & b` for small operands, and for the operands that a spurious model used.
pub(crate) fn bit_and_lemma(a: Term, b: Term, result: Term, seen: (Int, Int)) -> Term {
    const BITS: usize = 4;
    let small = Range::between(-(1 << BITS), (1 << BITS) - 1);
    let is_set = |term: Term, bit: usize| term.modulo(Term::int(2 << bit)).at_least(Term::int(1 << bit));
    let bits = (0..BITS).map(|bit| ((is_set(a, bit) & is_set(b, bit)).indicator(), Int::ONE << bit));
    let sign = ((!a.at_least_zero() & !b.at_least_zero()).indicator(), -(Int::ONE << BITS));
    let exact = Term::sum(Int::ZERO, bits.chain([sign]));
    let at_point = a.equals(Term::int(seen.0.clone())) & b.equals(Term::int(seen.1.clone()));
    (a.within(&small) & b.within(&small)).implies(result.equals(exact))
        & at_point.implies(result.equals(Term::int(seen.0 & seen.1)))
}
