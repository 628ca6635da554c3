//! Unary and binary operators.

use haltiff_graph::{Comparison, FloatOperator, FloatType, Integers, Operator};
use haltiff_ir::{Int, Position};
use haltiff_parse::error::{Outcome, invalid, unsupported};
use lang_c::ast::{BinaryOperator, BinaryOperatorExpression, UnaryOperator, UnaryOperatorExpression};

use super::conversion::is_truth;
use super::{Typer, fold};
use crate::tree::{Expr, Kind};
use crate::types::{Shape, Type};

enum Operation {
    Index,
    Compute(Operator),
    Compare(Comparison),
    And,
    Or,
    Assign,
    Update(Operator),
}

fn operation(operator: &BinaryOperator) -> Operation {
    use Operation::{Compare, Compute, Update};
    match operator {
        BinaryOperator::Index => Operation::Index,
        BinaryOperator::Multiply => Compute(Operator::Multiply),
        BinaryOperator::Divide => Compute(Operator::Divide),
        BinaryOperator::Modulo => Compute(Operator::Remainder),
        BinaryOperator::Plus => Compute(Operator::Add),
        BinaryOperator::Minus => Compute(Operator::Subtract),
        BinaryOperator::ShiftLeft => Compute(Operator::ShiftLeft),
        BinaryOperator::ShiftRight => Compute(Operator::ShiftRight),
        BinaryOperator::BitwiseAnd => Compute(Operator::And),
        BinaryOperator::BitwiseXor => Compute(Operator::Xor),
        BinaryOperator::BitwiseOr => Compute(Operator::Or),
        BinaryOperator::Less => Compare(Comparison::Less),
        BinaryOperator::Greater => Compare(Comparison::Greater),
        BinaryOperator::LessOrEqual => Compare(Comparison::LessOrEqual),
        BinaryOperator::GreaterOrEqual => Compare(Comparison::GreaterOrEqual),
        BinaryOperator::Equals => Compare(Comparison::Equal),
        BinaryOperator::NotEquals => Compare(Comparison::NotEqual),
        BinaryOperator::LogicalAnd => Operation::And,
        BinaryOperator::LogicalOr => Operation::Or,
        BinaryOperator::Assign => Operation::Assign,
        BinaryOperator::AssignMultiply => Update(Operator::Multiply),
        BinaryOperator::AssignDivide => Update(Operator::Divide),
        BinaryOperator::AssignModulo => Update(Operator::Remainder),
        BinaryOperator::AssignPlus => Update(Operator::Add),
        BinaryOperator::AssignMinus => Update(Operator::Subtract),
        BinaryOperator::AssignShiftLeft => Update(Operator::ShiftLeft),
        BinaryOperator::AssignShiftRight => Update(Operator::ShiftRight),
        BinaryOperator::AssignBitwiseAnd => Update(Operator::And),
        BinaryOperator::AssignBitwiseXor => Update(Operator::Xor),
        BinaryOperator::AssignBitwiseOr => Update(Operator::Or),
    }
}

