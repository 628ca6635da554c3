//! The forms of expressions.

use std::mem::{replace, take};

use haltiff_ir::{Int, Position};
use lang_c::ast::{
    ConditionalExpression, Expression, GenericAssociation, GenericSelection, MemberOperator, OffsetMember,
    OffsetOfExpression, TypeName,
};
use lang_c::span::Node;

use super::{Checker, Symbol, fold};
use crate::error::{Outcome, invalid, unsupported};
use crate::graph::Operator;
use crate::syntax::{OMITTED_OPERAND, display_name};
use crate::tree::{Duration, Expr, Kind};
use crate::types::{Integer, Length, Shape, Type};

impl Checker<'_> {
    /// The expression as it stands, which may designate an object or a function.
    pub(super) fn expression(&mut self, written: &Node<Expression>) -> Outcome<Expr> {
        let at = self.at(written);
        match &written.node {
            Expression::Identifier(name) => self.identifier(&name.node.name, self.at(name)),
            Expression::Constant(constant) => match self.syntax.tokens(constant.span) {
                [token] => self.constant(token),
                _ => invalid(at, "syntax error: this is no constant"),
            },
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
            Expression::SizeOfTy(operand) => self.size_of_type(&operand.node.0, at),
            Expression::SizeOfVal(operand) => self.size_of_value(&operand.node.0, at),
            Expression::AlignOf(operand) => self.align_of(&operand.node.0, written),
            Expression::UnaryOperator(unary) => self.unary(&unary.node, at),
            Expression::Cast(cast) => self.with_type(&cast.node.type_name, |checker, ty| {
                let value = checker.value(&cast.node.expression)?;
                checker.convert(value, &ty)
            }),
            Expression::BinaryOperator(binary) => self.binary(&binary.node),
            Expression::Conditional(conditional) => self.conditional(&conditional.node),
            Expression::Comma(list) => {
                let list = list.iter().map(|item| self.value(item)).collect::<Outcome<Vec<_>>>()?;
                Ok(sequence(list, at))
            }
            Expression::OffsetOf(offset) => self.offset_of(&offset.node, at),
            Expression::VaArg(argument) => self.with_type(&argument.node.type_name, |checker, ty| {
                let list = checker.value(&argument.node.va_list)?;
                if !ty.is_arithmetic() {
                    return unsupported(at, "`va_arg` of a pointer or a record");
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
        let value = self.constantly(|checker| checker.integer_value(written))?;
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
                let units: Vec<u32> = self.context.name.bytes().map(u32::from).collect();
                Ok(self.string(Integer::CHAR, &units, at))
            }
            None => invalid(at, format!("`{}` is not declared", display_name(name))),
        }
    }

    /// Evaluates the lengths of the variable-length arrays in a type name before the expression that uses it.
    fn with_type(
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

    pub(super) fn size_of(&mut self, ty: &Type, at: Position) -> Outcome<Expr> {
        self.require_modelled(ty, at)?;
        let word = self.unit.types.word(false);
        let (element, length) = match &ty.shape {
            Shape::Void | Shape::Function(_) => return Ok(Expr::int(1, word, at)),
            Shape::Array(element, Length::Fixed(length)) => (element, Expr::int(*length, word, at)),
            Shape::Array(element, Length::Variable(hidden)) => {
                let hidden = self.object(*hidden, at);
                (element, self.read(hidden)?)
            }
            _ => {
                self.require_complete(ty, at)?;
                return Ok(Expr::int(self.unit.types.size(ty).unwrap_or(0), word, at));
            }
        };
        let element = self.size_of(element, at)?;
        Ok(self.arithmetic(Operator::Multiply, length, element, at))
    }

    fn size_of_type(&mut self, name: &Node<TypeName>, at: Position) -> Outcome<Expr> {
        let size = self.with_type(name, |checker, ty| checker.size_of(&ty, at))?;
        // Lengths that the size does not depend on are not evaluated.
        Ok(size
            .operands()
            .last()
            .filter(|last| size.acts && last.constant().is_some())
            .cloned()
            .unwrap_or(size))
    }

    fn size_of_value(&mut self, written: &Node<Expression>, at: Position) -> Outcome<Expr> {
        let operand = self.expression(written)?;
        if matches!(operand.kind, Kind::Member { bits: Some(_), .. }) {
            return invalid(at, "a bit-field has no size in bytes");
        }
        let size = self.size_of(&operand.ty, at)?;
        let is_evaluated = operand.ty.has_variable_size() && operand.acts;
        Ok(if is_evaluated { sequence(vec![self.read(operand)?, size], at) } else { size })
    }

    fn align_of(&mut self, name: &Node<TypeName>, whole: &Node<Expression>) -> Outcome<Expr> {
        let (outer, at) = (take(&mut self.lengths), self.at(whole));
        let ty = self.named_type(name);
        self.lengths = outer;
        let mut ty = &ty?;
        self.require_modelled(ty, at)?;
        while let (Shape::Array(element, _), None) = (&ty.shape, ty.alignment) {
            ty = element;
        }
        // The GNU spelling gives the alignment outside records, which differs for 8 bytes in ILP32.
        let types = &self.unit.types;
        let is_gnu = self.syntax.tokens(whole.span).iter().any(|token| token.text.starts_with("__alignof"));
        let prefers_eight =
            is_gnu && ty.alignment.is_none() && ty.is_arithmetic() && types.size(ty) == Some(8);
        Ok(Expr::int(if prefers_eight { 8 } else { types.alignment(ty) }, types.word(false), at))
    }

    fn offset_of(&mut self, offset: &OffsetOfExpression, at: Position) -> Outcome<Expr> {
        let null = Expr::int(0, self.named_type(&offset.type_name)?.pointer(), at);
        let record = self.dereference(null, at)?;
        let mut place = self.member(record, &offset.designator.node.base)?;
        for step in &offset.designator.node.members {
            place = match &step.node {
                OffsetMember::Member(name) => self.member(place, name)?,
                OffsetMember::IndirectMember(_) => return unsupported(at, "`->` in `offsetof`"),
                OffsetMember::Index(index) => {
                    let (array, index) = (self.read(place)?, self.value(index)?);
                    self.index(array, index, at)?
                }
            };
        }
        let address = self.address(place, at)?;
        self.convert(address, &self.unit.types.word(false).into())
    }

    fn generic(&mut self, selection: &GenericSelection, at: Position) -> Outcome<Expr> {
        let control = self.value(&selection.expression)?.ty;
        let (mut matching, mut default) = (Vec::new(), None);
        for association in &selection.associations {
            match &association.node {
                GenericAssociation::Default(value) => default = Some(value),
                GenericAssociation::Type(typed) => {
                    let ty = self.named_type(&typed.node.type_name)?;
                    if ty.matches(&control) && !ty.constant && !ty.volatile {
                        matching.push(&typed.node.expression);
                    }
                }
            }
        }
        match (&matching[..], default) {
            (&[value], _) | ([], Some(value)) => self.expression(value),
            _ => invalid(at, format!("`_Generic` has no single choice for `{}`", self.type_name(&control))),
        }
    }

    fn conditional(&mut self, written: &ConditionalExpression) -> Outcome<Expr> {
        let first = self.value(&written.condition)?;
        let at = first.at;
        let (condition, then) = match &written.then_expression.node {
            Expression::Identifier(name) if name.node.name == OMITTED_OPERAND => self.twice(first)?,
            _ => (first, self.value(&written.then_expression)?),
        };
        let (condition, otherwise) = (self.truth(condition)?, self.value(&written.else_expression)?);
        let ty = self.common_type(&then, &otherwise, at)?;
        let (then, otherwise) = (self.convert(then, &ty)?, self.convert(otherwise, &ty)?);
        Ok(fold::conditional(condition, then, otherwise))
    }

    /// An expression that computes a value, and one that gives it again.
    fn twice(&mut self, value: Expr) -> Outcome<(Expr, Expr)> {
        if value.constant().is_some() {
            return Ok((value.clone(), value));
        }
        let (ty, at) = (value.ty.clone(), value.at);
        let hidden = self.new_object(None, ty.clone(), Duration::Automatic, at);
        let place = self.object(hidden, at);
        Ok((Expr::new(Kind::Assign(Box::new([place.clone(), value])), ty, at), self.read(place)?))
    }
}

pub fn sequence(list: Vec<Expr>, at: Position) -> Expr {
    let ty = list.last().map_or_else(Type::void, |last| last.ty.clone());
    Expr::new(Kind::Sequence(list), ty, at)
}
