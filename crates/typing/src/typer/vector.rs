//! Vectors are copied and subscripted exactly. What is computed from them is approximated.

use haltiff_graph::Operator;
use haltiff_ir::Position;
use haltiff_parse::error::{Outcome, unsupported};
use lang_c::ast::Expression;
use lang_c::span::Node;

use super::Typer;
use crate::tree::{Expr, Kind};
use crate::types::{Rank, Shape, Type};

impl Typer<'_> {
    pub(super) fn is_vector(&self, ty: &Type) -> bool {
        self.unit.types.lanes(ty).is_some()
    }

    /// The lanes of the result are signed integers, whatever those of the operands are.
    pub(super) fn compare_lanes(&mut self, operands: Vec<Expr>, at: Position) -> Outcome<Expr> {
        let (result, types) = (self.by_lanes(None, operands, at)?, &mut self.unit.types);
        let lane = types
            .lanes(&result.ty)
            .and_then(|lanes| if let Shape::Array(lane, _) = &lanes.shape { types.size(lane) } else { None });
        let mut integers = [Rank::Char, Rank::Short, Rank::Int, Rank::Long, Rank::LongLong]
            .map(|rank| Type::from(types.integer(rank, true)))
            .into_iter();
        let sized = integers.find(|integer| types.size(integer) == lane).zip(types.size(&result.ty));
        match sized.and_then(|(lane, size)| types.vector(&lane, size)) {
            Some(ty) => Ok(Expr { ty, ..result }),
            None => unsupported(at, "this comparison of vectors"),
        }
    }

    /// One of the operands is a vector.
    pub(super) fn by_lanes(
        &self,
        operator: Option<Operator>,
        operands: Vec<Expr>,
        at: Position,
    ) -> Outcome<Expr> {
        let ty = operands.iter().map(|operand| operand.ty.unqualified()).find(|ty| self.is_vector(ty));
        match (ty, operator) {
            (None, _) | (_, Some(Operator::Divide | Operator::Remainder)) => {
                unsupported(at, "a division of vectors")
            }
            (Some(ty), _) => Ok(Expr::new(Kind::Approximated(operands), ty, at)),
        }
    }

    /// The address of a vector's first element.
    pub(super) fn first_lane(&mut self, vector: Expr) -> Expr {
        let Some(Shape::Array(element, _)) = self.unit.types.lanes(&vector.ty).map(|lanes| &lanes.shape)
        else {
            return vector;
        };
        let (ty, at) =
            (Type::clone(element).qualified(vector.ty.constant, vector.ty.volatile).pointer(), vector.at);
        Expr { ty, ..self.address_within(vector, at) }
    }

    /// The value as one of this type. It may come from one of gcc's vector instructions, whose own type is not
    /// known here. One that takes a vector and no address only computes.
    pub(super) fn value_as(&mut self, written: &Node<Expression>, ty: &Type) -> Outcome<Expr> {
        if let Expression::Call(call) = &written.node
            && let Expression::Identifier(name) = &call.node.callee.node
            && name.node.name.starts_with("__builtin_ia32_")
            && (ty.is_arithmetic() || self.is_vector(ty))
        {
            let operands = call
                .node
                .arguments
                .iter()
                .map(|argument| self.value(argument))
                .collect::<Outcome<Vec<_>>>()?;
            let has = |test: &dyn Fn(&Type) -> bool| operands.iter().any(|operand| test(&operand.ty));
            if (self.is_vector(ty) || has(&|ty| self.is_vector(ty))) && !has(&|ty| ty.pointee().is_some()) {
                return Ok(Expr::new(Kind::Approximated(operands), ty.unqualified(), self.at(written)));
            }
            return unsupported(self.at(written), format!("the function `{}`", name.node.name));
        }
        let value = self.value(written)?;
        self.convert(value, ty)
    }
}