impl Typer<'_> {
    pub(super) fn unary(&mut self, unary: &UnaryOperatorExpression, at: Position) -> Outcome<Expr> {
        let operand = self.expression(&unary.operand)?;
        let one = Expr::int(1, Type::int(), at);
        match unary.operator.node {
            UnaryOperator::Plus | UnaryOperator::Minus | UnaryOperator::Complement
                if self.is_vector(&operand.ty) =>
            {
                self.read(operand).and_then(|value| self.by_lanes(None, vec![value], at))
            }
            UnaryOperator::PreIncrement => self.update(Operator::Add, operand, one, false, at),
            UnaryOperator::PreDecrement => self.update(Operator::Subtract, operand, one, false, at),
            UnaryOperator::PostIncrement => self.update(Operator::Add, operand, one, true, at),
            UnaryOperator::PostDecrement => self.update(Operator::Subtract, operand, one, true, at),
            UnaryOperator::Address => self.address(operand, at),
            UnaryOperator::Indirection => {
                self.read(operand).and_then(|pointer| self.dereference(pointer, at))
            }
            UnaryOperator::Plus => self.number(operand),
            UnaryOperator::Minus => {
                let value = self.number(operand)?;
                let zero = match value.ty.shape {
                    Shape::Float(_) => {
                        Expr::new(Kind::Float(-0.0), Shape::Float(FloatType::Single).into(), at)
                    }
                    _ => Expr::int(0, value.ty.clone(), at),
                };
                self.operate(Operator::Subtract, zero, value, at)
            }
            UnaryOperator::Complement => {
                let value = self.number(operand)?;
                let int = self.require_integer(&value)?.int;
                // A subtraction that never overflows keeps the term linear.
                let ones =
                    if int.signed || self.integers == Integers::Unbounded { Int::NEG_ONE } else { int.max() };
                Ok(self.arithmetic(Operator::Subtract, Expr::int(ones, value.ty.clone(), at), value, at))
            }
            UnaryOperator::Negate => match self.read(operand)? {
                value if is_truth(&value) && matches!(value.kind, Kind::Conditional(_)) => {
                    Ok(fold::conditional(value, Expr::int(0, Type::int(), at), one))
                }
                value => self.against_zero(Comparison::Equal, value),
            },
        }
    }

    fn number(&mut self, operand: Expr) -> Outcome<Expr> {
        let value = self.read(operand)?;
        if !value.ty.is_arithmetic() {
            return invalid(
                value.at,
                format!("a number is needed here, not `{}`", self.type_name(&value.ty)),
            );
        }
        self.promote(value)
    }

    pub(super) fn binary(&mut self, binary: &BinaryOperatorExpression) -> Outcome<Expr> {
        let (left, right) = (self.expression(&binary.lhs)?, self.value(&binary.rhs)?);
        self.combine_operands(operation(&binary.operator.node), left, right, self.at(&binary.operator))
    }

    fn combine_operands(
        &mut self,
        operation: Operation,
        left: Expr,
        right: Expr,
        at: Position,
    ) -> Outcome<Expr> {
        let start = left.at;
        let constant = |value: u8| Expr::int(value, Type::int(), at);
        let left = if matches!(operation, Operation::Assign | Operation::Update(_)) {
            left
        } else if matches!(operation, Operation::Index) && self.is_vector(&left.ty) {
            self.first_lane(left)
        } else {
            self.read(left)?
        };
        let result = match operation {
            Operation::Index => self.index(left, right, at)?,
            Operation::Compute(operator) => self.operate(operator, left, right, at)?,
            Operation::Compare(comparison) => self.compare(comparison, left, right, at)?,
            Operation::And => fold::conditional(self.truth(left)?, self.truth(right)?, constant(0)),
            Operation::Or => fold::conditional(self.truth(left)?, constant(1), self.truth(right)?),
            Operation::Update(operator) => self.update(operator, left, right, false, at)?,
            Operation::Assign => {
                self.require_assignable(&left, at)?;
                let (ty, value) = (left.value_type(), self.convert(right, &left.ty)?);
                Expr::new(Kind::Assign(Box::new([left, value])), ty, at)
            }
        };
        Ok(Expr { at: start, ..result })
    }

    fn update(
        &mut self,
        operator: Operator,
        place: Expr,
        operand: Expr,
        yields_old: bool,
        at: Position,
    ) -> Outcome<Expr> {
        self.require_assignable(&place, at)?;
        let ty = place.value_type();
        if self.is_vector(&ty) {
            if place.acts || yields_old {
                return unsupported(at, "this update of a vector");
            }
            let old = self.read(place.clone())?;
            let new = self.by_lanes(Some(operator), vec![old, operand], at)?;
            return Ok(Expr::new(Kind::Assign(Box::new([place, new])), ty, at));
        }
        let stand_in = match operand.kind {
            Kind::Int(_) => operand.clone(),
            _ => Expr::new(Kind::Operand, operand.ty.clone(), at),
        };
        let new = self.operate(operator, Expr::new(Kind::Old, ty.clone(), at), stand_in, at)?;
        let new = self.convert(new, &place.ty)?;
        Ok(Expr::new(Kind::Update { parts: Box::new([place, operand, new]), yields_old }, ty, at))
    }

    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        a: Expr,
        b: Expr,
        at: Position,
    ) -> Outcome<Expr> {
        if self.is_vector(&a.ty) || self.is_vector(&b.ty) {
            return self.compare_lanes(vec![a, b], at);
        }
        let ty = self.common_type(&a, &b, at)?;
        if ty.scalar().is_none() {
            return self.mismatch(&a, &b, at);
        }
        if self.label_object(&a).is_some_and(|object| self.label_object(&b) == Some(object)) {
            // gcc folds this as if labels always differed.
            return unsupported(at, "a comparison of two labels at one place");
        }
        let [a, b] = [a, b].map(|operand| fold::convert(operand, ty.clone(), self.integers));
        Ok(fold::compare(comparison, a, b, at))
    }

    pub(super) fn operate(&mut self, operator: Operator, a: Expr, b: Expr, at: Position) -> Outcome<Expr> {
        match (operator, &a.ty.shape, &b.ty.shape) {
            (Operator::ShiftLeft | Operator::ShiftRight, Shape::Integer(_), Shape::Integer(_)) => {
                let (a, b) = (self.promote(a)?, self.promote(b)?);
                Ok(self.arithmetic(operator, a, b, at))
            }
            (Operator::Add, Shape::Pointer(_), Shape::Integer(_)) => self.offset(a, b, 1, at),
            (Operator::Add, Shape::Integer(_), Shape::Pointer(_)) => self.offset(b, a, 1, at),
            (Operator::Subtract, Shape::Pointer(_), Shape::Integer(_)) => self.offset(a, b, -1, at),
            (Operator::Subtract, Shape::Pointer(_), Shape::Pointer(_)) => {
                let stride = self.stride(&a, at)?;
                let bytes = Expr::new(Kind::Distance(Box::new([a, b])), stride.ty.clone(), at);
                let is_unit = stride.constant().is_some_and(Int::is_one);
                Ok(if is_unit { bytes } else { self.arithmetic(Operator::Divide, bytes, stride, at) })
            }
            _ if self.is_vector(&a.ty) || self.is_vector(&b.ty) => {
                self.by_lanes(Some(operator), vec![a, b], at)
            }
            _ if a.ty.is_arithmetic() && b.ty.is_arithmetic() => {
                let ty = self.common_type(&a, &b, at)?;
                let float_operator = match operator {
                    _ if ty.integer().is_some() => None,
                    Operator::Add => Some(FloatOperator::Add),
                    Operator::Subtract => Some(FloatOperator::Subtract),
                    Operator::Multiply => Some(FloatOperator::Multiply),
                    Operator::Divide => Some(FloatOperator::Divide),
                    _ => return self.mismatch(&a, &b, at),
                };
                let (a, b) = (self.convert(a, &ty)?, self.convert(b, &ty)?);
                Ok(match float_operator {
                    Some(operator) => fold::float_arithmetic(operator, a, b, at),
                    None => self.arithmetic(operator, a, b, at),
                })
            }
            _ => self.mismatch(&a, &b, at),
        }
    }

    /// The size of what a pointer points to, as a `ptrdiff_t`.
    fn stride(&mut self, pointer: &Expr, at: Position) -> Outcome<Expr> {
        let size = self.size_of(pointer.ty.pointee().unwrap_or(&pointer.ty), at)?;
        self.convert(size, &self.unit.types.word(true).into())
    }

    fn offset(&mut self, pointer: Expr, index: Expr, direction: i64, at: Position) -> Outcome<Expr> {
        let stride = self.stride(&pointer, at)?;
        if let Some(stride) =
            stride.constant().and_then(|stride| i64::try_from(stride).ok()?.checked_mul(direction))
        {
            return Ok(fold::offset(pointer, index, stride, at));
        }
        let index = self.convert(index, &stride.ty)?;
        Ok(fold::offset(pointer, self.arithmetic(Operator::Multiply, index, stride, at), direction, at))
    }
}
