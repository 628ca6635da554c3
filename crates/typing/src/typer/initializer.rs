//! Initializers, flattened into values at offsets.

use std::collections::BTreeMap;

use haltiff_ir::Position;
use haltiff_parse::error::{Outcome, invalid, unsupported};
use lang_c::ast::{Designator, Expression, Initializer, InitializerListItem};
use lang_c::span::Node;
use rustc_hash::FxHashMap;

use super::Typer;
use crate::tree::{Duration, Expr, Kind, ObjectId, Part};
use crate::types::{BitField, Length, RecordId, Shape, Type};

/// A range designator repeats its value at most this often.
const LONGEST_RANGE: u64 = 1 << 16;

/// A part of the object that is being initialised.
#[derive(Clone)]
struct Slot {
    ty: Type,
    offset: u64,
    bits: Option<BitField>,
}

/// An aggregate, and the index of its element or member that comes next.
struct Cursor {
    slot: Slot,
    index: u64,
}

#[derive(Default)]
struct Parts {
    /// By their first bits, each with the bit after its last.
    by_bit: BTreeMap<u128, (u128, Part)>,
    /// The member that each union holds.
    unions: FxHashMap<(u64, RecordId), u64>,
}

impl Parts {
    fn clear(&mut self, start: u128, end: u128, at: Position) -> Outcome<()> {
        let overlapping = self.by_bit.range(..end).rev().take_while(|(_, (last, _))| *last > start);
        for (first, last) in overlapping.map(|(first, (last, _))| (*first, *last)).collect::<Vec<_>>() {
            if first < start || last > end {
                return unsupported(at, "an initializer that overrides a part of an earlier one");
            }
            self.by_bit.remove(&first);
        }
        Ok(())
    }
}

