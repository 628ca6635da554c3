//! Sizes, alignments and offsets by the System V rules.

use std::collections::BTreeSet;

use haltiff_graph::{DataModel, FloatType};
use rustc_hash::FxHashMap;

use super::{Length, Shape, Type, Types};

#[derive(Debug, Default)]
pub struct Layout {
    pub size: u64,
    pub alignment: u64,
    /// Without unnamed bit-fields.
    pub members: Vec<Member>,
    /// The member that has each name, or the anonymous member that holds it.
    pub names: FxHashMap<String, usize>,
}

#[derive(Debug, Clone)]
pub struct Member {
    pub name: Option<String>,
    pub ty: Type,
    /// For a bit-field, that of the unit that holds it.
    pub offset: u64,
    pub bits: Option<BitField>,
    pub alignment: u64,
}

/// Where a bit-field lies in the integer that is loaded to get at it.
#[derive(Debug, Clone, Copy)]
pub struct BitField {
    pub unit: u8,
    pub shift: u8,
    pub width: u8,
}

/// A member as it is declared.
pub struct Field {
    pub name: Option<String>,
    pub ty: Type,
    pub width: Option<u8>,
    pub packing: Packing,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Packing {
    pub packed: bool,
    /// The least alignment, from `aligned` or `_Alignas`.
    pub aligned: Option<u64>,
    /// The greatest alignment of members, from `#pragma pack`.
    pub limit: Option<u64>,
}

impl Types {
    /// `None` if the size is unknown, varies, or is too large to count.
    pub fn size(&self, ty: &Type) -> Option<u64> {
        match &ty.shape {
            Shape::Integer(integer) => Some(u64::from(integer.int.bits).div_ceil(8).next_power_of_two()),
            Shape::Float(_) | Shape::Pointer(_) => Some(ty.scalar()?.size(self.model)),
            Shape::Array(element, Length::Fixed(length)) => self.size(element)?.checked_mul(*length),
            Shape::Record(id) => Some(self.record(*id).layout.as_ref()?.size),
            Shape::Void | Shape::Array(..) | Shape::Function(_) | Shape::Opaque(_) => None,
        }
    }

    /// The alignment inside a record.
    pub fn alignment(&self, ty: &Type) -> u64 {
        match &ty.shape {
            _ if ty.alignment.is_some() => ty.alignment.map_or(1, u64::from),
            Shape::Array(element, _) => self.alignment(element),
            Shape::Record(id) => self.record(*id).layout.as_ref().map_or(1, |layout| layout.alignment),
            Shape::Float(FloatType::Other(16)) => 16,
            _ => self.size(ty).unwrap_or(1).min(if self.model == DataModel::Ilp32 { 4 } else { 16 }),
        }
    }

    /// Fails with the name of what is not modelled.
    pub fn lay_out(&self, fields: Vec<Field>, union: bool, packing: Packing) -> Result<Layout, &'static str> {
        let mut layout = Layout { alignment: packing.aligned.unwrap_or(1), ..Layout::default() };
        // Counted in bits.
        let mut end = 0_u128;
        let mut placed = Vec::new();
        for field in fields {
            if let Some(reason) =
                self.opaque(&field.ty).or(self.has_doubtful_alignment(&field.ty).then_some(super::VECTOR))
            {
                return Err(reason);
            }
            if field.ty.has_variable_size() {
                return Err("a record with a member of variable size");
            }
            if field.width.is_some() && self.alignment(&field.ty) != self.alignment(&field.ty.unqualified()) {
                return Err("a bit-field whose type has an alignment of its own");
            }
            let (start, alignment) = self.place(&field, if union { 0 } else { end }, packing);
            let size = 8 * u128::from(self.size(&field.ty).unwrap_or(0));
            end = end.max(start + field.width.map_or(size, u128::from));
            if field.name.is_some() || field.width.is_none() {
                layout.alignment = layout.alignment.max(alignment);
                placed.push((field, start, alignment));
            }
        }
        let size = end.div_ceil(8).next_multiple_of(layout.alignment.into());
        layout.size = i64::try_from(size).map_err(|_| "a record larger than memory")?.unsigned_abs();
        for (field, start, alignment) in placed {
            let index = layout.members.len();
            match (&field.name, &field.ty.shape) {
                (Some(name), _) => drop(layout.names.insert(name.clone(), index)),
                (None, Shape::Record(id)) => {
                    let inner = self.record(*id).layout.iter().flat_map(|inner| inner.names.keys());
                    layout.names.extend(inner.map(|name| (name.clone(), index)));
                }
                (None, _) => {}
            }
            layout.members.push(self.member(field, start, alignment, layout.size)?);
        }
        share_units(&mut layout.members);
        Ok(layout)
    }

