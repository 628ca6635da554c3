//! Turns normal forms such as `x - y - 1 >= 0` back into comparisons such as `x > y`.

use haltiff_ir::{Int, Kind, Term, magnitude};

use super::expression::{Expression, Operator};
use super::translate::{Translator, in_reading_order};

impl Translator<'_> {
    /// `difference >= 0`.
    pub fn inequality(&mut self, difference: Term) -> Expression {
        let (constant, parts) = self.sides_of(difference);
        if let [(remainder, factor)] = parts.as_slice()
            && matches!(remainder.kind(), Kind::Mod(_, divisor) if divisor.as_int().is_some())
        {
            if factor.is_one() && (-&constant).is_one() {
                return self.equation(*remainder, false);
            }
            if (-factor).is_one() && constant.is_zero() {
                return self.equation(*remainder, true);
            }
        }
        let (parts, [weak, strict]) = if parts[0].1 > Int::ZERO {
            (parts, [(">=", -&constant), (">", -constant - Int::ONE)])
        } else {
            let parts = parts.into_iter().map(|(term, factor)| (term, -factor)).collect();
            (parts, [("<=", constant.clone()), ("<", constant + Int::ONE)])
        };
        let (symbol, bound) = if awkwardness(&strict.1) < awkwardness(&weak.1) { strict } else { weak };
        self.comparison(parts, symbol, &bound)
    }

    /// `difference == 0`, or `difference != 0`.
    pub fn equation(&mut self, difference: Term, equal: bool) -> Expression {
        let (constant, parts) = self.sides_of(difference);
        if let [(remainder, factor)] = parts.as_slice()
            && let Kind::Mod(dividend, divisor) = remainder.kind()
            && factor.is_one()
            && !self.is_named(*remainder)
            && let Some(test) = self.residue_test(dividend, divisor, &-&constant, equal)
        {
            return test;
        }
        let sign = parts[0].1.signum();
        let parts = parts.into_iter().map(|(term, factor)| (term, factor * &sign)).collect();
        self.comparison(parts, if equal { "==" } else { "!=" }, &(-constant * sign))
    }

    fn sides_of(&self, difference: Term) -> (Int, Vec<(Term, Int)>) {
        if self.is_named(difference) {
            return (Int::ZERO, vec![(difference, Int::ONE)]);
        }
        let (constant, parts) = difference.summands();
        (constant, in_reading_order(parts))
    }

    /// Compares the sum of the parts, whose first is positive, with the bound.
    fn comparison(&mut self, parts: Vec<(Term, Int)>, symbol: &'static str, bound: &Int) -> Expression {
        let is_plain = |(term, factor): &(Term, Int)| term.as_var().is_some() && factor.is_one();
        let (left, right): (Vec<_>, Vec<_>) = match parts.as_slice() {
            [x, y] if bound.is_zero() && is_plain(x) && is_plain(y) => (vec![y.clone()], vec![x.clone()]),
            _ => parts.into_iter().partition(|part| part.1 > Int::ZERO),
        };
        let right: Vec<_> = right.into_iter().map(|(term, factor)| (term, -factor)).collect();
        self.sum(&Int::ZERO, &left).apply(Operator::Compare(symbol), self.sum(bound, &right))
    }
}

/// People prefer zero, then a round number, then a small one.
fn awkwardness(bound: &Int) -> (bool, bool, Int) {
    (!bound.is_zero(), !(bound % Int::from(10)).is_zero(), magnitude(bound))
}
