//! Terms as C, the way a person would write them.

mod casts;
mod comparison;
mod division;
mod expression;
mod idioms;
mod translate;

use haltiff_ir::{Int, Range, Term};

use expression::Expression;
use translate::Translation;

/// A condition longer than this is of no use to a reader.
const LONGEST_READABLE: usize = 2000;

/// How C code refers to a variable of a term.
#[derive(Debug, Clone)]
pub struct Operand {
    pub name: String,
    /// The values of its C type. If they are unbounded, it is taken for an `int` or an `unsigned`.
    pub declared: Range,
}

/// The term over mathematical integers, without casts. One that is too long to read is only described.
pub fn readable(term: Term, name: &dyn Fn(Term) -> String) -> String {
    let operand = |variable| Operand { name: name(variable), declared: Range::ALL };
    let Translation { definitions, result } =
        Translation::of(idioms::with_bit_tests(term), &operand, idioms::number);
    let mut text = result.to_string();
    for (index, (name, value)) in definitions.iter().enumerate() {
        text += &format!("{} {name} = {value}", if index == 0 { " where" } else { "," });
    }
    if text.len() > LONGEST_READABLE { format!("(an expression of {} characters)", text.len()) } else { text }
}

fn decimal(value: &Int) -> Expression {
    Expression::number(value.clone())
}

/// C that computes the term's mathematical value, as far as 128 bits reach.
///
/// Where writing out its shared parts would explode, it is a GNU statement expression that names them.
pub fn compilable(term: Term, operand: &dyn Fn(Term) -> Operand) -> String {
    let Translation { definitions, result } = Translation::of(term, operand, decimal);
    let result = casts::widened(&result);
    if definitions.is_empty() {
        return result.to_string();
    }
    let declare = |(name, value): &(String, Expression)| {
        format!("{} {name} = {}; ", casts::holder(value), casts::widened(value))
    };
    format!("({{ {}{result}; }})", definitions.iter().map(declare).collect::<String>())
}

/// As [`compilable`], if the term can be written without a statement expression.
pub fn standard(term: Term, operand: &dyn Fn(Term) -> Operand) -> Option<String> {
    let Translation { definitions, result } = Translation::of(term, operand, decimal);
    definitions.is_empty().then(|| casts::widened(&result).to_string())
}
