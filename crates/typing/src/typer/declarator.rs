//! Declarators: pointers, arrays and parameter lists around a name.

use std::mem::{replace, take};
use std::sync::Arc;

use haltiff_ir::Position;
use haltiff_parse::error::{Outcome, invalid};
use lang_c::ast::{
    ArraySize, Declarator, DeclaratorKind, DerivedDeclarator, Ellipsis, FunctionDeclarator, Identifier,
    PointerQualifier, TypeQualifier,
};
use lang_c::span::Node;

use super::attribute::Attributes;
use super::specifier::Specifiers;
use super::{Symbol, Typer};
use crate::tree::{Duration, Expr, Kind, ObjectId};
use crate::types::{Length, Quirk, Shape, Signature, Type};

pub struct Declared {
    pub name: Option<String>,
    pub at: Position,
    pub ty: Type,
    pub attributes: Attributes,
    /// Those of the list nearest to the name.
    pub parameters: Parameters,
}

pub enum Parameters {
    /// With the assignments to the hidden lengths in their types.
    Typed(Vec<(Option<String>, ObjectId)>, Vec<Expr>),
    /// The old style, whose types follow the list.
    Named(Vec<Node<Identifier>>),
}

/// The name that a declarator declares.
pub fn name_of(declarator: &Declarator) -> Option<&str> {
    match &declarator.kind.node {
        DeclaratorKind::Abstract => None,
        DeclaratorKind::Identifier(name) => Some(&name.node.name),
        DeclaratorKind::Declarator(inner) => name_of(&inner.node),
    }
}

