//! Intervals of integers, and the integer operations that the terms' meaning rests on.

use dashu_base::{Abs, DivEuclid, ExtendedGcd, Gcd, RemEuclid};

use crate::Int;

/// Euclidean division, as in SMT-LIB. Division by zero gives 0.
pub fn floor_div(dividend: &Int, divisor: &Int) -> Int {
    if divisor.is_zero() { Int::ZERO } else { dividend.div_euclid(divisor) }
}

/// The remainder of [`floor_div`]: never negative, and the dividend if the divisor is zero.
pub fn modulo(dividend: &Int, divisor: &Int) -> Int {
    if divisor.is_zero() { dividend.clone() } else { dividend.rem_euclid(divisor).into() }
}

pub fn magnitude(value: &Int) -> Int {
    value.clone().abs()
}

pub fn gcd(a: &Int, b: &Int) -> Int {
    if a.is_zero() { magnitude(b) } else { a.gcd(b).into() }
}

/// A number whose product with `value` is congruent to their greatest common divisor.
pub fn inverse(value: &Int, modulus: &Int) -> Int {
    value.gcd_ext(modulus).1
}

/// An interval whose missing ends are infinite.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Default)]
pub struct Range {
    pub low: Option<Int>,
    pub high: Option<Int>,
}

impl Range {
    pub const ALL: Self = Self { low: None, high: None };

    pub fn between(low: impl Into<Int>, high: impl Into<Int>) -> Self {
        Self { low: Some(low.into()), high: Some(high.into()) }
    }

    pub fn point(value: Int) -> Self {
        Self::between(value.clone(), value)
    }

    pub fn at_least(&self, bound: &Int) -> bool {
        self.low.as_ref().is_some_and(|low| low >= bound)
    }

    pub fn at_most(&self, bound: &Int) -> bool {
        self.high.as_ref().is_some_and(|high| high <= bound)
    }

    pub fn contains(&self, value: &Int) -> bool {
        self.low.as_ref().is_none_or(|low| low <= value)
            && self.high.as_ref().is_none_or(|high| value <= high)
    }

    pub fn includes(&self, other: &Self) -> bool {
        self.low.as_ref().is_none_or(|low| other.at_least(low))
            && self.high.as_ref().is_none_or(|high| other.at_most(high))
    }

    /// The member nearest to `value`.
    pub fn clamp(&self, value: Int) -> Int {
        match (&self.low, &self.high) {
            (Some(low), _) if value < *low => low.clone(),
            (_, Some(high)) if value > *high => high.clone(),
            _ => value,
        }
    }

    pub fn join(&self, other: &Self) -> Self {
        Self {
            low: both(&self.low, &other.low, |a, b| a.min(b).clone()),
            high: both(&self.high, &other.high, |a, b| a.max(b).clone()),
        }
    }

    /// The values in both, or this range if there are none.
    pub fn meet(&self, other: &Self) -> Self {
        let low = self.low.iter().chain(&other.low).max().cloned();
        let high = self.high.iter().chain(&other.high).min().cloned();
        let is_empty = low.as_ref().zip(high.as_ref()).is_some_and(|(low, high)| low > high);
        if is_empty { self.clone() } else { Self { low, high } }
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self {
            low: both(&self.low, &other.low, |a, b| a + b),
            high: both(&self.high, &other.high, |a, b| a + b),
        }
    }

    pub fn scaled(&self, factor: &Int) -> Self {
        let scale = |end: &Option<Int>| end.as_ref().map(|end| end * factor);
        if *factor < Int::ZERO {
            Self { low: scale(&self.high), high: scale(&self.low) }
        } else {
            Self { low: scale(&self.low), high: scale(&self.high) }
        }
    }

    pub fn times(&self, other: &Self) -> Self {
        match (&other.low, &other.high) {
            (Some(low), Some(high)) if self.low.is_some() && self.high.is_some() => {
                self.scaled(low).join(&self.scaled(high))
            }
            _ if self.at_least(&Int::ZERO) && other.at_least(&Int::ZERO) => {
                Self { low: Some(Int::ZERO), high: None }
            }
            _ => Self::ALL,
        }
    }

    /// The largest magnitude of a member.
    pub fn reach(&self) -> Option<Int> {
        both(&self.low, &self.high, |low, high| magnitude(low).max(magnitude(high)))
    }
}

fn both(a: &Option<Int>, b: &Option<Int>, combine: impl Fn(&Int, &Int) -> Int) -> Option<Int> {
    Some(combine(a.as_ref()?, b.as_ref()?))
}
