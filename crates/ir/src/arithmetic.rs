//! Constructors of integer terms. They keep polynomials in a normal form.

use std::ops::{Add, Mul, Neg, Sub};

use crate::{Int, Kind, Range, Term, floor_div, gcd, inverse, magnitude, modulo};

/// Products of sums are multiplied out up to this many monomials, and up to this degree.
const MOST_MONOMIALS: usize = 256;
const HIGHEST_DEGREE: usize = 12;
const LARGEST_DISTRIBUTED: u32 = 1000;
/// A quotient or a product is reduced as a tree, so only up to this size.
const LARGEST_REDUCED: u32 = 40;

impl Term {
    /// `constant` plus the multiples of the terms.
    pub fn sum(mut constant: Int, parts: impl IntoIterator<Item = (Term, Int)>) -> Term {
        let mut flat = Vec::new();
        for (term, factor) in parts {
            match term.kind() {
                Kind::Int(value) => constant += value * factor,
                Kind::Sum(offset, inner) => {
                    constant += offset * &factor;
                    flat.extend(inner.iter().map(|(term, scale)| (*term, scale * &factor)));
                }
                _ => flat.push((term, factor)),
            }
        }
        flat.sort_by_key(|part| part.0);
        flat.dedup_by(|later, first| {
            let same = later.0 == first.0;
            if same {
                first.1 += &later.1;
            }
            same
        });
        flat.retain(|part| !part.1.is_zero());
        match flat.as_slice() {
            [] => Term::int(constant),
            [(term, factor)] if constant.is_zero() && factor.is_one() => *term,
            _ => Term::intern(Kind::Sum(constant, flat.into())),
        }
    }

    /// The inverse of [`Term::sum`].
    pub fn summands(self) -> (Int, Vec<(Term, Int)>) {
        match self.kind() {
            Kind::Int(value) => (value.clone(), Vec::new()),
            Kind::Sum(constant, parts) => (constant.clone(), parts.to_vec()),
            _ => (Int::ZERO, vec![(self, Int::ONE)]),
        }
    }

    pub fn scaled(self, factor: impl Into<Int>) -> Term {
        Term::sum(Int::ZERO, [(self, factor.into())])
    }

    pub fn plus(self, constant: impl Into<Int>) -> Term {
        Term::sum(constant.into(), [(self, Int::ONE)])
    }

    /// The factors of a monomial.
    pub fn factors(self) -> Vec<Term> {
        if let Kind::Product(factors) = self.kind() { factors.to_vec() } else { vec![self] }
    }

    fn monomial(a: Term, b: Term) -> Term {
        // Inside a small selection the product is a polynomial again, which linear reasoning can match.
        for (selection, other) in [(a, b), (b, a)] {
            if let Kind::Ite(condition, then, otherwise) = selection.kind()
                && selection.size().saturating_mul(other.size()) <= LARGEST_DISTRIBUTED
            {
                return Term::ite(condition, then * other, otherwise * other);
            }
        }
        let mut factors = [a.factors(), b.factors()].concat();
        if factors.len() > HIGHEST_DEGREE {
            factors = vec![a, b];
        }
        factors.sort();
        Term::intern(Kind::Product(factors.into()))
    }

    /// Euclidean division: see [`floor_div`].
    pub fn floor_div(self, divisor: Term) -> Term {
        let Some(by) = divisor.as_int() else { return Term::intern(Kind::Div(self, divisor)) };
        if by.is_zero() {
            return Term::int(0);
        }
        if by < Int::ZERO {
            return -self.floor_div(-divisor);
        }
        if let Some(quotient) = fixed_quotient(&self.range(), &by) {
            return Term::int(quotient);
        }
        if let Kind::Div(dividend, first) = self.kind()
            && first.as_int().is_some()
        {
            return dividend.floor_div(first * divisor);
        }
        let (constant, parts) = self.summands();
        if parts.iter().all(|part| modulo(&part.1, &by).is_zero()) {
            return Term::sum(
                floor_div(&constant, &by),
                parts.into_iter().map(|(term, factor)| (term, factor / &by)),
            );
        }
        Term::intern(Kind::Div(self, divisor))
    }

    /// The Euclidean remainder: see [`modulo`].
    pub fn modulo(self, divisor: Term) -> Term {
        let Some(by) = divisor.as_int() else { return Term::intern(Kind::Mod(self, divisor)) };
        if by.is_zero() {
            return self;
        }
        if by < Int::ZERO {
            return self.modulo(-divisor);
        }
        if let Some(quotient) = fixed_quotient(&self.range(), &by) {
            return self.plus(-quotient * by);
        }
        let reduced = self.congruent(&by);
        if reduced == self { Term::intern(Kind::Mod(self, divisor)) } else { reduced.modulo(divisor) }
    }

    /// A term with the same residue, without the inner reductions that the modulus makes idle.
    fn congruent(self, modulus: &Int) -> Term {
        let nearest = |value: &Int| {
            let residue = modulo(value, modulus);
            if &residue * 2 > *modulus { residue - modulus } else { residue }
        };
        let (constant, parts) = self.summands();
        let parts = parts.into_iter().map(|(term, factor)| match term.kind() {
            Kind::Mod(inner, by)
                if by.as_int().is_some_and(|by| modulo(&(by * &factor), modulus).is_zero()) =>
            {
                (inner, nearest(&factor))
            }
            Kind::Div(inner, by) if by.as_int().is_some() && inner.size() <= LARGEST_REDUCED => {
                let size = by.as_int().unwrap_or(Int::ONE);
                let inner = inner.congruent(&(&size * modulus));
                let whole = floor_div(&inner.summands().0, &size);
                (inner.plus(-&whole * size).floor_div(by).plus(whole), nearest(&factor))
            }
            Kind::Product(factors) if term.size() <= LARGEST_REDUCED => {
                let reduced = factors.iter().map(|factor| factor.congruent(modulus));
                (reduced.fold(Term::int(1), |product, factor| product * factor), nearest(&factor))
            }
            _ => (term, nearest(&factor)),
        });
        Term::sum(nearest(&constant), parts)
    }