impl Typer<'_> {
    pub(super) fn declarator(
        &mut self,
        specifiers: &Specifiers,
        mut declarator: Option<&Node<Declarator>>,
        at: Position,
    ) -> Outcome<Declared> {
        let (ty, attributes) = (specifiers.ty.clone(), specifiers.attributes.clone());
        let mut declared =
            Declared { name: None, at, ty, attributes, parameters: Parameters::Named(Vec::new()) };
        while let Some(Node { node, .. }) = declarator.take() {
            self.attributes(&node.extensions, &mut declared.attributes)?;
            // Pointers bind first and from the left, then the suffixes from the right.
            let is_pointer = |derived: &&Node<_>| matches!(derived.node, DerivedDeclarator::Pointer(_));
            let (pointers, suffixes) =
                node.derived.split_at(node.derived.iter().take_while(is_pointer).count());
            for derived in pointers.iter().chain(suffixes.iter().rev()) {
                declared.ty = self.derive(derived, &mut declared)?;
            }
            match &node.kind.node {
                DeclaratorKind::Abstract => {}
                DeclaratorKind::Identifier(name) => {
                    (declared.name, declared.at) = (Some(name.node.name.clone()), self.at(name));
                }
                DeclaratorKind::Declarator(inner) => declarator = Some(inner),
            }
        }
        self.unit.has_noreturn_pointer |= declared.attributes.noreturn && declared.ty.pointee().is_some();
        declared.ty = self.attributed(declared.ty, &declared.attributes);
        Ok(declared)
    }

    fn derive(&mut self, derived: &Node<DerivedDeclarator>, declared: &mut Declared) -> Outcome<Type> {
        let (inner, at) = (declared.ty.clone(), self.at(derived));
        let (parameters, variadic) = match &derived.node {
            DerivedDeclarator::Pointer(qualifiers) => return self.pointer_type(qualifiers, declared),
            DerivedDeclarator::Array(array) => return self.array_type(inner, &array.node.size, at),
            DerivedDeclarator::Block(_) => return invalid(at, "syntax error: unexpected `^`"),
            DerivedDeclarator::KRFunction(names) => {
                declared.parameters = Parameters::Named(names.clone());
                (None, false)
            }
            DerivedDeclarator::Function(function) => {
                let outer = take(&mut self.lengths);
                let list = self.scoped(|typer| typer.parameters(&function.node));
                let (lengths, list) = (replace(&mut self.lengths, outer), list?);
                let types = list.iter().map(|(_, id)| self.unit.object(*id).ty.unqualified()).collect();
                declared.parameters = Parameters::Typed(list, lengths);
                let types = Some(types).filter(|_| !function.node.parameters.is_empty());
                (types, function.node.ellipsis == Ellipsis::Some)
            }
        };
        if matches!(inner.shape, Shape::Array(..) | Shape::Function(_)) {
            return invalid(at, "a function cannot return an array or a function");
        }
        Ok(Shape::Function(Arc::new(Signature { returns: inner.unqualified(), parameters, variadic })).into())
    }

    fn pointer_type(
        &mut self,
        qualifiers: &[Node<PointerQualifier>],
        declared: &mut Declared,
    ) -> Outcome<Type> {
        let mut ty = declared.ty.clone().pointer();
        for qualifier in qualifiers {
            match &qualifier.node {
                PointerQualifier::TypeQualifier(Node { node, .. }) => {
                    ty = match node {
                        TypeQualifier::Const => ty.qualified(true, false),
                        TypeQualifier::Volatile => ty.qualified(false, true),
                        TypeQualifier::Atomic => ty.with_quirk(Quirk::Atomic),
                        _ => ty.with_quirk(Quirk::Restrict),
                    };
                }
                PointerQualifier::Extension(extensions) => {
                    // Here an alignment is the pointer type's, and `packed` means nothing.
                    let outer = take(&mut declared.attributes.packing);
                    self.attributes(extensions, &mut declared.attributes)?;
                    let aligned = replace(&mut declared.attributes.packing, outer).aligned;
                    ty.alignment = aligned.map(|aligned| aligned as u32).or(ty.alignment);
                }
            }
        }
        Ok(ty)
    }

    fn array_type(&mut self, element: Type, size: &ArraySize, at: Position) -> Outcome<Type> {
        self.require_complete(&element, at)?;
        let before = self.inconstants;
        let length = match size {
            ArraySize::Unknown => Length::Unknown,
            // Only a prototype has `[*]`, and never asks for its value.
            ArraySize::VariableUnknown => Length::Variable(self.hidden_length(at)),
            ArraySize::VariableExpression(size) | ArraySize::StaticExpression(size) => {
                let size = self.constantly(|typer| typer.integer_value(size))?;
                self.length(size)?
            }
        };
        let (constant, volatile) = (element.constant, element.volatile);
        let is_folded = matches!(length, Length::Fixed(_)) && self.inconstants > before;
        let quirk = (is_folded && !self.symbols.at_file_scope()).then_some(Quirk::Length);
        let ty = Type { constant, volatile, quirk, ..element.array(length) };
        self.require_addressable(&ty, at)?;
        Ok(ty)
    }

    pub(super) fn require_addressable(&self, ty: &Type, at: Position) -> Outcome<()> {
        let types = &self.unit.types;
        if let Shape::Array(element, Length::Fixed(length)) = &ty.shape
            && let Some(size) = types.size(element)
            && !types.word(true).int.holds(&(u128::from(size) * u128::from(*length)).into())
        {
            return invalid(at, "this array is too large");
        }
        Ok(())
    }

    fn length(&mut self, size: Expr) -> Outcome<Length> {
        let at = size.at;
        if let Some(length) = size.constant() {
            return u64::try_from(length)
                .map(Length::Fixed)
                .or_else(|_| invalid(at, "an array's length is negative"));
        }
        if self.symbols.at_file_scope() {
            return invalid(at, "the length of an array outside a function must be constant");
        }
        let hidden = self.hidden_length(at);
        let place = self.object(hidden, at);
        let size = self.convert(size, &place.ty)?;
        self.lengths.push(Expr::new(Kind::Assign(Box::new([place, size])), Type::void(), at));
        Ok(Length::Variable(hidden))
    }

    fn hidden_length(&mut self, at: Position) -> ObjectId {
        self.new_object(None, self.unit.types.word(false).into(), Duration::Automatic, at)
    }

    fn parameters(&mut self, function: &FunctionDeclarator) -> Outcome<Vec<(Option<String>, ObjectId)>> {
        let mut list = Vec::new();
        for parameter in &function.parameters {
            let at = self.at(parameter);
            let mut specifiers = self.specifiers(&parameter.node.specifiers, at)?;
            self.attributes(&parameter.node.extensions, &mut specifiers.attributes)?;
            let declared = self.declarator(&specifiers, parameter.node.declarator.as_ref(), at)?;
            if declared.ty.is_void() && declared.name.is_none() && function.parameters.len() == 1 {
                break;
            }
            list.push((declared.name.clone(), self.parameter(declared)?));
        }
        Ok(list)
    }

    pub(super) fn parameter(&mut self, declared: Declared) -> Outcome<ObjectId> {
        let ty = match &declared.ty.shape {
            Shape::Array(element, _) => Shape::Pointer(element.clone()).into(),
            Shape::Function(_) => declared.ty.pointer(),
            Shape::Void => return invalid(declared.at, "a parameter cannot have the type `void`"),
            _ => declared.ty,
        };
        let id = self.new_object(declared.name.as_deref(), ty, Duration::Automatic, declared.at);
        if let Some(name) = &declared.name {
            self.bind_new(name, Symbol::Object(id), declared.at)?;
        }
        Ok(id)
    }

    /// A type that is not modelled passes, since only its use is an obstacle.
    pub(super) fn require_complete(&self, ty: &Type, at: Position) -> Outcome<()> {
        let types = &self.unit.types;
        if types.size(ty).is_some() || ty.has_variable_size() || types.opaque(ty).is_some() {
            return Ok(());
        }
        invalid(at, format!("the type `{}` has no known size", self.type_name(ty)))
    }
}
