//! Conversions, implicit and explicit. As in gcc 12, pointers and integers mix with no more than a warning.

use haltiff_graph::{Comparison, FloatType, Scalar};
use haltiff_ir::Position;
use haltiff_parse::error::{Outcome, invalid};

use super::{Typer, fold};
use crate::tree::{Expr, Kind};
use crate::types::{Integer, Rank, Shape, Type};

impl Typer<'_> {
    pub(super) fn convert(&mut self, value: Expr, to: &Type) -> Outcome<Expr> {
        let (ty, at) = (to.unqualified(), value.at);
        self.require_modelled(to, at)?;
        match (value.ty.scalar(), to.scalar()) {
            _ if to.is_void() => return Ok(Expr::new(Kind::Convert(Box::new(value)), ty, at)),
            _ if to.is_record() && to.matches(&value.ty) => return Ok(value),
            _ if [(to, &value.ty), (&value.ty, to)]
                .iter()
                .any(|(a, b)| self.is_vector(a) && (self.is_vector(b) || b.integer().is_some())) =>
            {
                return Ok(Expr::new(Kind::Approximated(vec![value]), ty, at));
            }
            (Some(Scalar::Pointer), Some(Scalar::Float(_)))
            | (Some(Scalar::Float(_)), Some(Scalar::Pointer))
            | (None, _)
            | (_, None) => {
                let (from, to) = (self.type_name(&value.ty), self.type_name(to));
                return invalid(at, format!("`{from}` cannot be converted to `{to}`"));
            }
            (Some(_), Some(_)) => {}
        }
        let is_bool = |ty: &Type| ty.integer().is_some_and(|integer| integer.rank == Rank::Bool);
        let value = if is_bool(to) && !is_bool(&value.ty) { self.truth(value)? } else { value };
        Ok(fold::convert(value, ty, self.integers))
    }

    pub(super) fn require_integer(&self, value: &Expr) -> Outcome<Integer> {
        match value.ty.integer() {
            Some(integer) => Ok(integer),
            None => {
                invalid(value.at, format!("an integer is needed here, not `{}`", self.type_name(&value.ty)))
            }
        }
    }

    pub(super) fn promote(&mut self, value: Expr) -> Outcome<Expr> {
        match value.ty.integer() {
            Some(integer) => self.convert(value, &integer.promoted().into()),
            None => Ok(value),
        }
    }

    /// The promotions of an argument that no prototype gives a type.
    pub(super) fn promote_argument(&mut self, value: Expr) -> Outcome<Expr> {
        match value.ty.shape {
            Shape::Float(FloatType::Single) => self.convert(value, &Shape::Float(FloatType::Double).into()),
            Shape::Void => invalid(value.at, "an argument has no value"),
            _ => self.promote(value),
        }
    }

    /// An `int` that is 1 unless the value is zero.
    pub(super) fn truth(&mut self, value: Expr) -> Outcome<Expr> {
        if is_truth(&value) {
            return Ok(Expr { ty: Type::int(), ..value });
        }
        self.against_zero(Comparison::NotEqual, value)
    }

    pub(super) fn against_zero(&mut self, comparison: Comparison, value: Expr) -> Outcome<Expr> {
        let at = value.at;
        if value.ty.scalar().is_none() {
            return invalid(
                at,
                format!("a number or a pointer is needed here, not `{}`", self.type_name(&value.ty)),
            );
        }
        let zero = Expr::int(0, Type::int(), at);
        self.compare(comparison, value, zero, at)
    }

    /// The type that two operands of arithmetic, a comparison or `?:` are brought to.
    pub(super) fn common_type(&self, a: &Expr, b: &Expr, at: Position) -> Outcome<Type> {
        let size = |float| Scalar::Float(float).size(self.unit.types.model);
        Ok(match (&a.ty.shape, &b.ty.shape) {
            (Shape::Integer(x), Shape::Integer(y)) => x.common(*y).into(),
            (Shape::Float(x), Shape::Float(y)) => {
                if (size(*x), a.ty.quirk.is_some()) < (size(*y), b.ty.quirk.is_some()) { b } else { a }
                    .ty
                    .clone()
            }
            (Shape::Float(_) | Shape::Pointer(_), Shape::Integer(_)) => a.ty.clone(),
            (Shape::Integer(_), Shape::Float(_) | Shape::Pointer(_)) => b.ty.clone(),
            (Shape::Pointer(x), Shape::Pointer(y)) => {
                let pointee = if x.matches(y) { Type::clone(x) } else { Type::void() };
                pointee.qualified(x.constant || y.constant, x.volatile || y.volatile).pointer()
            }
            (Shape::Void, _) | (_, Shape::Void) => Type::void(),
            (Shape::Record(x), Shape::Record(y)) if x == y => a.ty.clone(),
            _ => return self.mismatch(a, b, at),
        })
    }

    pub(super) fn mismatch<T>(&self, a: &Expr, b: &Expr, at: Position) -> Outcome<T> {
        let (a, b) = (self.type_name(&a.ty), self.type_name(&b.ty));
        invalid(at, format!("this operator does not take `{a}` and `{b}`"))
    }
}

/// Whether the value is an `int` that can only be 0 or 1.
pub fn is_truth(value: &Expr) -> bool {
    value.ty.scalar() == Type::int().scalar()
        && match &value.kind {
            Kind::Compare(..) => true,
            Kind::Int(constant) => constant.is_zero() || constant.is_one(),
            Kind::Conditional(parts) => parts[1..].iter().all(is_truth),
            _ => false,
        }
}
