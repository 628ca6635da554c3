//! Questions about the typed graph that need no analysis.

use haltiff_ir::Int;

use crate::{DataModel, Expr, Function, IntType, Program, Scalar, Storage};

/// The integer type as wide as a pointer.
pub fn word(model: DataModel, signed: bool) -> IntType {
    IntType { bits: 8 * model.pointer_size() as u8, signed }
}

pub fn scalar_of(storage: Storage) -> Option<Scalar> {
    match storage {
        Storage::Register(scalar) => Some(scalar),
        Storage::Memory { scalar, .. } => scalar,
    }
}

pub fn type_of(program: &Program, function: &Function, expr: &Expr) -> Option<Scalar> {
    Some(match expr {
        Expr::Int(_, int) | Expr::Arithmetic(_, int, ..) => Scalar::Int(*int),
        Expr::Float(_, float) | Expr::FloatArithmetic(_, float, ..) => Scalar::Float(*float),
        Expr::Null | Expr::Address(_) | Expr::Function(_) | Expr::Offset { .. } => Scalar::Pointer,
        Expr::Read(id) => scalar_of(program.variable(function, *id).storage)?,
        Expr::Compare(..) => Scalar::Int(IntType::INT),
        Expr::Convert { to, .. } => *to,
        Expr::Distance(..) => Scalar::Int(word(program.data_model, true)),
        Expr::Select { then, .. } => type_of(program, function, then)?,
    })
}

/// The value of an integer literal, through conversions that keep it.
pub fn literal(expr: &Expr) -> Option<&Int> {
    match expr {
        Expr::Int(value, _) => Some(value),
        Expr::Convert { to: Scalar::Int(to), value, .. } => {
            literal(value).filter(|value| (to.min()..=to.max()).contains(value))
        }
        _ => None,
    }
}

/// A literal count of bytes that is small enough to compute offsets with.
pub fn byte_count(expr: &Expr) -> Option<i64> {
    literal(expr).and_then(|count| u32::try_from(count).ok()).map(i64::from)
}
