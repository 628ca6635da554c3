//! Small expressions of the graph.

use haltiff_graph::{Comparison, Expr, IntType, Scalar};
use haltiff_ir::Int;

/// Stands for the value of a `void` expression, or of one that the run never gets past.
pub const NOTHING: Expr = Expr::Null;

pub fn zero(scalar: Scalar) -> Expr {
    match scalar {
        Scalar::Int(int) => Expr::Int(Int::ZERO, int),
        Scalar::Float(float) => Expr::Float(0.0, float),
        Scalar::Pointer => Expr::Null,
    }
}

pub fn compare(comparison: Comparison, value: Expr, constant: Int, int: IntType) -> Expr {
    Expr::Compare(comparison, Scalar::Int(int), Box::new(value), Box::new(Expr::Int(constant, int)))
}

pub fn convert(value: Expr, from: Scalar, to: Scalar) -> Expr {
    match (value, to) {
        (value, _) if from == to => value,
        (Expr::Int(constant, _), Scalar::Int(to)) if to.holds(&constant) => Expr::Int(constant, to),
        (Expr::Int(constant, _), Scalar::Pointer) if constant.is_zero() => Expr::Null,
        (value, _) => Expr::Convert { from, to, value: Box::new(value) },
    }
}