    /// If this is `(a * x + b) mod m`, the condition that it is zero, solved for `x`.
    pub(crate) fn solved_congruence(self) -> Option<Term> {
        let Kind::Mod(dividend, modulus) = self.kind() else { return None };
        let (modulus, (constant, parts)) = (modulus.as_int()?, dividend.summands());
        let factor = magnitude(&parts.first()?.1);
        if factor.is_one() || parts.iter().any(|part| magnitude(&part.1) != factor) {
            return None;
        }
        let shared = gcd(&factor, &modulus);
        if !modulo(&constant, &shared).is_zero() {
            return Some(Term::bool(false));
        }
        let offset = constant / &shared * inverse(&factor, &modulus);
        let solved = Term::sum(offset, parts.into_iter().map(|(term, own)| (term, own / &factor)));
        Some(solved.modulo(Term::int(modulus / shared)).is_zero())
    }

    /// C's `/`, which rounds towards zero.
    pub fn truncating_div(self, divisor: Term) -> Term {
        Term::ite(self.at_least_zero(), self.floor_div(divisor), -(-self).floor_div(divisor))
    }

    /// C's `%`, which has the sign of the dividend.
    pub fn truncating_rem(self, divisor: Term) -> Term {
        Term::ite(self.at_least_zero(), self.modulo(divisor), -(-self).modulo(divisor))
    }

    /// The value in `low..low + 2^bits` that is congruent to this one.
    pub fn wrapped(self, low: &Int, bits: usize) -> Term {
        self.plus(-low).modulo(Term::int(Int::ONE << bits)).plus(low.clone())
    }

    pub fn bit_and(self, other: Term) -> Term {
        let is_bit = |term: Term| Range::between(0, 1).includes(&term.range());
        match (self.as_int(), other.as_int()) {
            (Some(a), Some(b)) => Term::int(a & b),
            (Some(mask), None) => other.masked(&mask),
            (None, Some(mask)) => self.masked(&mask),
            _ if self == other => self,
            _ if self.lies_above(other) || other.lies_above(self) => Term::int(0),
            _ if is_bit(self) => Term::ite(self.is_zero(), Term::int(0), other.masked(&Int::ONE)),
            _ if is_bit(other) => other.bit_and(self),
            _ => Term::intern(Kind::BitAnd(self.min(other), self.max(other))),
        }
    }

    /// Whether it is a multiple of a power of two that the other is below, as when bytes are put together.
    fn lies_above(self, other: Term) -> bool {
        let (constant, parts) = self.summands();
        let zeros = parts.iter().map(|part| &part.1).chain([&constant]).filter_map(Int::trailing_zeros).min();
        zeros.is_some_and(|zeros| Range::between(0, (Int::ONE << zeros) - Int::ONE).includes(&other.range()))
    }

    pub fn bit_or(self, other: Term) -> Term {
        self + other - self.bit_and(other)
    }

    pub fn bit_xor(self, other: Term) -> Term {
        self + other - self.bit_and(other).scaled(2)
    }

    /// Each run of ones in the mask is a difference of two remainders.
    fn masked(self, mask: &Int) -> Term {
        if *mask < Int::ZERO {
            return self - self.masked(&!mask);
        }
        let low_bits = |count: usize| self.modulo(Term::int(Int::ONE << count));
        let (mut rest, mut bit, mut result) = (mask.clone(), 0, Term::int(0));
        while let Some(zeros) = rest.trailing_zeros() {
            rest >>= zeros;
            let ones = (&rest + Int::ONE).trailing_zeros().unwrap_or(0);
            rest >>= ones;
            result = result + low_bits(bit + zeros + ones) - low_bits(bit + zeros);
            bit += zeros + ones;
        }
        result
    }
}

fn fixed_quotient(range: &Range, divisor: &Int) -> Option<Int> {
    let quotient = floor_div(range.low.as_ref()?, divisor);
    (quotient == floor_div(range.high.as_ref()?, divisor)).then_some(quotient)
}

impl Add for Term {
    type Output = Term;

    fn add(self, other: Term) -> Term {
        Term::sum(Int::ZERO, [(self, Int::ONE), (other, Int::ONE)])
    }
}

impl Sub for Term {
    type Output = Term;

    fn sub(self, other: Term) -> Term {
        Term::sum(Int::ZERO, [(self, Int::ONE), (other, Int::NEG_ONE)])
    }
}

impl Neg for Term {
    type Output = Term;

    fn neg(self) -> Term {
        self.scaled(-1)
    }
}

impl Mul for Term {
    type Output = Term;

    fn mul(self, other: Term) -> Term {
        let ((left_constant, left), (right_constant, right)) = (self.summands(), other.summands());
        if left.len() * right.len() > MOST_MONOMIALS {
            return Term::monomial(self, other);
        }
        let mut parts = Vec::new();
        for (a, a_factor) in &left {
            parts.push((*a, a_factor * &right_constant));
            parts.extend(right.iter().map(|(b, b_factor)| (Term::monomial(*a, *b), a_factor * b_factor)));
        }
        parts.push((other, left_constant));
        Term::sum(Int::ZERO, parts)
    }
}
