//! Ranks for a variable that wraps around: the turns until it hits a value, or until its bits are shifted out.

use std::collections::{BTreeMap, BTreeSet};

use haltiff_ir::{Int, Kind, Location, Role, Term, gcd, magnitude, subterms, variables};

use crate::tools::closed_form::{Turn, turns_to_zero};

const LARGEST_TEST: u32 = 20;

pub fn from_closed_form(turn: &Turn) -> Vec<Term> {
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

/// Any loop may count on the distance of a tested variable to where it wraps, or to a value that the loop waits for.
pub fn from_tests<'a>(locations: impl Iterator<Item = &'a Location> + Clone) -> Vec<Term> {
    let edges = locations.flat_map(|location| &location.edges);
    let remainder = |term: Term| match term.kind() {
        Kind::Mod(_, divisor) if divisor.as_int().is_some() => Some(divisor),
        _ => None,
    };
    let updates = edges.clone().flat_map(|edge| &edge.updates);
    let moduli = BTreeMap::from_iter(updates.filter_map(|(variable, value)| {
        Some((*variable, subterms([*value]).into_iter().filter_map(remainder).next_back()?))
    }));
    let modulus = |term: Term| variables([term]).iter().find_map(|variable| moduli.get(variable).copied());
    let is_plain = |term: &Term| {
        term.size() <= LARGEST_TEST && !term.mentions(Role::Choice) && !term.mentions(Role::Havoc)
    };
    let mut found = BTreeSet::new();
    for term in
        subterms(edges.map(|edge| edge.guard)).into_iter().filter(|term| !moduli.is_empty() && is_plain(term))
    {
        let Some(modulus) = modulus(term) else { continue };
        let gaps = match term.kind() {
            Kind::IsZero(gap) => vec![gap, -gap],
            // The code may read it as signed or as unsigned.
            Kind::Var(..) => [term, term + modulus.floor_div(Term::int(2))]
                .into_iter()
                .flat_map(|read| [read, (-read).plus(-1)])
                .collect(),
            _ => continue,
        };
        found.extend(gaps.into_iter().map(|gap| gap.modulo(modulus)));
    }
    found.into_iter().collect()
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
