//! The operators that ask about a type: `sizeof`, `_Alignof`, `offsetof` and `_Generic`.

use std::mem::take;

use haltiff_graph::Operator;
use haltiff_ir::Position;
use haltiff_parse::error::{Outcome, invalid, unsupported};
use lang_c::ast::{
    BinaryOperator, Expression, GenericAssociation, GenericSelection, OffsetMember, OffsetOfExpression,
    SizeOfTy, SizeOfVal, UnaryOperator,
};
use lang_c::span::Node;

use super::Typer;
use super::expression::sequence;
use crate::tree::{Expr, Kind};
use crate::types::{Length, Quirk, Shape, Type};

impl Typer<'_> {
    /// Checks an operand that is not evaluated, and so may stand in a constant expression.
    pub(super) fn unevaluated<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (take(&mut self.lengths), self.inconstants);
        let result = check(self);
        (self.lengths, self.inconstants) = outer;
        result
    }

    pub(super) fn size_of(&mut self, ty: &Type, at: Position) -> Outcome<Expr> {
        self.require_modelled(ty, at)?;
        self.inconstants += usize::from(ty.is_variable_for_gcc());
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

    pub(super) fn measure_type(&mut self, query: &Node<SizeOfTy>, at: Position) -> Outcome<Expr> {
        let name = &query.node.0;
        if self.syntax.first_word(query.span) != "sizeof" {
            let ty = self.unevaluated(|typer| typer.named_type(name))?;
            let alignment = self.alignment(&ty, self.syntax.first_word(query.span) != "_Alignof", at)?;
            return Ok(Expr::int(alignment, self.unit.types.word(false), at));
        }
        let size = self.with_type(name, |typer, ty| typer.size_of(&ty, at))?;
        // Lengths that the size does not depend on are not evaluated.
        Ok(size
            .operands()
            .last()
            .filter(|last| size.acts && last.constant().is_some())
            .cloned()
            .unwrap_or(size))
    }

    pub(super) fn measure_value(&mut self, query: &Node<SizeOfVal>, at: Position) -> Outcome<Expr> {
        let operand = self.unevaluated(|typer| typer.expression(&query.node.0))?;
        if matches!(operand.kind, Kind::Member { bits: Some(_), .. }) {
            return invalid(at, "a bit-field has no size in bytes");
        }
        self.require_own_type(&operand)?;
        if self.syntax.first_word(query.span) != "sizeof" {
            let alignment = self.alignment_of_value(&query.node.0, &operand)?;
            return Ok(Expr::int(alignment, self.unit.types.word(false), at));
        }
        let size = self.size_of(&operand.ty, at)?;
        let is_evaluated = operand.ty.is_variable_for_gcc() && operand.acts;
        Ok(if is_evaluated { sequence(vec![self.read(operand)?, size], at) } else { size })
    }

    /// The value of a bit-field is promoted early here, so its type must not be asked for.
    pub(super) fn require_own_type(&self, value: &Expr) -> Outcome<()> {
        match value.ty.quirk {
            Some(quirk @ Quirk::BitField) => unsupported(value.at, quirk.description()),
            _ => Ok(()),
        }
    }

    /// The `preferred` alignment is the one outside records, which differs for 8 bytes in ILP32.
    fn alignment(&self, mut ty: &Type, preferred: bool, at: Position) -> Outcome<u64> {
        self.require_modelled(ty, at)?;
        if self.unit.types.has_doubtful_alignment(ty) {
            return unsupported(at, "the alignment of this vector");
        }
        while let (Shape::Array(element, _), None) = (&ty.shape, ty.alignment) {
            ty = element;
        }
        let types = &self.unit.types;
        let is_eight = preferred && ty.alignment.is_none() && ty.is_arithmetic() && types.size(ty) == Some(8);
        Ok(if is_eight { 8 } else { types.alignment(ty) })
    }

    fn alignment_of_value(&mut self, written: &Node<Expression>, operand: &Expr) -> Outcome<u64> {
        let natural = self.alignment(&operand.ty, true, operand.at)?;
        // gcc looks through the casts and the `&` in a pointer.
        let is_plain = |pointer: &Node<Expression>| match &pointer.node {
            Expression::Cast(cast) => matches!(cast.node.expression.node, Expression::Constant(_)),
            other => matches!(other, Expression::Identifier(_) | Expression::Member(_) | Expression::Call(_)),
        };
        let alignment = match (&written.node, &operand.kind) {
            (Expression::Identifier(_), Kind::Object(id)) => match self.alignments.get(id) {
                Some(&asked) => Some(asked).filter(|&asked| asked >= natural),
                None => Some(natural),
            },
            (Expression::Member(member), Kind::Member { record, .. }) => {
                Some(self.find_member(&record.ty, &member.node.identifier)?.1.alignment)
            }
            (Expression::UnaryOperator(unary), _)
                if unary.node.operator.node == UnaryOperator::Indirection =>
            {
                Some(natural).filter(|_| is_plain(&unary.node.operand))
            }
            (Expression::BinaryOperator(binary), _) if binary.node.operator.node == BinaryOperator::Index => {
                Some(natural).filter(|_| is_plain(&binary.node.lhs) || self.alignments.is_empty())
            }
            (_, Kind::Object(_) | Kind::Member { .. } | Kind::Deref(_) | Kind::Routine(_)) => None,
            // A value keeps the alignment of a typedef through some operators.
            _ => Some(natural).filter(|_| !self.has_aligned_typedef),
        };
        alignment.map_or_else(|| unsupported(operand.at, "the alignment of this expression"), Ok)
    }

    pub(super) fn offset_of(&mut self, offset: &OffsetOfExpression, at: Position) -> Outcome<Expr> {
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

    /// Whether gcc takes the types for compatible, apart from their own qualifiers.
    pub(super) fn compatible(&self, a: &Type, b: &Type, at: Position) -> Outcome<bool> {
        let matches = a.matches(b);
        match a.doubt(matches).or_else(|| b.doubt(matches)) {
            Some(doubt) => unsupported(at, format!("a comparison of types that depends on {doubt}")),
            None => Ok(matches),
        }
    }

    pub(super) fn generic(&mut self, selection: &GenericSelection, at: Position) -> Outcome<Expr> {
        let control = self.unevaluated(|typer| typer.value(&selection.expression))?.ty;
        let (mut matching, mut default) = (Vec::new(), None);
        for association in &selection.associations {
            match &association.node {
                GenericAssociation::Default(value) => default = Some(value),
                GenericAssociation::Type(typed) => {
                    let ty = self.unevaluated(|typer| typer.named_type(&typed.node.type_name))?;
                    if !ty.constant && !ty.volatile && self.compatible(&ty, &control, at)? {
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
}
