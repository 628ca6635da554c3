//! What a person would write in place of a large number, or of a list of powers of two.

use haltiff_ir::{Int, Kind, Range, Rewriter, Term};

use super::expression::{Expression, Operator};

/// Each is one less than a power of two.
const LIMITS: [(&str, usize); 4] = [("INT_MAX", 31), ("UINT_MAX", 32), ("LLONG_MAX", 63), ("ULLONG_MAX", 64)];
const FARTHEST_FROM_LIMIT: u8 = 99;
/// A number that ends in so many equal bits is a bit pattern.
const FEWEST_EQUAL_BITS: usize = 20;
const FEWEST_POWERS: usize = 6;

pub fn number(value: &Int) -> Expression {
    let word = |text: String| Expression::Variable(text, Range::point(value.clone()));
    for (name, bits) in LIMITS {
        if *value == -(Int::ONE << bits) && bits % 2 == 1 {
            return word(name.replace("MAX", "MIN"));
        }
        match u8::try_from((Int::ONE << bits) - 1 - value) {
            Ok(0) => return word(name.to_owned()),
            Ok(gap @ ..=FARTHEST_FROM_LIMIT) => {
                return word(name.to_owned()).apply(Operator::Subtract, Expression::number(gap));
            }
            _ => {}
        }
    }
    let is_pattern =
        [value.clone(), value + 1].iter().any(|near| near.trailing_zeros() >= Some(FEWEST_EQUAL_BITS));
    if *value > Int::ZERO && is_pattern {
        word(format!("{value:#x}"))
    } else {
        Expression::number(value.clone())
    }
}

/// The same condition, with `x == 1 || x == 2 || x == 4 || ...` as a test of bits.
pub fn with_bit_tests(condition: Term) -> Term {
    Rewriter::default().apply_with(condition, &mut |term| bit_test(term).unwrap_or(term))
}

fn bit_test(term: Term) -> Option<Term> {
    let Kind::Or(operands) = term.kind() else { return None };
    let tested = operands.iter().filter_map(|operand| match operand.kind() {
        Kind::IsZero(difference) => Some(difference.summands().1[0].0),
        _ => None,
    });
    let value = tested.min()?;
    let power = |exponent: usize| Term::int(Int::ONE << exponent);
    let listed: Vec<Term> = (0..)
        .map(|exponent| value.equals(power(exponent)))
        .take_while(|test| operands.contains(test))
        .collect();
    if listed.len() < FEWEST_POWERS {
        return None;
    }
    let has_zero = operands.contains(&value.is_zero());
    let test = value.at_least(Term::int(u8::from(!has_zero)))
        & value.below(power(listed.len()))
        & value.bit_and(value.plus(-1)).is_zero();
    let others = operands.iter().filter(|operand| !listed.contains(operand) && **operand != value.is_zero());
    Some(Term::any(others.copied()) | test)
}
