//! Ranks for a variable that wraps around: the turns until it hits a value, or until its bits are shifted out.

use haltiff_ir::{Int, Kind, Term, gcd, magnitude, variables};

use crate::tools::closed_form::{Turn, turns_to_zero};

pub fn guesses(turn: &Turn) -> Vec<Term> {
    let hits = |literal: &Term| {
        let Kind::IsZero(gap) = (!*literal).kind() else { return None };
        turn.modulus(gap).and_then(|_| Some(turn.closing(gap)?.count))
    };
    let mut found: Vec<Term> = turn.literals.iter().filter_map(hits).collect();
    let bounds = turn.literals.iter().filter(|literal| matches!(literal.kind(), Kind::AtLeastZero(_)));
    for variable in variables(bounds.copied()) {
        let Some(counter) = turn.counter(variable) else { continue };
        let Some(stride) = counter.stride.as_int() else { continue };
        // Its greatest value, and its least.
        for offset in [gcd(&stride, &counter.modulus), Int::ZERO] {
            found.push(turns_to_zero(variable.plus(offset - &counter.low), &stride, &counter.modulus));
        }
    }
    found.extend(
        variables(turn.literals.iter().copied()).into_iter().filter_map(|tested| bits_left(turn, tested)),
    );
    found
}

/// An even factor adds trailing zeros to what the next turn changes.
fn bits_left(turn: &Turn, variable: Term) -> Option<Term> {
    let (next, _, modulus) = turn.wrap(variable)?;
    let [(scaled, factor)] = &next.summands().1[..] else { return None };
    let bits = modulus.trailing_zeros()?;
    let changes = |bit: usize| (!(next - variable).modulo(Term::int(Int::ONE << bit)).is_zero()).indicator();
    (*scaled == variable && magnitude(factor).trailing_zeros() > Some(0))
        .then(|| Term::sum(Int::ZERO, (1..=bits).map(|bit| (changes(bit), Int::ONE))))
}
