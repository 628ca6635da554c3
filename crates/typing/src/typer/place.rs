//! Expressions that designate objects, and their values and addresses.

use haltiff_graph::Operator;
use haltiff_ir::{Int, Position};
use haltiff_parse::error::{Outcome, invalid, unsupported};
use haltiff_parse::syntax::display_name;
use lang_c::ast::Identifier;
use lang_c::span::Node;

use super::Typer;
use crate::tree::{Expr, Kind, ObjectId};
use crate::types::{Member, Shape, Type};

impl Typer<'_> {
    pub(super) fn object(&mut self, id: ObjectId, at: Position) -> Expr {
        let object = &mut self.unit.objects[id.0];
        object.used = true;
        Expr::new(Kind::Object(id), object.ty.clone(), at)
    }

    pub(super) fn require_modelled(&self, ty: &Type, at: Position) -> Outcome<()> {
        self.unit.types.opaque(ty).map_or(Ok(()), |reason| unsupported(at, reason))
    }

    /// The value of an expression: arrays and functions become pointers, and objects are read.
    pub(super) fn read(&mut self, place: Expr) -> Outcome<Expr> {
        let at = place.at;
        self.require_modelled(&place.ty, at)?;
        match &place.ty.shape {
            Shape::Function(_) => return self.address(place, at),
            Shape::Array(element, _) => {
                let ty = Shape::Pointer(element.clone()).into();
                return Ok(Expr { ty, ..self.address_within(place, at) });
            }
            _ if !is_place(&place) => return Ok(place),
            Shape::Void => {
                return Ok(Expr::new(Kind::Convert(Box::new(self.address(place, at)?)), Type::void(), at));
            }
            _ => self.require_complete(&place.ty, at)?,
        }
        if let Some(value) = self.known_value(&place) {
            return Ok(Expr { at, ..value.clone() });
        }
        let ty = place.value_type();
        Ok(Expr::new(Kind::Read(Box::new(place)), ty, at))
    }

    /// The value of a static `const` number.
    fn known_value(&self, place: &Expr) -> Option<&Expr> {
        let Kind::Object(id) = place.kind else { return None };
        let object = self.unit.object(id);
        let is_fixed = object.ty.constant
            && !object.ty.volatile
            && object.ty.is_arithmetic()
            && object.obstacle.is_none();
        let value = &object.initializer.as_ref().filter(|_| is_fixed)?.first()?.value;
        matches!(value.kind, Kind::Int(_) | Kind::Float(_)).then_some(value)
    }

    pub(super) fn address(&mut self, place: Expr, at: Position) -> Outcome<Expr> {
        match place.kind {
            Kind::Routine(id) => self.unit.routines[id.0].address_taken = true,
            Kind::Member { bits: Some(_), .. } => return invalid(at, "a bit-field has no address"),
            _ if !is_place(&place) => return invalid(at, "only an object or a function has an address"),
            _ => {}
        }
        Ok(self.address_within(place, at))
    }

    pub(super) fn address_within(&mut self, place: Expr, at: Position) -> Expr {
        let ty = place.ty.clone().pointer();
        if let Some(id) = place.root() {
            self.unit.objects[id.0].address_taken = true;
        }
        if let Some(address) = constant_address(&place) {
            return Expr::int(address, ty, at);
        }
        match place.kind {
            Kind::Deref(pointer) => Expr { ty, ..*pointer },
            _ => Expr::new(Kind::Address(Box::new(place)), ty, at),
        }
    }

    pub(super) fn dereference(&self, pointer: Expr, at: Position) -> Outcome<Expr> {
        let Some(ty) = pointer.ty.pointee().cloned() else {
            return invalid(at, format!("`{}` is no pointer", self.type_name(&pointer.ty)));
        };
        Ok(Expr::new(Kind::Deref(Box::new(pointer)), ty, at))
    }

    pub(super) fn index(&mut self, array: Expr, index: Expr, at: Position) -> Outcome<Expr> {
        if array.ty.pointee().is_none() && index.ty.pointee().is_none() {
            return invalid(at, format!("`{}` is no array or pointer", self.type_name(&array.ty)));
        }
        let element = self.operate(Operator::Add, array, index, at)?;
        self.dereference(element, at)
    }

    /// The member with the name, or the anonymous member that holds it, and its index.
    pub(super) fn find_member(&self, ty: &Type, name: &Node<Identifier>) -> Outcome<(usize, Member)> {
        self.require_modelled(ty, self.at(name))?;
        let layout =
            if let Shape::Record(id) = ty.shape { self.unit.types.record(id).layout.as_ref() } else { None };
        match layout.and_then(|layout| Some((layout, *layout.names.get(&name.node.name)?))) {
            Some((layout, index)) => Ok((index, layout.members[index].clone())),
            None => {
                let cause =
                    format!("`{}` has no member `{}`", self.type_name(ty), display_name(&name.node.name));
                invalid(self.at(name), cause)
            }
        }
    }

    pub(super) fn member(&mut self, record: Expr, name: &Node<Identifier>) -> Outcome<Expr> {
        let (_, Member { name: found, ty, offset, bits, .. }) = self.find_member(&record.ty, name)?;
        let (ty, at) = (ty.qualified(record.ty.constant, record.ty.volatile), record.at);

        let member = Expr::new(Kind::Member { record: Box::new(record), offset, bits }, ty, at);
        if found.is_some() { Ok(member) } else { self.member(member, name) }
    }

    pub(super) fn require_assignable(&self, place: &Expr, at: Position) -> Outcome<()> {
        self.require_modelled(&place.ty, at)?;
        if !is_place(place) || !(place.ty.scalar().is_some() || place.ty.is_record()) {
            return invalid(at, "this operand cannot be assigned to");
        }
        if place.ty.constant {
            return invalid(at, "this operand is `const`, and cannot be assigned to");
        }
        self.require_complete(&place.ty, at)
    }
}

fn is_place(expression: &Expr) -> bool {
    matches!(expression.kind, Kind::Object(_) | Kind::Deref(_) | Kind::Member { .. } | Kind::Literal(..))
}

/// Folds the `&((T *) 0)->member` of `offsetof`.
fn constant_address(place: &Expr) -> Option<Int> {
    match &place.kind {
        Kind::Deref(pointer) => pointer.constant().cloned(),
        Kind::Member { record, offset, .. } => Some(constant_address(record)? + offset),
        _ => None,
    }
}
