//! Builds expressions from operands that already have the right types, and computes the constant ones.

use std::cmp::Ordering;

use haltiff_graph::{Comparison, FloatOperator, FloatType, IntType, Integers, Operator, Scalar};
use haltiff_ir::{Int, Position};

use super::Typer;
use crate::tree::{Expr, Kind};
use crate::types::Type;

/// Unbounded constants are computed only up to this size, since squaring doubles it.
const MOST_BITS: usize = 512;

pub fn convert(value: Expr, ty: Type, integers: Integers) -> Expr {
    let folded = match (&value.kind, value.ty.scalar(), ty.scalar()) {
        (_, from, to) if from == to => return Expr { ty, ..value },
        (Kind::Int(constant), _, Some(Scalar::Int(_) | Scalar::Pointer))
            if integers == Integers::Unbounded =>
        {
            Some(Kind::Int(constant.clone()))
        }
        (Kind::Int(constant), Some(Scalar::Int(_)), Some(Scalar::Int(to))) => {
            Some(Kind::Int(to.wrap(constant)))
        }
        // The rest depends on the width of pointers.
        (Kind::Int(constant), _, Some(Scalar::Int(to))) => {
            to.holds(constant).then(|| Kind::Int(constant.clone()))
        }
        (Kind::Int(constant), _, Some(Scalar::Pointer)) => {
            IntType::INT.holds(constant).then(|| Kind::Int(constant.clone()))
        }
        (Kind::Int(constant), _, Some(Scalar::Float(FloatType::Single))) => {
            Some(Kind::Float(constant.to_f32().value().into()))
        }
        (Kind::Int(constant), _, Some(Scalar::Float(FloatType::Double))) => {
            Some(Kind::Float(constant.to_f64().value()))
        }
        (Kind::Float(constant), _, Some(Scalar::Float(to))) => round(*constant, to).map(Kind::Float),
        (Kind::Float(constant), _, Some(Scalar::Int(to))) if constant.abs() < 1e38 => {
            Some(Int::from(*constant as i128)).filter(|whole| to.holds(whole)).map(Kind::Int)
        }
        _ => None,
    };
    let is_negative_address =
        |kind: &Kind| matches!(kind, Kind::Int(address) if *address < Int::ZERO && ty.pointee().is_some());
    let at = value.at;
    let kind = folded.filter(|kind| !is_negative_address(kind));
    Expr::new(kind.unwrap_or_else(|| Kind::Convert(Box::new(value))), ty, at)
}

fn round(value: f64, to: FloatType) -> Option<f64> {
    match to {
        FloatType::Single => Some((value as f32).into()),
        FloatType::Double => Some(value),
        FloatType::Other(_) => None,
    }
}

pub fn conditional(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    let (ty, at) = (then.ty.clone(), condition.at);
    match condition.constant().map(Int::is_zero) {
        Some(true) => otherwise,
        Some(false) => then,
        None => Expr::new(Kind::Conditional(Box::new([condition, then, otherwise])), ty, at),
    }
}

pub fn compare(comparison: Comparison, a: Expr, b: Expr, at: Position) -> Expr {
    let ordering = match (&a.kind, &b.kind) {
        (Kind::Int(a), Kind::Int(b)) => a.partial_cmp(b),
        (Kind::Float(a), Kind::Float(b)) => a.partial_cmp(b),
        _ => return Expr::new(Kind::Compare(comparison, Box::new([a, b])), Type::int(), at),
    };
    let holds = match comparison {
        Comparison::Equal => ordering.is_some_and(Ordering::is_eq),
        Comparison::NotEqual => ordering.is_none_or(Ordering::is_ne),
        Comparison::Less => ordering.is_some_and(Ordering::is_lt),
        Comparison::LessOrEqual => ordering.is_some_and(Ordering::is_le),
        Comparison::Greater => ordering.is_some_and(Ordering::is_gt),
        Comparison::GreaterOrEqual => ordering.is_some_and(Ordering::is_ge),
    };
    Expr::int(u8::from(holds), Type::int(), at)
}

pub fn float_arithmetic(operator: FloatOperator, a: Expr, b: Expr, at: Position) -> Expr {
    let ty = a.ty.clone();
    if let (Kind::Float(x), Kind::Float(y), Some(Scalar::Float(float))) = (&a.kind, &b.kind, ty.scalar()) {
        // A double has enough digits that rounding twice gives the right single.
        let exact = match operator {
            FloatOperator::Add => x + y,
            FloatOperator::Subtract => x - y,
            FloatOperator::Multiply => x * y,
            FloatOperator::Divide => x / y,
        };
        if let Some(value) = round(exact, float) {
            return Expr::new(Kind::Float(value), ty, at);
        }
    }
    Expr::new(Kind::FloatArithmetic(operator, Box::new([a, b])), ty, at)
}

pub fn offset(base: Expr, index: Expr, stride: i64, at: Position) -> Expr {
    let ty = base.ty.clone();
    let address = base.constant().zip(index.constant()).map(|(base, index)| base + index * stride);
    match address.filter(|address| *address >= Int::ZERO && IntType::INT.holds(address)) {
        Some(address) => Expr::int(address, ty, at),
        None => Expr::new(Kind::Offset(Box::new([base, index]), stride), ty, at),
    }
}

impl Typer<'_> {
    pub(super) fn arithmetic(&self, operator: Operator, a: Expr, b: Expr, at: Position) -> Expr {
        let ty = a.ty.clone();
        let operands = a.constant().zip(b.constant()).zip(ty.integer());
        match operands.and_then(|((a, b), integer)| self.compute(operator, a, b, integer.int)) {
            Some(value) => Expr::int(value, ty, at),
            None => Expr::new(Kind::Arithmetic(operator, Box::new([a, b])), ty, at),
        }
    }

    /// `None` if the operation traps or overflows, which the run must show.
    fn compute(&self, operator: Operator, a: &Int, b: &Int, int: IntType) -> Option<Int> {
        let count = || usize::try_from(b).ok().filter(|&count| count < int.bits.into());
        let exact = match operator {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply => a * b,
            Operator::Divide => (!b.is_zero()).then(|| a / b)?,
            Operator::Remainder => (!b.is_zero()).then(|| a % b)?,
            Operator::ShiftLeft => a << count()?,
            Operator::ShiftRight => a >> count()?,
            Operator::And => a & b,
            Operator::Or => a | b,
            Operator::Xor => a ^ b,
        };
        if self.integers == Integers::Unbounded {
            let limit = Int::ONE << MOST_BITS;
            return (exact < limit && -limit < exact).then_some(exact);
        }
        // gcc defines `1 << 31`, and programs rely on it. Having wrapped once, `(1 << 31) - 1` must wrap back.
        let is_shifted = operator == Operator::ShiftLeft || [a, b].contains(&&int.min());
        let wraps = self.integers.wraps(int) || self.context.constant || is_shifted;
        (wraps || int.holds(&exact)).then(|| int.wrap(&exact))
    }
}
