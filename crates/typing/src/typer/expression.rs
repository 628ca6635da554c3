//! The forms of expressions.

use std::mem::{replace, take};

use haltiff_ir::{Int, Position};
use haltiff_parse::error::{Outcome, invalid, unsupported};
use haltiff_parse::syntax::{OMITTED_OPERAND, display_name};
use lang_c::ast::{ConditionalExpression, Expression, MemberOperator, TypeName};
use lang_c::span::Node;

use super::{Symbol, Typer, fold};
use crate::tree::{Duration, Expr, Kind};
use crate::types::Type;

impl Typer<'_> {
    /// The expression as it stands, which may designate an object or a function.
    pub(super) fn expression(&mut self, written: &Node<Expression>) -> Outcome<Expr> {
        let before = self.inconstants;
        let result = self.form(written)?;
        let is_integer = result.constant().is_some() && result.ty.integer().is_some();
        match &written.node {
            Expression::Cast(cast)
                if is_integer && matches!(cast.node.expression.node, Expression::Constant(_)) =>
            {
                self.inconstants = before
            }
            // These only pass on the operand that they choose.
            Expression::GenericSelection(_) | Expression::Call(_) if self.inconstants > before => {}
            _ => self.inconstants += usize::from(!is_integer),
        }
        Ok(result)
    }

    fn form(&mut self, written: &Node<Expression>) -> Outcome<Expr> {
        let at = self.at(written);
        match &written.node {
            Expression::Identifier(name) => self.identifier(&name.node.name, self.at(name)),
            Expression::Constant(constant) => match self.syntax.tokens(constant.span) {
                [token] => self.constant(token),
                _ => invalid(at, "syntax error: this is no constant"),
            },
            Expression::StringLiteral(string) if self.depends_on_build(string) => {
                self.unknown_string(string, at)
            }
            Expression::StringLiteral(string) => {
                let (unit, units) = self.string_units(string)?;
                Ok(self.string(unit, &units, at))
            }
            Expression::GenericSelection(selection) => self.generic(&selection.node, at),
            Expression::Member(member) => {
                let mut record = self.expression(&member.node.expression)?;
                if member.node.operator.node == MemberOperator::Indirect {
                    record = self.read(record).and_then(|pointer| self.dereference(pointer, at))?;
                }
                self.member(record, &member.node.identifier)
            }
            Expression::Call(call) => self.call(call),
            Expression::CompoundLiteral(literal) => self.compound_literal(&literal.node, at),
            Expression::SizeOfTy(operand) => self.measure_type(operand, at),
            Expression::SizeOfVal(operand) => self.measure_value(operand, at),
            Expression::AlignOf(_) => invalid(at, "syntax error: unexpected `_Alignof`"),
            Expression::UnaryOperator(unary) => self.unary(&unary.node, at),
            Expression::Cast(cast) => {
                self.with_type(&cast.node.type_name, |typer, ty| typer.value_as(&cast.node.expression, &ty))
            }
            Expression::BinaryOperator(binary) => self.binary(&binary.node),
            Expression::Conditional(conditional) => self.conditional(&conditional.node),
            Expression::Comma(list) => {
                let list = list.iter().map(|item| self.value(item)).collect::<Outcome<Vec<_>>>()?;
                Ok(sequence(list, at))
            }
            Expression::OffsetOf(offset) => self.offset_of(&offset.node, at),
            Expression::VaArg(argument) => self.with_type(&argument.node.type_name, |typer, ty| {
                let list = typer.value(&argument.node.va_list)?;
                if ty.scalar().is_none() {
                    return unsupported(at, "`va_arg` of a record");
                }
                Ok(sequence(vec![list, Expr::new(Kind::Havoc, ty.unqualified(), at)], at))
            }),
            Expression::Statement(statement) => self.statement_expression(statement, at),
        }
    }

    pub(super) fn value(&mut self, written: &Node<Expression>) -> Outcome<Expr> {
        let expression = self.expression(written)?;
        self.read(expression)
    }

    pub(super) fn integer_value(&mut self, written: &Node<Expression>) -> Outcome<Expr> {
        let value = self.value(written)?;
        self.require_integer(&value)?;
        Ok(value)
    }

    /// An `int` that is 1 if the expression holds, and else 0.
    pub(super) fn condition(&mut self, written: &Node<Expression>) -> Outcome<Expr> {
        let value = self.value(written)?;
        self.truth(value)
    }

    pub(super) fn constantly<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = replace(&mut self.context.constant, true);
        let result = check(self);
        self.context.constant = outer;
        result
    }

    pub(super) fn typed_constant(&mut self, written: &Node<Expression>) -> Outcome<(Int, Type)> {
        let value = self.constantly(|typer| typer.integer_value(written))?;
        match value.kind {
            Kind::Int(constant) => Ok((constant, value.ty)),
            _ => invalid(self.at(written), "this must be an integer constant"),
        }
    }

    pub(super) fn natural_constant(&mut self, written: &Node<Expression>) -> Outcome<u64> {
        let (value, _) = self.typed_constant(written)?;
        u64::try_from(value).or_else(|_| invalid(self.at(written), "this constant is negative or too large"))
    }

    fn identifier(&mut self, name: &str, at: Position) -> Outcome<Expr> {
        match self.symbols.get(name).cloned() {
            Some(Symbol::Object(id)) => Ok(self.object(id, at)),
            Some(Symbol::Allocated(pointer, ty)) => {
                let pointer = self.object(pointer, at);
                Ok(Expr::new(Kind::Deref(Box::new(self.read(pointer)?)), ty, at))
            }
            Some(Symbol::Routine(id)) => Ok(self.routine(id, at)),
            Some(Symbol::Constant(value, ty)) => Ok(Expr::int(value, ty, at)),
            Some(Symbol::Typedef(_)) => {
                invalid(at, format!("`{}` is a type, not a value", display_name(name)))
            }
            None if matches!(name, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") => {
                Ok(self.function_name(name, at))
            }
            None => invalid(at, format!("`{}` is not declared", display_name(name))),
        }
    }

    /// Evaluates the lengths of the variable-length arrays in a type name before the expression that uses it.
    pub(super) fn with_type(
        &mut self,
        name: &Node<TypeName>,
        build: impl FnOnce(&mut Self, Type) -> Outcome<Expr>,
    ) -> Outcome<Expr> {
        let outer = take(&mut self.lengths);
        let ty = self.named_type(name);
        let mut list = replace(&mut self.lengths, outer);
        let value = build(self, ty?)?;
        if list.is_empty() {
            return Ok(value);
        }
        list.push(value);
        Ok(sequence(list, self.at(name)))
    }

    fn conditional(&mut self, written: &ConditionalExpression) -> Outcome<Expr> {
        let first = self.value(&written.condition)?;
        let at = first.at;
        let before = self.inconstants;
        let (condition, then) = match &written.then_expression.node {
            Expression::Identifier(name) if name.node.name == OMITTED_OPERAND => self.twice(first)?,
            _ => (first, self.value(&written.then_expression)?),
        };
        let between = self.inconstants;
        let (condition, otherwise) = (self.truth(condition)?, self.value(&written.else_expression)?);
        let ty = if is_null_constant(&otherwise, self.inconstants - between, &then)? {
            then.ty.clone()
        } else if is_null_constant(&then, between - before, &otherwise)? {
            otherwise.ty.clone()
        } else {
            self.common_type(&then, &otherwise, at)?
        };
        let (then, otherwise) = (self.convert(then, &ty)?, self.convert(otherwise, &ty)?);
        Ok(fold::conditional(condition, then, otherwise))
    }

    /// An expression that computes a value, and one that gives it again.
    pub(super) fn twice(&mut self, value: Expr) -> Outcome<(Expr, Expr)> {
        if value.constant().is_some() {
            return Ok((value.clone(), value));
        }
        let (ty, at) = (value.ty.clone(), value.at);
        let hidden = self.new_object(None, ty.clone(), Duration::Automatic, at);
        let place = self.object(hidden, at);
        Ok((Expr::new(Kind::Assign(Box::new([place.clone(), value])), ty, at), self.read(place)?))
    }
}

/// Whether the value is `(void *)0` with an integer constant expression for the 0, and so takes the `other` type.
fn is_null_constant(value: &Expr, inconstants: usize, other: &Expr) -> Outcome<bool> {
    fn reads(value: &Expr) -> bool {
        matches!(value.kind, Kind::Read(_) | Kind::Update { .. }) || value.operands().any(reads)
    }
    let is_plain_void = |ty: &Type| ty.is_void() && !ty.constant && !ty.volatile;
    if !value.ty.pointee().is_some_and(is_plain_void) || other.ty.pointee().is_none_or(is_plain_void) {
        return Ok(false);
    }
    match &value.kind {
        Kind::Convert(inner) if matches!(inner.kind, Kind::Arithmetic(..)) && !reads(inner) => {
            unsupported(value.at, "a pointer that gcc may fold into a null pointer constant")
        }
        // The cast itself counts as one.
        _ => Ok(value.constant().is_some_and(Int::is_zero) && inconstants <= 1),
    }
}

pub fn sequence(list: Vec<Expr>, at: Position) -> Expr {
    let ty = list.last().map_or_else(Type::void, |last| last.ty.clone());
    Expr::new(Kind::Sequence(list), ty, at)
}
