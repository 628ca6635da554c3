//! Structs, unions and enumerations.

use std::sync::Arc;

use haltiff_graph::{IntType, Integers};
use haltiff_ir::{Int, Position};
use haltiff_parse::error::{Outcome, invalid, unsupported};
use haltiff_parse::syntax::display_name;
use lang_c::ast::{EnumType, StructDeclaration, StructField, StructKind, StructType, TypeSpecifier};
use lang_c::span::Node;

use super::attribute::Attributes;
use super::specifier::Specifier;
use super::{Symbol, Typer};
use crate::types::{Field, Integer, Length, Rank, Shape, Type, Variety};

impl Typer<'_> {
    pub(super) fn record_specifier(&mut self, record: &Node<StructType>, own: &Attributes) -> Outcome<Type> {
        let at = self.at(record);
        let tag = record.node.identifier.as_ref().map(|tag| tag.node.name.as_str());
        let union = record.node.kind.node == StructKind::Union;
        let defines = self.syntax.tokens(record.span).last().is_some_and(|last| last.text == "}");
        let known = tag.and_then(|tag| if defines { self.tags.get_here(tag) } else { self.tags.get(tag) });
        let id = match known.map(|ty| &ty.shape) {
            Some(Shape::Record(id)) if self.unit.types.record(*id).union == union => *id,
            Some(_) => return invalid(at, "this tag names another kind of type"),
            None => self.unit.types.declare(tag.map(str::to_owned), union),
        };
        let ty = Type::from(Shape::Record(id));
        if let (Some(tag), None) = (tag, known) {
            self.tags.bind(tag, ty.clone());
        }
        if !defines {
            return Ok(ty);
        }
        let mut fields = Vec::new();
        for declaration in record.node.declarations.iter().flatten() {
            match &declaration.node {
                StructDeclaration::Field(field) => self.fields(field, &mut fields)?,
                StructDeclaration::StaticAssert(assertion) => self.static_assert(assertion)?,
            }
        }
        if self.unit.types.record(id).layout.is_some() {
            return invalid(at, format!("`{}` is defined twice", self.type_name(&ty)));
        }
        match own.opaque.map_or_else(|| self.unit.types.lay_out(fields, union, own.packing), Err) {
            Ok(layout) => self.unit.types.record_mut(id).layout = Some(Arc::new(layout)),
            Err(reason) => self.unit.types.record_mut(id).opaque = Some(reason),
        }
        Ok(ty)
    }

    /// `struct tag;` makes a new type even if an outer scope has that tag.
    pub(super) fn declare_tag(&mut self, record: &StructType) {
        if let Some(tag) = record.identifier.as_ref().map(|tag| &tag.node.name)
            && self.tags.get_here(tag).is_none()
        {
            let id = self.unit.types.declare(Some(tag.clone()), record.kind.node == StructKind::Union);
            self.tags.bind(tag, Shape::Record(id).into());
        }
    }

    fn fields(&mut self, field: &Node<StructField>, fields: &mut Vec<Field>) -> Outcome<()> {
        let specifiers = self.specifiers(&field.node.specifiers, self.at(field))?;
        let is_anonymous_record = |specifier| {
            matches!(specifier, Specifier::Type(Node { node: TypeSpecifier::Struct(record), .. })
                if record.node.identifier.is_none())
        };
        if field.node.declarators.is_empty()
            && field.node.specifiers.iter().map(Into::into).any(is_anonymous_record)
        {
            let packing = specifiers.attributes.packing;
            fields.push(Field { name: None, ty: specifiers.ty.clone(), width: None, packing });
        }
        for member in &field.node.declarators {
            // The parser drops these.
            let mut behind_width = self.syntax.tokens(member.span).iter();
            if member.node.declarator.is_none() && behind_width.any(|token| token.text == "__attribute__") {
                return unsupported(self.at(member), "an attribute on a bit-field without a name");
            }
            let declared = self.declarator(&specifiers, member.node.declarator.as_ref(), self.at(member))?;
            let (name, ty, at) = (declared.name, declared.ty, declared.at);
            if !matches!(ty.shape, Shape::Array(_, Length::Unknown)) {
                self.require_complete(&ty, at)?;
            }
            let width = match &member.node.bit_width {
                Some(width) => Some(bit_width(self.natural_constant(width)?, &ty, name.is_some(), at)?),
                None => None,
            };
            fields.push(Field { name, ty, width, packing: declared.attributes.packing });
        }
        Ok(())
    }

    pub(super) fn enum_specifier(&mut self, enumeration: &Node<EnumType>, own: &Attributes) -> Outcome<Type> {
        let at = self.at(enumeration);
        let tag = enumeration.node.identifier.as_ref().map(|tag| tag.node.name.as_str());
        if enumeration.node.enumerators.is_empty() {
            return match tag.and_then(|tag| self.tags.get(tag)) {
                Some(ty) if ty.is_record() => invalid(at, "this tag names another kind of type"),
                Some(ty) => Ok(ty.clone()),
                None => Ok(Shape::Opaque("an enumeration that is used before its definition").into()),
            };
        }
        let mut constants: Vec<(&str, Int)> = Vec::new();
        let mut next = (Int::ZERO, Integer::INT);
        for enumerator in &enumeration.node.enumerators {
            let name = &enumerator.node.identifier.node.name;
            let (value, integer) = match &enumerator.node.expression {
                Some(written) => {
                    let (value, ty) = self.typed_constant(written)?;
                    let int = ty
                        .integer()
                        .filter(|_| !IntType::INT.holds(&value))
                        .map_or(IntType::INT, |own| own.int);
                    let mut standard = self.unit.types.integers(Rank::Int, int.signed);
                    (value, standard.find(|integer| integer.int.bits >= int.bits).unwrap_or(Integer::INT))
                }
                None if next.1.int.holds(&next.0) || self.integers == Integers::Unbounded => next,
                None => {
                    return invalid(self.at(enumerator), "this enumerator overflows the type of the last");
                }
            };
            next = (&value + Int::ONE, if IntType::INT.holds(&value) { Integer::INT } else { integer });
            if self.symbols.get_here(name).is_some() {
                return invalid(self.at(enumerator), format!("`{}` is declared twice", display_name(name)));
            }
            self.bind_constant(name, &value, integer.into());
            constants.push((name, value));
        }
        let signed = constants.iter().any(|(_, value)| *value < Int::ZERO);
        let mut candidates =
            self.unit.types.integers(if own.packing.packed { Rank::Char } else { Rank::Int }, signed);
        let holds_all = |integer: &Integer| constants.iter().all(|(_, value)| integer.int.holds(value));
        let Some(integer) = candidates.find(holds_all).filter(|integer| integer.rank != Rank::Int128) else {
            return invalid(at, "no integer type holds the values of this enumeration");
        };
        drop(candidates);
        self.enumerations += 1;
        let ty = self
            .attributed(Integer { variety: Variety::Enumeration(self.enumerations), ..integer }.into(), own);
        for (name, value) in &constants {
            self.bind_constant(name, value, ty.clone());
        }
        if let Some(tag) = tag {
            self.tags.bind(tag, ty.clone());
        }
        Ok(ty)
    }

    fn bind_constant(&mut self, name: &str, value: &Int, wide: Type) {
        let ty = if Integer::INT.int.holds(value) { Type::int() } else { wide };
        self.symbols.bind(name, Symbol::Constant(value.clone(), ty));
    }
}

fn bit_width(width: u64, ty: &Type, named: bool, at: Position) -> Outcome<u8> {
    match (ty.integer(), u8::try_from(width)) {
        (Some(integer), Ok(width)) if width <= integer.int.bits && (width > 0 || !named) => Ok(width),
        _ => invalid(at, "this bit-field's width does not suit its type"),
    }
}
