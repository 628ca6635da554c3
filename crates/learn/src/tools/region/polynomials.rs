//! Polynomials that may stay the same along a run.

use std::collections::BTreeSet;

use haltiff_ir::{Int, Kind, LocationId, Rewriter, Term, subterms, variables};

use super::atoms::Atoms;
use crate::tools::budgeted_system::Context;

const MOST_FEATURES: usize = 90;

/// The monomials that guards test, and all others of the variables in them up to as high a degree as fits.
pub fn monomials(context: &Context, atoms: &Atoms, location: LocationId) -> Vec<Term> {
    let live = &context.live[location];
    let mut found: BTreeSet<Term> = live.iter().copied().take(MOST_FEATURES).collect();
    let products = subterms(atoms.at(context, location))
        .into_iter()
        .filter(|term| matches!(term.kind(), Kind::Product(_)));
    let tested: Vec<Term> = products.collect();
    let (degree, factors) =
        (tested.iter().map(|product| product.factors().len()).max().unwrap_or(2), variables(tested.clone()));
    for _ in 1..degree.max(2) {
        let bases = if factors.is_empty() { live } else { &factors };
        let higher: BTreeSet<Term> =
            found.iter().flat_map(|monomial| bases.iter().map(|base| *monomial * *base)).collect();
        if found.union(&higher).count() <= MOST_FEATURES {
            found.extend(higher);
        }
    }
    let divisors = tested.iter().flat_map(|product| {
        let factors = product.factors();
        (1..=factors.len())
            .map(move |count| factors[..count].iter().fold(Term::int(1), |product, factor| product * *factor))
    });
    found.extend(divisors);
    found.into_iter().collect()
}

/// A basis of the polynomials in the variables that the update leaves as they are, by Gaussian elimination.
pub fn conserved(variables: &[Term], mut after: Rewriter, quadratic: bool) -> Vec<Term> {
    let moving: Vec<Term> =
        variables.iter().copied().filter(|variable| after.apply(*variable) != *variable).collect();
    let products =
        moving.iter().enumerate().flat_map(|(index, a)| moving[..=index].iter().map(move |b| *a * *b));
    let mut pivots: Vec<(Term, Int, Term)> = Vec::new();
    let mut found = Vec::new();
    for mut quantity in moving.iter().copied().chain(products.filter(|_| quadratic && moving.len() <= 3)) {
        let mut change = |quantity: Term| {
            let (constant, parts) = (after.apply(quantity) - quantity).summands();
            parts
                .into_iter()
                .chain((!constant.is_zero()).then(|| (Term::int(1), constant)))
                .collect::<Vec<_>>()
        };
        for (dimension, factor, pivot) in &pivots {
            if let Some((_, own)) = change(quantity).into_iter().find(|part| part.0 == *dimension) {
                quantity = quantity.scaled(factor.clone()) - pivot.scaled(own);
            }
        }
        match change(quantity).into_iter().next() {
            Some((dimension, factor)) => pivots.push((dimension, factor, quantity)),
            None => found.push(quantity),
        }
    }
    found
}