impl Typer<'_> {
    /// Also gives an array of unknown length the length that the initializer implies.
    pub(super) fn initializer(
        &mut self,
        object: ObjectId,
        written: &Node<Initializer>,
    ) -> Outcome<Vec<Part>> {
        self.initialize(object, |typer, slot, parts| match &written.node {
            Initializer::List(items) => typer.braced(slot, items, parts),
            Initializer::Expression(value) => match typer.string_initializer(slot, value, parts)? {
                Some(length) => Ok(length),
                None => {
                    let value = typer.value(value)?;
                    typer.store(slot, value, parts).map(|()| 0)
                }
            },
        })
    }

    pub(super) fn list_initializer(
        &mut self,
        object: ObjectId,
        items: &[Node<InitializerListItem>],
    ) -> Outcome<Vec<Part>> {
        self.initialize(object, |typer, slot, parts| typer.braced(slot, items, parts))
    }

    pub(super) fn static_initializer(
        &mut self,
        object: ObjectId,
        written: &Node<Initializer>,
    ) -> Outcome<()> {
        let outer = std::mem::replace(&mut self.context.static_initializer, true);
        let parts = self.constantly(|typer| typer.initializer(object, written));
        self.context.static_initializer = outer;
        self.set_static_initializer(object, parts?)
    }

    pub(super) fn set_static_initializer(&mut self, object: ObjectId, parts: Vec<Part>) -> Outcome<()> {
        if let Some(part) = parts.iter().find(|part| !self.is_known_at_link_time(&part.value)) {
            return invalid(part.value.at, "the initializer of a static variable must be constant");
        }
        self.unit.objects[object.0].initializer = Some(parts);
        Ok(())
    }

    fn is_known_at_link_time(&self, value: &Expr) -> bool {
        match &value.kind {
            Kind::Read(_) => false,
            Kind::Object(id) => self.unit.object(*id).duration != Duration::Automatic,
            _ => !value.acts && value.operands().all(|operand| self.is_known_at_link_time(operand)),
        }
    }

    fn initialize(
        &mut self,
        object: ObjectId,
        fill: impl FnOnce(&mut Self, &Slot, &mut Parts) -> Outcome<u64>,
    ) -> Outcome<Vec<Part>> {
        let (mut ty, at) = (self.unit.object(object).ty.clone(), self.unit.object(object).at);
        self.require_modelled(&ty, at)?;
        if ty.has_variable_size() {
            return invalid(at, "an array of variable length cannot be initialised");
        }
        let mut parts = Parts::default();
        let count = fill(self, &Slot { ty: ty.clone(), offset: 0, bits: None }, &mut parts)?;
        if let Shape::Array(_, length @ Length::Unknown) = &mut ty.shape {
            *length = Length::Fixed(count);
        }
        self.require_addressable(&ty, at)?;
        self.require_complete(&ty, at)?;
        let size = 8 * u128::from(self.unit.types.size(&ty).unwrap_or(0));
        if parts.by_bit.last_key_value().is_some_and(|(_, (end, _))| *end > size) {
            return unsupported(at, "an initializer for a flexible array member");
        }
        self.unit.objects[object.0].ty = ty;
        Ok(parts.by_bit.into_values().map(|(_, part)| part).collect())
    }

    /// Returns the number of elements that the list reaches.
    fn braced(
        &mut self,
        slot: &Slot,
        items: &[Node<InitializerListItem>],
        parts: &mut Parts,
    ) -> Outcome<u64> {
        if let Some(first) = items.first().filter(|first| first.node.designation.is_empty())
            && let Initializer::Expression(value) = &first.node.initializer.node
            && let Some(length) = self.string_initializer(slot, value, parts)?
        {
            return Ok(length);
        }
        let mut path = vec![Cursor { slot: slot.clone(), index: 0 }];
        let mut count = 0;
        for item in items {
            let designation = &item.node.designation;
            if !designation.is_empty() {
                path.truncate(1);
            }
            self.designated(&mut path, designation, &item.node.initializer, parts)?;
            count = count.max(path[0].index.saturating_add(1));
            self.advance(&mut path);
        }
        Ok(count)
    }

    /// Moves the innermost cursor by the designators, and initialises what it then points to.
    fn designated(
        &mut self,
        path: &mut Vec<Cursor>,
        designators: &[Node<Designator>],
        written: &Node<Initializer>,
        parts: &mut Parts,
    ) -> Outcome<()> {
        let Some((first, rest)) = designators.split_first() else { return self.item(path, written, parts) };
        let (at, level) = (self.at(first), path.len() - 1);
        let shape = path[level].slot.ty.shape.clone();
        let (low, high) = match (&first.node, shape) {
            (Designator::Index(index), Shape::Array(..)) => {
                self.natural_constant(index).map(|index| (index, index))?
            }
            (Designator::Range(range), Shape::Array(..)) => {
                (self.natural_constant(&range.node.from)?, self.natural_constant(&range.node.to)?)
            }
            (Designator::Member(name), Shape::Record(_)) => {
                let (index, member) = self.find_member(&path[level].slot.ty, name)?;
                if member.name.is_none() {
                    path[level].index = index as u64;
                    self.descend(path, parts, at)?;
                    return self.designated(path, designators, written, parts);
                }
                (index as u64, index as u64)
            }
            _ => return invalid(at, "this designator does not suit the type"),
        };
        if low > high || self.child(&Cursor { slot: path[level].slot.clone(), index: high }).is_none() {
            return invalid(at, "this designator is outside the array");
        }
        let nested = rest.iter().any(|designator| matches!(designator.node, Designator::Range(_)));
        if low < high && (high - low > LONGEST_RANGE || nested || !self.is_repeatable(written)) {
            return unsupported(at, "this range of designators");
        }
        for index in low..=high {
            path.truncate(level + 1);
            path[level].index = index;
            if !rest.is_empty() {
                self.descend(path, parts, at)?;
            }
            self.designated(path, rest, written, parts)?;
        }
        Ok(())
    }

    /// Whether an initializer plainly has no side effect and no range of its own.
    fn is_repeatable(&self, written: &Node<Initializer>) -> bool {
        let may_act = |text: &str| matches!(text, "(" | "++" | "--") || text.ends_with('=');
        let mut tokens = self.syntax.tokens(written.span).iter();
        tokens.all(|token| token.text != "..." && (self.context.static_initializer || !may_act(token.text)))
    }

    /// Initialises what the innermost cursor points to, or its first part if braces are left out.
    fn item(
        &mut self,
        path: &mut Vec<Cursor>,
        written: &Node<Initializer>,
        parts: &mut Parts,
    ) -> Outcome<()> {
        let at = self.at(written);
        let mut checked = None;
        // A compiler drops an excess element with a warning.
        while let Some(slot) = self.select(path, parts, at)? {
            let expression = match &written.node {
                Initializer::Expression(expression) => expression,
                Initializer::List(items) => {
                    self.clear(&slot, parts, at)?;
                    return self.braced(&slot, items, parts).map(drop);
                }
            };
            if self.string_initializer(&slot, expression, parts)?.is_some() {
                break;
            }
            let value = checked.take().map_or_else(|| self.value(expression), Ok)?;
            if slot.ty.scalar().is_some() || slot.ty.matches(&value.ty) {
                return self.store(&slot, value, parts);
            }
            checked = Some(value);
            path.push(Cursor { slot, index: 0 });
        }
        Ok(())
    }

    fn descend(&mut self, path: &mut Vec<Cursor>, parts: &mut Parts, at: Position) -> Outcome<()> {
        let slot = self.select(path, parts, at)?;
        path.extend(slot.map(|slot| Cursor { slot, index: 0 }));
        Ok(())
    }

    /// What the innermost cursor points to. A union forgets its other members.
    fn select(&self, path: &[Cursor], parts: &mut Parts, at: Position) -> Outcome<Option<Slot>> {
        let Some((cursor, child)) = path.last().and_then(|cursor| Some((cursor, self.child(cursor)?))) else {
            return Ok(None);
        };
        if let Some(id) = self.union(&cursor.slot.ty)
            && parts.unions.insert((cursor.slot.offset, id), cursor.index) != Some(cursor.index)
        {
            self.clear(&cursor.slot, parts, at)?;
        }
        Ok(Some(child))
    }

    fn union(&self, ty: &Type) -> Option<RecordId> {
        if let Shape::Record(id) = ty.shape { self.unit.types.record(id).union.then_some(id) } else { None }
    }

    fn child(&self, Cursor { slot, index }: &Cursor) -> Option<Slot> {
        let (ty, offset, bits) = match &slot.ty.shape {
            Shape::Array(_, Length::Fixed(length)) if index >= length => return None,
            Shape::Array(element, _) => {
                (Type::clone(element), self.unit.types.size(element)?.checked_mul(*index)?, None)
            }
            Shape::Record(id) => {
                let member = self
                    .unit
                    .types
                    .record(*id)
                    .layout
                    .as_ref()?
                    .members
                    .get(usize::try_from(*index).ok()?)?;
                (member.ty.clone(), member.offset, member.bits)
            }
            // A scalar in braces.
            _ => return (*index == 0 && slot.ty.scalar().is_some()).then(|| slot.clone()),
        };
        Some(Slot { ty, offset: slot.offset.checked_add(offset).filter(|offset| offset >> 63 == 0)?, bits })
    }

    fn advance(&self, path: &mut Vec<Cursor>) {
        while let Some(cursor) = path.last_mut() {
            cursor.index =
                if self.union(&cursor.slot.ty).is_some() { u64::MAX } else { cursor.index.saturating_add(1) };
            if self.child(cursor).is_some() || path.len() == 1 {
                break;
            }
            path.pop();
        }
    }

    /// Zeroes a slot, and returns its first bit and the one after its last.
    fn clear(&self, slot: &Slot, parts: &mut Parts, at: Position) -> Outcome<(u128, u128)> {
        let start = 8 * u128::from(slot.offset) + slot.bits.map_or(0, |bits| bits.shift.into());
        let size = 8 * u128::from(self.unit.types.size(&slot.ty).unwrap_or(0));
        let end = start + slot.bits.map_or(size, |bits| bits.width.into());
        parts.clear(start, end, at)?;
        Ok((start, end))
    }

    fn store(&mut self, slot: &Slot, value: Expr, parts: &mut Parts) -> Outcome<()> {
        let value = self.convert(value, &slot.ty)?;
        let (start, end) = self.clear(slot, parts, value.at)?;
        if start < end {
            parts.by_bit.insert(start, (end, Part { offset: slot.offset, bits: slot.bits, value }));
        } else if value.acts {
            return unsupported(value.at, "an empty record as an initializer");
        }
        Ok(())
    }

    /// If a string initialises an array of characters here, returns its length with the final zero.
    fn string_initializer(
        &mut self,
        slot: &Slot,
        written: &Node<Expression>,
        parts: &mut Parts,
    ) -> Outcome<Option<u64>> {
        let (Shape::Array(element, length), Expression::StringLiteral(string)) =
            (&slot.ty.shape, &written.node)
        else {
            return Ok(None);
        };
        let Some(integer) = element.integer() else { return Ok(None) };
        let (unit, units) = self.string_units(string)?;
        let at = self.at(written);
        if unit.int.bits != integer.int.bits {
            return invalid(at, "this string does not suit the array's elements");
        }
        self.clear(slot, parts, at)?;
        let room = if let Length::Fixed(length) = length { *length } else { u64::MAX };
        for (index, value) in (0..room).zip(&units) {
            let offset = slot.offset + index * u64::from(integer.int.bits / 8);
            let value = Expr::int(integer.int.wrap(&(*value).into()), integer, at);
            self.store(&Slot { ty: Type::clone(element), offset, bits: None }, value, parts)?;
        }
        Ok(Some(units.len() as u64 + 1))
    }
}
