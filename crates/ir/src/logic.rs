//! Constructors of truth values and selections.

use std::ops::{BitAnd, BitOr, Not};

use crate::{Int, Kind, Term, floor_div, gcd, modulo};

/// A connective absorbs an operand of its own kind up to this length; longer ones stay shared.
const LONGEST_FLATTENED: usize = 16;
/// A comparison moves into a selection among constants up to this size.
const LARGEST_LIFTED: u32 = 200;
const SHORTEST_CHAIN: u32 = 200;

impl Term {
    pub fn at_least_zero(self) -> Term {
        if self.range().at_least(&Int::ZERO) || self.range().at_most(&Int::NEG_ONE) {
            return Term::bool(self.range().at_least(&Int::ZERO));
        }
        let (constant, parts) = self.summands();
        if let Some(lifted) = lift(&constant, &parts, Term::at_least_zero) {
            return lifted;
        }
        let divisor = content(&parts);
        let parts = parts.into_iter().map(|(term, factor)| (term, factor / &divisor));
        Term::intern(Kind::AtLeastZero(Term::sum(floor_div(&constant, &divisor), parts)))
    }

    pub fn is_zero(self) -> Term {
        if self.as_int().is_some() || !self.range().contains(&Int::ZERO) {
            return Term::bool(self.range().contains(&Int::ZERO));
        }
        let (constant, parts) = self.summands();
        if let Some(lifted) = lift(&constant, &parts, Term::is_zero) {
            return lifted;
        }
        let divisor = if parts[0].1 < Int::ZERO { -content(&parts) } else { content(&parts) };
        if !modulo(&constant, &divisor).is_zero() {
            return Term::bool(false);
        }
        let parts = parts.into_iter().map(|(term, factor)| (term, factor / &divisor));
        let value = Term::sum(constant / &divisor, parts);
        value.solved_congruence().unwrap_or_else(|| Term::intern(Kind::IsZero(value)))
    }

    pub fn equals(self, other: Term) -> Term {
        (self - other).is_zero()
    }

    pub fn at_least(self, other: Term) -> Term {
        (self - other).at_least_zero()
    }

    pub fn at_most(self, other: Term) -> Term {
        other.at_least(self)
    }

    pub fn above(self, other: Term) -> Term {
        (self - other).plus(-1).at_least_zero()
    }

    pub fn below(self, other: Term) -> Term {
        other.above(self)
    }

    pub fn within(self, range: &crate::Range) -> Term {
        let low = range.low.iter().map(|low| self.plus(-low).at_least_zero());
        let high = range.high.iter().map(|high| (-self).plus(high.clone()).at_least_zero());
        Term::all(low.chain(high))
    }

    pub fn all(terms: impl IntoIterator<Item = Term>) -> Term {
        connect(terms, true)
    }

    pub fn any(terms: impl IntoIterator<Item = Term>) -> Term {
        connect(terms, false)
    }

    pub fn implies(self, other: Term) -> Term {
        !self | other
    }

    /// Selects between two integers or two truth values.
    pub fn ite(condition: Term, then: Term, otherwise: Term) -> Term {
        match condition.kind() {
            Kind::Bool(holds) => {
                if holds {
                    then
                } else {
                    otherwise
                }
            }
            _ if then == otherwise => then,
            _ if then.is_true() => condition | otherwise,
            _ if otherwise.is_true() => !condition | then,
            _ if then.is_bool() => (condition & then) | (!condition & otherwise),
            Kind::Not(opposite) => Term::ite(opposite, otherwise, then),
            // A long chain of conditional increments becomes a sum, whose range tells the solver what it needs.
            _ if otherwise.size() >= SHORTEST_CHAIN && then.summands().1 == otherwise.summands().1 => {
                unchained(otherwise) + Term::ite(condition, then - otherwise, Term::int(0))
            }
            _ => {
                let branch = |term: Term, taken: bool| match term.kind() {
                    Kind::Ite(inner, a, b) if inner == condition => {
                        if taken {
                            a
                        } else {
                            b
                        }
                    }
                    _ => term,
                };
                Term::intern(Kind::Ite(condition, branch(then, true), branch(otherwise, false)))
            }
        }
    }

