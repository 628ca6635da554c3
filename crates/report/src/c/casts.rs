//! Adds the casts under which C's arithmetic is mathematical: nothing overflows, wraps or changes sign.

use std::rc::Rc;

use haltiff_ir::{Int, Range};

use super::expression::{Expression, Operator};

/// The promoted types. The usual arithmetic conversions pick the later of two.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Type {
    Int,
    Unsigned,
    LongLong,
    UnsignedLongLong,
    Int128,
    UnsignedInt128,
}

impl Type {
    const ALL: [Self; 6] = [
        Self::Int,
        Self::Unsigned,
        Self::LongLong,
        Self::UnsignedLongLong,
        Self::Int128,
        Self::UnsignedInt128,
    ];

    fn facts(self) -> (&'static str, usize, bool) {
        match self {
            Self::Int => ("int", 32, true),
            Self::Unsigned => ("unsigned", 32, false),
            Self::LongLong => ("long long", 64, true),
            Self::UnsignedLongLong => ("unsigned long long", 64, false),
            Self::Int128 => ("__int128", 128, true),
            Self::UnsignedInt128 => ("unsigned __int128", 128, false),
        }
    }

    fn name(self) -> &'static str {
        self.facts().0
    }

    fn range(self) -> Range {
        let (_, bits, signed) = self.facts();
        let count = Int::ONE << (bits - usize::from(signed));
        Range::between(if signed { -&count } else { Int::ZERO }, count - Int::ONE)
    }

    fn narrowest(among: &[Self], values: &Range) -> Self {
        among.iter().copied().find(|kind| kind.range().includes(values)).unwrap_or(Self::Int128)
    }

    /// `self` if it holds the values, and otherwise a type to cast to.
    fn holding(self, values: &Range) -> Self {
        Self::narrowest(&[self, Self::LongLong, Self::Int128, Self::UnsignedInt128], values)
    }
}

struct Typed {
    expression: Expression,
    kind: Type,
    values: Range,
}

pub fn widened(expression: &Expression) -> Expression {
    typed(expression).expression
}

/// The values of the type that a variable needs in order to hold the expression.
pub fn holder_range(expression: &Expression) -> Range {
    let values = typed(expression).values;
    if Type::Int128.range().includes(&values) { values } else { Type::Int128.range() }
}

/// The name of the type that [`holder_range`] stands for.
pub fn holder(expression: &Expression) -> &'static str {
    Type::narrowest(&Type::ALL, &holder_range(expression)).name()
}

fn typed(expression: &Expression) -> Typed {
    match expression {
        Expression::Literal(value) => literal(value),
        Expression::Variable(_, declared) => {
            let values = match declared {
                Range { low: Some(_), high: Some(_) } => declared.clone(),
                _ if declared.at_least(&Int::ZERO) => Type::Unsigned.range(),
                _ => Type::Int.range(),
            };
            Typed { expression: expression.clone(), kind: Type::narrowest(&Type::ALL, &values), values }
        }
        Expression::Negate(operand) => {
            let operand = typed(operand);
            let values = operand.values.scaled(&Int::NEG_ONE);
            let kind = operand.kind.holding(&values.join(&operand.values));
            Typed { expression: operand.cast(kind).negated(), kind, values }
        }
        Expression::Not(operand) => truth(Expression::Not(Rc::new(widened(operand)))),
        Expression::Cast(_, operand) => typed(operand),
        Expression::Binary(operator, left, right) => binary(*operator, typed(left), typed(right)),
        Expression::Conditional(parts) => {
            let [condition, then, otherwise] = parts.each_ref().map(typed);
            let values = then.values.join(&otherwise.values);
            let (kind, then, otherwise) = balanced(then, otherwise, &values);
            Typed { expression: condition.expression.select(then, otherwise), kind, values }
        }
    }
}

/// C has no literal beyond `long long` without a suffix, and none at all of 128 bits.
fn literal(value: &Int) -> Typed {
    let values = Range::point(value.clone());
    if Type::LongLong.range().includes(&values) {
        let kind = Type::Int.holding(&values);
        return Typed { expression: Expression::Literal(value.clone()), kind, values };
    }
    let base = Int::ONE << 32;
    let high = binary(Operator::Multiply, literal(&(value / &base)), literal(&base));
    binary(Operator::Add, high, literal(&(value % &base)))
}

fn truth(expression: Expression) -> Typed {
    Typed { expression, kind: Type::Int, values: Range::between(0, 1) }
}

fn binary(operator: Operator, left: Typed, right: Typed) -> Typed {
    let (a, b) = (&left.values, &right.values);
    let natural = a.at_least(&Int::ZERO) && b.at_least(&Int::ZERO);
    let up_to = |reach: Option<Int>| Range {
        low: if natural { Some(Int::ZERO) } else { reach.as_ref().map(|reach| -reach) },
        high: reach,
    };
    let quotients = if b.at_least(&Int::ZERO) { a.join(&Range::point(Int::ZERO)) } else { up_to(a.reach()) };
    let values = match operator {
        Operator::And | Operator::Or => return truth(left.expression.apply(operator, right.expression)),
        Operator::Compare(_) => Range::between(0, 1),
        Operator::Add => a.plus(b),
        Operator::Subtract => a.plus(&b.scaled(&Int::NEG_ONE)),
        Operator::Multiply => a.times(b),
        Operator::Divide => quotients.clone(),
        Operator::Remainder => up_to(a.reach().min(b.reach().map(|reach| reach - Int::ONE))),
        Operator::BitAnd if natural => up_to(a.reach().min(b.reach())),
        Operator::BitAnd => left.kind.max(right.kind).holding(&a.join(b)).range(),
    };
    // A remainder is undefined where the quotient overflows.
    let needed = if operator == Operator::Remainder { quotients } else { values.clone() };
    let (kind, left, right) = balanced(left, right, &needed);
    let kind = if matches!(operator, Operator::Compare(_)) { Type::Int } else { kind };
    Typed { expression: left.apply(operator, right), kind, values }
}

/// The operands, cast so that their common type holds both of them and the result.
fn balanced(left: Typed, right: Typed, result: &Range) -> (Type, Expression, Expression) {
    let kind = left.kind.max(right.kind).holding(&result.join(&left.values).join(&right.values));
    let neither_has_it = left.kind < kind && right.kind < kind;
    let prefers_right = left.values.low == left.values.high;
    let convert = |operand: Typed, preferred: bool| {
        if operand.kind > kind || (neither_has_it && preferred) {
            operand.cast(kind)
        } else {
            operand.expression
        }
    };
    (kind, convert(left, !prefers_right), convert(right, prefers_right))
}

impl Typed {
    fn cast(self, kind: Type) -> Expression {
        if kind == self.kind {
            self.expression
        } else {
            Expression::Cast(kind.name(), Rc::new(self.expression))
        }
    }
}
