//! Where objects live, and how they are read, written and initialised.

use haltiff_graph::{Action, Expr, IntType, Storage, Variable, VariableId};
use haltiff_ir::{Assumption, Position};
use haltiff_typing::library;
use haltiff_typing::tree::{self, Duration, Kind, ObjectId, Part};
use haltiff_typing::types::{BitField, Member, Shape, Type};

use super::exprs::{compare, zero};
use super::{Builder, scalar};
use crate::files::{ObjectKey, Purpose};
use haltiff_graph::Comparison;
use haltiff_ir::Int;
use haltiff_typing::types::{Length, Quirk};

const UNKNOWN_SIZE: &str = "an object of unknown size";

#[derive(Debug, Clone)]
pub enum Place {
    Register(VariableId),
    Memory(Expr),
    Bits(Expr, BitField),
}

impl Place {
    /// The part of an aggregate, or the whole of a scalar.
    fn part(self, offset: u64, bits: Option<BitField>) -> Self {
        let Self::Memory(address) = self else { return self };
        let (base, offset) = match address {
            Expr::Offset { base, index, stride: 1 } => match *index {
                Expr::Int(earlier, _) => (*base, earlier + offset),
                index => (Expr::Offset { base, index: Box::new(index), stride: 1 }, offset.into()),
            },
            address => (address, offset.into()),
        };
        let address = match offset.is_zero() {
            true => base,
            false => {
                let index = Box::new(Expr::Int(offset, IntType { bits: 64, signed: true }));
                Expr::Offset { base: Box::new(base), index, stride: 1 }
            }
        };
        match bits {
            Some(bits) => Self::Bits(address, bits),
            None => Self::Memory(address),
        }
    }

    pub fn address(self) -> Expr {
        match self {
            Self::Memory(address) | Self::Bits(address, _) => address,
            Self::Register(_) => unreachable!("an object whose address is taken lives in memory"),
        }
    }
}

impl<'a> Builder<'a> {
    pub(super) fn is_register(&self, id: ObjectId) -> bool {
        let object = self.unit.object(id);
        object.ty.scalar().is_some() && !object.address_taken && !self.is_exposed(id)
    }

    /// Whether code outside the file can get at it without being handed its address.
    pub(super) fn is_exposed(&self, id: ObjectId) -> bool {
        let object = self.unit.object(id);
        match object.duration {
            Duration::Foreign | Duration::Static if self.purpose != Purpose::Program => {
                object.exported || self.can_change((self.file, id))
            }
            Duration::Foreign => self.exposure.globals || !object.ty.constant,
            Duration::Static => self.exposure.globals && (object.exported || object.address_taken),
            Duration::Automatic | Duration::Literal => false,
        }
    }

    pub(super) fn describe(&self, id: ObjectId) -> Variable {
        let (object, types) = (self.unit.object(id), &self.unit.types);
        let storage = match self.is_register(id) {
            true => Storage::Register(scalar(&object.ty)),
            false => Storage::Memory {
                size: types.size(&object.ty).unwrap_or(0),
                scalar: object.ty.scalar(),
                read_only: object.duration == Duration::Literal
                    || (object.duration == Duration::Static && object.ty.constant && !object.ty.volatile),
            },
        };
        Variable {
            name: object.name.clone(),
            type_name: types.name(&object.ty),
            position: object.at,
            storage,
        }
    }

    /// The place of an object, whether or not it may be used.
    pub(super) fn home(&mut self, id: ObjectId) -> Place {
        let variable = if self.unit.object(id).duration != Duration::Automatic {
            self.global((self.file, id))
        } else if let Some(place) = self.frame.places.get(&id) {
            return place.clone();
        } else {
            self.add_local(self.describe(id))
        };
        let place = if self.is_register(id) {
            Place::Register(variable)
        } else {
            Place::Memory(Expr::Address(variable))
        };
        self.frame.places.insert(id, place.clone());
        place
    }

    /// `None` for an aggregate parameter, which lives in its caller's block.
    pub(super) fn variable(&mut self, id: ObjectId) -> Option<VariableId> {
        match self.home(id) {
            Place::Register(variable) | Place::Memory(Expr::Address(variable)) => Some(variable),
            Place::Memory(_) | Place::Bits(..) => None,
        }
    }

    pub(super) fn global(&mut self, key: ObjectKey) -> VariableId {
        let id = if self.purpose == Purpose::Program { key } else { self.request.files.variable(key) };
        if let Some(known) = self.global_ids.get(&id) {
            return *known;
        }
        let variable = VariableId::Global(self.globals.len() as u32);
        let described = self.in_file(id.0, |builder| builder.describe(id.1));
        self.globals.push(described);
        self.reached_objects.push(id);
        self.global_ids.insert(id, variable);
        variable
    }