    /// 1 if it holds, else 0.
    pub fn indicator(self) -> Term {
        Term::ite(self, Term::int(1), Term::int(0))
    }

    /// The operands of a conjunction, through any nesting.
    pub fn conjuncts(self) -> Vec<Term> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(term) = pending.pop() {
            match term.kind() {
                _ if term.is_true() || !seen.insert(term) => {}
                Kind::And(parts) => pending.extend(parts.iter().rev()),
                _ => found.push(term),
            }
        }
        found
    }
}

/// The same value, with each selection between a term and that term plus a constant written as a sum.
fn unchained(value: Term) -> Term {
    let (constant, parts) = value.summands();
    let flat = |part: Term| match part.kind() {
        Kind::Ite(condition, a, b) if b.as_int().is_none() && a.summands().1 == b.summands().1 => {
            unchained(b) + Term::ite(condition, a - b, Term::int(0))
        }
        _ => part,
    };
    Term::sum(constant, parts.into_iter().map(|(part, factor)| (flat(part), factor)))
}

fn content(parts: &[(Term, Int)]) -> Int {
    parts.iter().fold(Int::ZERO, |divisor, part| gcd(&divisor, &part.1))
}

/// Compares each branch of a selection that has a constant branch, as C's truth values do.
fn lift(constant: &Int, parts: &[(Term, Int)], compare: fn(Term) -> Term) -> Option<Term> {
    let [(selection, factor)] = parts else { return None };
    let Kind::Ite(condition, then, otherwise) = selection.kind() else { return None };
    let other = if then.as_int().is_some() { otherwise } else { otherwise.as_int().map(|_| then)? };
    let branch = |term: Term| compare(Term::sum(constant.clone(), [(term, factor.clone())]));
    (other.size() <= LARGEST_LIFTED).then(|| Term::ite(condition, branch(then), branch(otherwise)))
}

fn connect(terms: impl IntoIterator<Item = Term>, conjunction: bool) -> Term {
    let mut operands = Vec::new();
    for term in terms {
        match (term.kind(), conjunction) {
            (Kind::Bool(value), _) if value == conjunction => {}
            (Kind::Bool(_), _) => return term,
            (Kind::And(inner), true) | (Kind::Or(inner), false) if inner.len() <= LONGEST_FLATTENED => {
                operands.extend(inner.iter());
            }
            _ => operands.push(term),
        }
    }
    operands.sort();
    operands.dedup();
    let has_opposite = |term: &Term| match term.kind() {
        Kind::Not(opposite) => operands.binary_search(&opposite).is_ok(),
        Kind::AtLeastZero(_) if operands.len() <= 4 => operands.contains(&!*term),
        _ => false,
    };
    match operands.as_slice() {
        [] => Term::bool(conjunction),
        [only] => *only,
        _ if operands.iter().any(has_opposite) => Term::bool(!conjunction),
        _ => Term::intern(if conjunction { Kind::And(operands.into()) } else { Kind::Or(operands.into()) }),
    }
}

impl Not for Term {
    type Output = Term;

    fn not(self) -> Term {
        match self.kind() {
            Kind::Bool(value) => Term::bool(!value),
            Kind::Not(opposite) => opposite,
            Kind::AtLeastZero(value) => {
                Term::intern(Kind::AtLeastZero(Term::sum(Int::NEG_ONE, [(value, Int::NEG_ONE)])))
            }
            _ => Term::intern(Kind::Not(self)),
        }
    }
}

impl BitAnd for Term {
    type Output = Term;

    fn bitand(self, other: Term) -> Term {
        Term::all([self, other])
    }
}

impl BitOr for Term {
    type Output = Term;

    fn bitor(self, other: Term) -> Term {
        Term::any([self, other])
    }
}
