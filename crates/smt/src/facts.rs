//! What a solver must be told besides the formula.

use haltiff_ir::{Int, Kind, Range, Term};

/// What holds of a subterm that the solver takes for a free constant, beyond its range.
pub fn side_conditions(term: Term) -> Option<Term> {
    match term.kind() {
        Kind::BitAnd(a, b) => Some(bit_and_facts(a, b, term)),
        _ => None,
    }
}

/// That a selection lies between its branches. It follows from the selection, but spares the solver the
/// 2^n cases of `n` conditional updates in a row.
pub(crate) fn shortcut(term: Term) -> Option<Term> {
    const SMALLEST_CHAIN: u32 = 100;
    const LARGEST_GAP: u32 = 8;
    let Kind::Ite(_, a, b) = term.kind() else { return None };
    let gap = (term.size() >= SMALLEST_CHAIN && a.as_int().is_none() && b.as_int().is_none())
        .then(|| a - b)
        .filter(|gap| gap.size() <= LARGEST_GAP)?;
    let between = |low: Term, high: Term| low.at_most(term) & term.at_most(high);
    Some(Term::ite(gap.at_least_zero(), between(b, a), between(a, b)))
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
