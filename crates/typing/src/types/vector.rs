//! The types that `vector_size` makes.

use std::sync::Arc;

use super::{Layout, Length, Member, RecordId, Shape, Type, Types};

pub const VECTOR: &str = "a vector type";
/// How gcc aligns a vector of any other size depends on the instruction set.
const PLAIN_SIZE: u64 = 16;

impl Types {
    /// `None` unless the size is a power of two of such numbers.
    pub fn vector(&mut self, element: &Type, size: u64) -> Option<Type> {
        let count = size / self.size(element).filter(|_| element.is_arithmetic())?;
        (count.is_power_of_two() && size.is_power_of_two()).then_some(())?;
        let name = Some(format!("{} __attribute__((vector_size({size})))", self.name(element)));
        let known = self.records.iter().position(|record| record.is_vector && record.alias == name);
        let id = known.map(RecordId).unwrap_or_else(|| {
            let (id, ty) = (self.declare(None, false), element.unqualified().array(Length::Fixed(count)));
            let members =
                vec![Member { name: Some(String::new()), ty, offset: 0, bits: None, alignment: size }];
            let record = self.record_mut(id);
            (record.alias, record.is_vector) = (name, true);
            record.layout = Some(Arc::new(Layout { size, alignment: size, members, ..Layout::default() }));
            id
        });
        Some(Type::from(Shape::Record(id)).qualified(element.constant, element.volatile))
    }

    /// For a vector, the array of its elements.
    pub fn lanes(&self, ty: &Type) -> Option<&Type> {
        let Shape::Record(id) = ty.shape else { return None };
        Some(&self.record(id).layout.as_ref().filter(|_| self.record(id).is_vector)?.members[0].ty)
    }

    pub fn has_doubtful_alignment(&self, ty: &Type) -> bool {
        match &ty.shape {
            _ if ty.alignment.is_some() => false,
            Shape::Array(element, _) => self.has_doubtful_alignment(element),
            _ => self.lanes(ty).is_some() && self.size(ty) != Some(PLAIN_SIZE),
        }
    }
}
