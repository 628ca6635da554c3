//! C expressions, and their text with the parentheses that a reader wants.

use std::fmt;
use std::rc::Rc;

use haltiff_ir::{Int, Range};

#[derive(Debug, Clone)]
pub enum Expression {
    /// Never negative.
    Literal(Int),
    /// With the values that it can have, which also decide its type.
    Variable(String, Range),
    Negate(Rc<Expression>),
    Not(Rc<Expression>),
    Cast(&'static str, Rc<Expression>),
    Binary(Operator, Rc<Expression>, Rc<Expression>),
    Conditional(Rc<[Expression; 3]>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Multiply,
    Divide,
    Remainder,
    Add,
    Subtract,
    Compare(&'static str),
    BitAnd,
    And,
    Or,
}

/// How tightly an expression binds, from loose to tight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Conditional,
    Or,
    And,
    BitAnd,
    Comparison,
    Sum,
    Product,
    Unary,
    Primary,
}

impl Operator {
    fn symbol(self) -> &'static str {
        match self {
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Compare(symbol) => symbol,
            Self::BitAnd => "&",
            Self::And => "&&",
            Self::Or => "||",
        }
    }

    /// Its own level, and the loosest left and right operands that go without parentheses.
    /// These are stricter than C's grammar wherever gcc's `-Wparentheses` is.
    fn levels(self) -> [Level; 3] {
        match self {
            Self::Multiply | Self::Divide | Self::Remainder => [Level::Product, Level::Product, Level::Unary],
            Self::Add | Self::Subtract => [Level::Sum, Level::Sum, Level::Product],
            Self::Compare(_) => [Level::Comparison, Level::Sum, Level::Sum],
            Self::BitAnd => [Level::BitAnd, Level::Unary, Level::Unary],
            Self::And => [Level::And, Level::Comparison, Level::Comparison],
            Self::Or => [Level::Or, Level::Comparison, Level::Comparison],
        }
    }
}

impl Expression {
    pub fn number(value: impl Into<Int>) -> Self {
        match value.into() {
            value if value < Int::ZERO => Self::Literal(-value).negated(),
            value => Self::Literal(value),
        }
    }

    pub fn negated(self) -> Self {
        Self::Negate(Rc::new(self))
    }

    pub fn apply(self, operator: Operator, right: Self) -> Self {
        Self::Binary(operator, Rc::new(self), Rc::new(right))
    }

    pub fn compared_with_zero(self, symbol: &'static str) -> Self {
        self.apply(Operator::Compare(symbol), Self::number(0))
    }

    pub fn select(self, then: Self, otherwise: Self) -> Self {
        Self::Conditional(Rc::new([self, then, otherwise]))
    }

    fn level(&self) -> Level {
        match self {
            Self::Literal(_) | Self::Variable(..) => Level::Primary,
            Self::Negate(_) | Self::Not(_) | Self::Cast(..) => Level::Unary,
            Self::Binary(operator, ..) => operator.levels()[0],
            Self::Conditional(_) => Level::Conditional,
        }
    }
}

/// An operand, in parentheses if it is looser than the level.
struct AtLevel<'a>(&'a Expression, Level);

impl fmt::Display for AtLevel<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(operand, level) = self;
        if operand.level() < *level { write!(out, "({operand})") } else { write!(out, "{operand}") }
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Literal(value) => write!(out, "{value}"),
            Self::Variable(name, _) => out.write_str(name),
            // Two minus signs in a row would be a decrement.
            Self::Negate(operand) if matches!(**operand, Self::Negate(_)) => write!(out, "-({operand})"),
            Self::Negate(operand) => write!(out, "-{}", AtLevel(operand, Level::Unary)),
            Self::Not(operand) => write!(out, "!{}", AtLevel(operand, Level::Unary)),
            Self::Cast(name, operand) => write!(out, "({name}){}", AtLevel(operand, Level::Unary)),
            Self::Binary(operator, left, right) => {
                let [own, loosest_left, loosest_right] = operator.levels();
                let chained = matches!(&**left, Self::Binary(inner, ..) if inner == operator);
                let loosest_left = if chained && own != Level::Comparison { own } else { loosest_left };
                let (left, right) = (AtLevel(left, loosest_left), AtLevel(right, loosest_right));
                write!(out, "{left} {} {right}", operator.symbol())
            }
            Self::Conditional(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(|part| AtLevel(part, Level::Or));
                write!(out, "{condition} ? {then} : {otherwise}")
            }
        }
    }
}
