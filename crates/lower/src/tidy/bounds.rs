//! Bounds on a term where some conditions hold.

use haltiff_ir::{Int, Kind, Range, Rewriter, Term, floor_div};
use rustc_hash::FxHashSet;

/// These bound the work, and cost only precision.
const MOST_FACTS: usize = 32;
const DEEPEST_SELECTION: usize = 5;
const LARGEST_SIMPLIFIED: u32 = 400;

/// What some conditions say.
#[derive(Clone, Default)]
pub struct Facts {
    conditions: FxHashSet<Term>,
    /// Terms that are at least 0.
    naturals: Vec<Term>,
}

impl Facts {
    pub fn and(mut self, condition: Term) -> Self {
        let mut pending = vec![condition];
        while let Some(part) = pending.pop().filter(|_| self.conditions.len() < MOST_FACTS) {
            match part.kind() {
                Kind::And(parts) => pending.extend(parts.iter().rev()),
                Kind::AtLeastZero(value) => self.naturals.push(value),
                Kind::IsZero(value) => self.naturals.extend([value, -value]),
                Kind::Not(opposite) => match opposite.kind() {
                    Kind::Or(parts) => pending.extend(parts.iter().rev().map(|part| !*part)),
                    Kind::IsZero(value) => {
                        let sides =
                            [value, -value].into_iter().filter(|side| side.range().at_least(&Int::ZERO));
                        self.naturals.extend(sides.map(|side| side.plus(-1)));
                    }
                    _ => {}
                },
                _ => {}
            }
            self.conditions.insert(part);
        }
        self
    }

    pub fn range(&self, term: Term) -> Range {
        self.range_within(term, DEEPEST_SELECTION)
    }

    /// An equal term, without the wrapping and the selections that the facts make idle.
    pub fn simplified(&self, term: Term) -> Term {
        if term.size() > LARGEST_SIMPLIFIED || term.size() == 1 {
            return term;
        }
        if let Kind::Ite(condition, then, otherwise) = term.kind() {
            let condition = self.simplified_alike(condition);
            let side = |holds: Term, value: Term| self.clone().and(holds).simplified(value);
            return Term::ite(condition, side(condition, then), side(!condition, otherwise));
        }
        self.simplified_alike(term)
    }

    /// Simplifies every subterm under the same facts.
    fn simplified_alike(&self, term: Term) -> Term {
        Rewriter::default().apply_with(term, &mut |term| match term.kind() {
            Kind::Mod(value, modulus) => {
                let Some(by) = modulus.as_int() else { return term };
                let Range { low: Some(low), high: Some(high) } = self.range_within(value, 0) else {
                    return term;
                };
                let quotient = floor_div(&low, &by);
                if quotient == floor_div(&high, &by) { value.plus(-quotient * by) } else { term }
            }
            Kind::AtLeastZero(value) => match self.range_within(value, 0) {
                range if range.at_least(&Int::ZERO) => Term::bool(true),
                range if range.at_most(&Int::NEG_ONE) => Term::bool(false),
                _ => term,
            },
            _ if self.conditions.contains(&term) => Term::bool(true),
            _ => term,
        })
    }

    fn range_within(&self, term: Term, depth: usize) -> Range {
        if let (Kind::Ite(condition, then, otherwise), 1..) = (term.kind(), depth) {
            let side = |holds: Term, value: Term| match value.as_int() {
                Some(_) => value.range(),
                None => self.clone().and(holds).range_within(value, depth - 1),
            };
            return side(condition, then).join(&side(!condition, otherwise));
        }
        let (mut range, parts) = (term.range(), term.summands().1);
        for natural in &self.naturals {
            let theirs = natural.summands().1;
            let shared = parts
                .iter()
                .find_map(|part| Some((&part.1, &theirs.iter().find(|other| other.0 == part.0)?.1)));
            let Some((ours, theirs)) = shared else { continue };
            // Adding a multiple of the fact cancels their common part, and can move the value only one way.
            let multiple = -ours / theirs;
            let moved = term + natural.scaled(multiple.clone());
            range = Range::meet(
                &range,
                &if multiple > Int::ZERO {
                    Range { low: None, high: moved.range().high.clone() }
                } else {
                    Range { low: moved.range().low.clone(), high: None }
                },
            );
        }
        range
    }
}
