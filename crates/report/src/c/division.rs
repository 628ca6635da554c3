//! Terms divide as Euclid did, and by zero too. C's `/` and `%` truncate, and trap on zero.

use haltiff_ir::{Int, Kind, Term, modulo};

use super::expression::{Expression, Operator};
use super::translate::Translator;

/// Only the latest facts are consulted, so that a long conjunction is not quadratic.
const FACTS_CONSULTED: usize = 64;

impl Translator<'_> {
    /// The Euclidean quotient or remainder.
    pub fn euclidean(&mut self, operator: Operator, dividend: Term, divisor: Term) -> Expression {
        if self.is_at_least(dividend, 0) {
            return self.as_in_c(operator, dividend, divisor);
        }
        let (a, b) = (self.expression(dividend), self.expression(divisor));
        let rest = a.clone().apply(Operator::Remainder, b.clone());
        let is_positive = self.is_at_least(divisor, 0);
        let value = if operator == Operator::Divide && is_positive {
            a.clone().apply(operator, b.clone()).apply(Operator::Subtract, rest.compared_with_zero("<"))
        } else {
            let absolute = b.clone().compared_with_zero("<").select(b.clone().negated(), b.clone());
            let shifted = rest.apply(Operator::Add, if is_positive { b.clone() } else { absolute });
            let remainder = shifted.apply(Operator::Remainder, b.clone());
            if operator == Operator::Divide {
                a.clone().apply(Operator::Subtract, remainder).apply(operator, b.clone())
            } else {
                remainder
            }
        };
        self.unless_by_zero(operator, divisor, [a, b], value)
    }

    /// The term as C's own `/` or `%`, if lowering made it from one.
    pub fn truncating(&mut self, term: Term) -> Option<Expression> {
        let Kind::Ite(condition, then, _) = term.kind() else { return None };
        let (operator, reduced, divisor, rebuild): (_, _, _, fn(Term, Term) -> Term) = match then.kind() {
            Kind::Div(a, b) => (Operator::Divide, a, b, Term::truncating_div),
            Kind::Mod(a, b) => (Operator::Remainder, a, b, Term::truncating_rem),
            _ => return None,
        };
        // Normal forms may have changed the dividend in the remainder, or in the test of its sign.
        let mut dividends =
            condition.children().into_iter().filter(|child| !child.is_bool()).chain([reduced]);
        let dividend = dividends.find(|dividend| rebuild(*dividend, divisor) == term)?;
        Some(self.as_in_c(operator, dividend, divisor))
    }

    /// Whether the Euclidean remainder equals `residue`, as a test that does not depend on signs.
    pub fn residue_test(
        &mut self,
        dividend: Term,
        divisor: Term,
        residue: &Int,
        equal: bool,
    ) -> Option<Expression> {
        let (mut dividend, mut equal) = (dividend, equal);
        if divisor == Term::int(2) {
            let offset = dividend.summands().0;
            equal ^= modulo(&(&offset + residue), &Int::from(2)).is_one();
            dividend = dividend.plus(-offset);
        } else if !residue.is_zero() {
            if divisor.as_int().is_none() || self.is_at_least(dividend, 0) {
                return None;
            }
            dividend = dividend.plus(-residue);
        }
        let rest = self.as_in_c(Operator::Remainder, dividend, divisor);
        Some(rest.compared_with_zero(if equal { "==" } else { "!=" }))
    }

    fn as_in_c(&mut self, operator: Operator, dividend: Term, divisor: Term) -> Expression {
        let (a, b) = (self.expression(dividend), self.expression(divisor));
        let value = a.clone().apply(operator, b.clone());
        self.unless_by_zero(operator, divisor, [a, b], value)
    }

    fn unless_by_zero(
        &self,
        operator: Operator,
        divisor: Term,
        [a, b]: [Expression; 2],
        value: Expression,
    ) -> Expression {
        let nonzero = !divisor.is_zero();
        if self.is_at_least(divisor, 1) || self.is_at_least(-divisor, 1) || self.known().contains(&nonzero) {
            return value;
        }
        b.compared_with_zero("==")
            .select(if operator == Operator::Divide { Expression::number(0) } else { a }, value)
    }

    fn known(&self) -> &[Term] {
        &self.facts[self.facts.len().saturating_sub(FACTS_CONSULTED)..]
    }

    /// Whether the value's range shows the bound, alone or with one fact.
    fn is_at_least(&self, value: Term, bound: u8) -> bool {
        let shows = |rest: Term| rest.range().at_least(&Int::from(bound));
        shows(value)
            || self
                .known()
                .iter()
                .any(|fact| matches!(fact.kind(), Kind::AtLeastZero(natural) if shows(value - natural)))
    }
}