    /// The first bit of a field that may begin at bit `free`, and the alignment that it asks of its record.
    fn place(&self, field: &Field, free: u128, record: Packing) -> (u128, u64) {
        let natural = self.alignment(&field.ty);
        let packed = record.packed || field.packing.packed;
        let limited = |alignment: u64| alignment.min(record.limit.unwrap_or(u64::MAX));
        let asked = field.packing.aligned;
        let keeps_natural = !packed || (field.width.is_some() && record.limit.is_some());
        let alignment = limited(asked.unwrap_or(1).max(if keeps_natural { natural } else { 1 }));
        let align = |bit: u128, bytes: u64| bit.next_multiple_of(8 * u128::from(bytes));
        let start = match field.width {
            None => align(free, alignment),
            Some(0) => align(free, natural.max(asked.unwrap_or(1))),
            Some(width) => {
                let start = asked.map_or(free, |asked| align(free, limited(asked)));
                let size = 8 * u128::from(self.size(&field.ty).unwrap_or(0));
                let straddles = start % (8 * u128::from(natural)) + u128::from(width) > size;
                if straddles && !packed && record.limit.is_none() { align(start, natural) } else { start }
            }
        };
        (start, alignment)
    }

    fn member(
        &self,
        field: Field,
        start: u128,
        alignment: u64,
        record_size: u64,
    ) -> Result<Member, &'static str> {
        let first = (start / 8) as u64;
        let Some(width) = field.width else {
            return Ok(Member { name: field.name, ty: field.ty, offset: first, bits: None, alignment });
        };
        let end = (start + u128::from(width)).div_ceil(8) as u64;
        let sizes = [1, 2, 4, 8, 16].into_iter().filter(|&size| size <= record_size);
        let aligned = sizes.clone().map(|size| (first - first % size, size));
        let unaligned = sizes.map(|size| (first.min(record_size - size), size));
        let (offset, size) = aligned
            .chain(unaligned)
            .find(|(offset, size)| (end..=record_size).contains(&(offset + size)))
            .ok_or("a packed bit-field that no integer covers")?;
        let bits = BitField { unit: 8 * size as u8, shift: (start - 8 * u128::from(offset)) as u8, width };
        Ok(Member { name: field.name, ty: field.ty, offset, bits: Some(bits), alignment })
    }
}

/// Moves a bit-field into a wider unit of a neighbour that holds its own, so that accesses do not partly overlap.
fn share_units(members: &mut [Member]) {
    let unit = |member: &Member| Some((member.offset, member.bits?.unit));
    let units: BTreeSet<_> = members.iter().filter_map(unit).collect();
    for member in members {
        let Some(bits) = &mut member.bits else { continue };
        let end = member.offset + u64::from(bits.unit / 8);
        let near = units.range((end.saturating_sub(16), 0)..=(member.offset, u8::MAX));
        let holders = near.filter(|(offset, unit)| offset + u64::from(unit / 8) >= end);
        if let Some(&(offset, unit)) = holders.max_by_key(|holder| holder.1) {
            *bits = BitField { unit, shift: bits.shift + 8 * (member.offset - offset) as u8, ..*bits };
            member.offset = offset;
        }
    }
}