    fn defining(&self, id: ObjectId) -> ObjectKey {
        let key = (self.file, id);
        if self.purpose == Purpose::Program { key } else { self.request.files.variable(key) }
    }

    fn is_undefined(&self, id: ObjectId) -> bool {
        self.request.files.object(self.defining(id)).duration == Duration::Foreign
    }

    /// Why a use of the object is not modelled.
    pub(super) fn obstacle(&self, id: ObjectId) -> Option<&'a str> {
        let (files, key) = (self.request.files, self.defining(id));
        let (object, types) = (files.object(key), &files.all[key.0].unit.types);
        // Only the definition says how far a flexible array member goes.
        let is_open = |member: &Member| types.size(&member.ty).is_none_or(|size| size == 0);
        let may_go_on = object.duration == Duration::Foreign
            && matches!(object.ty.shape, Shape::Record(record) if types.record(record).layout.iter().any(|layout| layout.members.last().is_some_and(is_open)));
        let has_no_size = || (may_go_on || types.size(&object.ty).is_none()).then_some(UNKNOWN_SIZE);
        object.obstacle.as_deref().or(types.opaque(&object.ty)).or_else(has_no_size)
    }

    /// Whether the object may have changed before the entry is called.
    pub(super) fn may_have_changed(&self, id: ObjectId) -> bool {
        let object = self.unit.object(id);
        self.purpose == Purpose::Program
            && !self.from_main
            && object.duration == Duration::Static
            && !object.ty.constant
            && object.at.line > 0
    }

    pub(super) fn place(&mut self, place: &'a tree::Expr) -> Place {
        match &place.kind {
            Kind::Object(id) => {
                match self.obstacle(*id) {
                    Some(UNKNOWN_SIZE) if self.purpose != Purpose::Example && self.is_undefined(*id) => {
                        self.contact.supplies_values = true;
                        return Place::Memory(self.unknown_value(&Type::void().pointer(), place.at));
                    }
                    Some(obstacle) => self.unmodelled(place.at, obstacle),
                    None => {}
                }
                let object = self.unit.object(*id);
                self.contact.supplies_values |= object.duration == Duration::Foreign
                    && !object.name.as_deref().is_some_and(library::is_standard_object);
                if self.may_have_changed(*id) && !self.is_register(*id) {
                    self.emit(place.at, Action::Lean(Assumption::InitialGlobals));
                }
                self.home(*id)
            }
            Kind::Deref(pointer) => {
                let address = self.value(pointer);
                Place::Memory(self.within_member(pointer, address))
            }
            Kind::Member { record, offset, bits } => self.place(record).part(*offset, *bits),
            Kind::Literal(id, parts) => {
                // The values may come from the literal's own earlier evaluation.
                self.check_order(parts.iter().map(|part| &part.value), place.at);
                let values: Vec<_> = parts.iter().map(|part| self.independent_value(&part.value)).collect();
                self.declare(*id, place.at);
                self.zero_gaps(*id, parts);
                parts.iter().zip(values).for_each(|(part, value)| self.store_part(*id, part, value));
                self.home(*id)
            }
            // A function, or an aggregate that is no lvalue.
            _ => Place::Memory(self.value(place)),
        }
    }

    /// In the library context, an index outside an array that is a member is an invalid access.
    fn within_member(&mut self, pointer: &tree::Expr, address: Expr) -> Expr {
        let (Kind::Offset(pair, _), Expr::Offset { index, .. }, false) =
            (&pointer.kind, &address, self.purpose == Purpose::Program)
        else {
            return address;
        };
        let (Kind::Address(array), Some(integer)) = (&pair[0].kind, pair[1].ty.integer()) else {
            return address;
        };
        let (Kind::Member { record, offset, .. }, Shape::Array(element, Length::Fixed(length))) =
            (&array.kind, &array.ty.shape)
        else {
            return address;
        };
        let size = |ty| self.unit.types.size(ty).unwrap_or(0);
        // The last member may go on beyond its declared length.
        let is_last = offset + size(&array.ty) + self.unit.types.alignment(&record.ty) > size(&record.ty);
        if is_last || !pair[0].ty.pointee().is_some_and(|pointee| pointee.matches(element)) {
            return address;
        }
        let word = self.unit.types.word(true).int;
        let int = if integer.int.bits >= word.bits { word } else { integer.int };
        let bounds = [(Comparison::GreaterOrEqual, Int::ZERO), (Comparison::Less, Int::from(*length))];
        for (comparison, bound) in
            bounds.into_iter().filter(|bound| int.holds(&bound.1) && pair[1].constant().is_none())
        {
            self.require(compare(comparison, (**index).clone(), bound, int), Some(Assumption::InvalidAccess));
        }
        address
    }

    /// The value of type `ty` at `place`, which is where `source` is.
    pub(super) fn load(&mut self, place: Place, source: &tree::Expr, ty: &Type) -> Expr {
        let at = source.at;
        let is_local = source.root().is_some_and(|id| self.unit.object(id).duration == Duration::Automatic);
        let is_disturbed = (source.ty.volatile || source.ty.quirk == Some(Quirk::Atomic))
            && self.purpose != Purpose::Program
            && !is_local;
        if is_disturbed && self.purpose == Purpose::Proof && !ty.is_record() {
            // It may still hold what the program has put there.
            if ty.pointee().is_some() {
                let held = self.accessing(Some(source), |builder| builder.read(place, source, ty));
                self.emit(at, Action::Escape(held));
            }
            return self.unknown_value(ty, at);
        }
        if is_disturbed {
            self.lean(at, Assumption::Undisturbed);
        } else if source.ty.volatile {
            self.lean(at, Assumption::Volatile);
        }
        self.accessing(Some(source), |builder| builder.read(place, source, ty))
    }

    fn read(&mut self, place: Place, source: &tree::Expr, ty: &Type) -> Expr {
        let at = source.at;
        match place {
            Place::Register(variable) => {
                if source.root().is_some_and(|id| self.may_have_changed(id)) {
                    self.emit(at, Action::Lean(Assumption::InitialGlobals));
                }
                Expr::Read(variable)
            }
            Place::Memory(address) if ty.is_record() => address,
            Place::Memory(address) => self.compute(ty, at, |target| Action::Load { target, address }),
            Place::Bits(address, bits) => self.load_bits(address, bits, &source.ty, ty, at),
        }
    }

    pub(super) fn store(&mut self, place: Place, value: Expr, ty: &Type, at: Position) {
        match place {
            Place::Register(target) => {
                // A draw goes straight to its variable, which is how a witness names it.
                let is_temporary = self.is_temporary(&value);
                match self.frame.blocks.last_action() {
                    Some(Action::Draw { target: drawn, .. })
                        if is_temporary && value == Expr::Read(*drawn) =>
                    {
                        *drawn = target;
                    }
                    _ => self.emit(at, Action::Assign { target, value }),
                }
            }
            Place::Memory(to) if ty.is_record() => self.copy(to, value, ty, at),
            Place::Memory(address) => self.emit(at, Action::Store { address, value, scalar: scalar(ty) }),
            Place::Bits(address, bits) => self.store_bits(address, bits, value, ty, at),
        }
    }

    pub(super) fn declare(&mut self, id: ObjectId, at: Position) {
        if let Some(variable) = self.variable(id) {
            self.emit(at, Action::Declare(variable));
        }
    }

    /// Begins the life of an automatic object.
    pub(super) fn define(&mut self, id: ObjectId, parts: Option<&'a [Part]>, reads_itself: bool) {
        let object = self.unit.object(id);
        if parts.is_none() || reads_itself || !self.is_register(id) {
            self.declare(id, object.at);
        }
        if let Some(parts) = parts {
            let is_zeroed = self.zero_gaps(id, parts);
            self.initialize(id, parts, is_zeroed);
        }
    }

    /// Zeroes the object unless the parts cover it, and tells whether it did.
    fn zero_gaps(&mut self, id: ObjectId, parts: &[Part]) -> bool {
        let object = self.unit.object(id);
        let size = |ty| self.unit.types.size(ty).unwrap_or(0);
        let covered: u64 =
            parts.iter().filter(|part| part.bits.is_none()).map(|part| size(&part.value.ty)).sum();
        let has_gaps = covered < size(&object.ty);
        match self.home(id) {
            Place::Register(target) if has_gaps => {
                self.emit(object.at, Action::Assign { target, value: zero(scalar(&object.ty)) });
            }
            Place::Memory(to) if has_gaps => {
                let byte = Expr::Int(0.into(), IntType::INT);
                self.emit(object.at, Action::Fill { to, byte, size: self.size(&object.ty) });
            }
            _ => {}
        }
        has_gaps
    }

    pub(super) fn initialize(&mut self, id: ObjectId, parts: &'a [Part], is_zeroed: bool) {
        let object = self.unit.object(id);
        self.check_order(parts.iter().map(|part| &part.value), object.at);
        let receiver = object.name.as_deref().filter(|_| object.ty.scalar().is_some());
        for part in parts
            .iter()
            .filter(|part| !is_zeroed || part.value.constant().is_none_or(|value| !value.is_zero()))
        {
            let value = self.value_for(receiver, &part.value);
            self.store_part(id, part, value);
        }
    }

    fn store_part(&mut self, id: ObjectId, part: &Part, value: Expr) {
        let place = self.home(id).part(part.offset, part.bits);
        self.store(place, value, &part.value.ty, self.unit.object(id).at);
    }
}
