//! What the points-to analysis knows of one value, and of what is written to one object.

use super::objects::{ELSEWHERE, ObjectId};
use super::offsets::Offsets;
use crate::zone::Zone;
use crate::{IntType, Scalar};

/// Sorted by object. An indeterminate pointer has no target.
pub type Targets = Vec<(ObjectId, Offsets)>;

#[derive(Clone, Default)]
pub struct Fact {
    pub targets: Targets,
    pub overflowed: bool,
}

/// What some writes have put into an object.
#[derive(Clone)]
pub(super) struct Content {
    pub offsets: Offsets,
    pub width: i64,
    /// `None` for bytes that are not modelled.
    pub scalar: Option<Scalar>,
    pub fact: Fact,
    pub zone: Zone,
}

impl Fact {
    pub(super) fn pointer(object: ObjectId) -> Self {
        let offsets = if object == ELSEWHERE { Offsets::ANY } else { Offsets::ZERO };
        Self { targets: vec![(object, offsets)], overflowed: false }
    }

    pub(super) fn integer(overflowed: bool) -> Self {
        Self { targets: Vec::new(), overflowed }
    }

    /// Any value of the type.
    pub(super) fn unknown(scalar: Option<Scalar>) -> Self {
        if scalar == Some(Scalar::Pointer) { Self::pointer(ELSEWHERE) } else { Self::default() }
    }

    pub fn may_point_to(&self, object: ObjectId) -> bool {
        self.targets.iter().any(|target| target.0 == object)
    }

    /// Returns whether it grew.
    pub(super) fn absorb(&mut self, other: &Self) -> bool {
        let mut grew = other.overflowed && !std::mem::replace(&mut self.overflowed, true);
        for &(object, offsets) in &other.targets {
            match self.targets.binary_search_by_key(&object, |target| target.0) {
                Ok(at) if self.targets[at].1.includes(offsets) => continue,
                Ok(at) => self.targets[at].1 = self.targets[at].1.join(offsets),
                Err(at) => self.targets.insert(at, (object, offsets)),
            }
            grew = true;
        }
        grew
    }
}

impl Content {
    /// Bytes that are not modelled.
    pub(super) fn bytes(count: Option<i64>, overflowed: bool) -> Self {
        let (offsets, width) = count.map_or((Offsets::ANY, 1), |count| (Offsets::ZERO, count));
        Self { offsets, width, scalar: None, fact: Fact::integer(overflowed), zone: Zone::default() }
    }

    pub(super) fn is_pointer(&self) -> bool {
        self.scalar == Some(Scalar::Pointer)
    }

    pub(super) fn is_bool(&self) -> bool {
        self.scalar == Some(Scalar::Int(IntType::BOOL))
    }

    /// Whether an access may meet it. Where an offset is not known, the members tell.
    pub(super) fn meets(&self, offsets: Offsets, width: Option<i64>, zone: &Zone) -> bool {
        let is_exact = width.and(offsets.exact()).and(self.offsets.exact()).is_some();
        offsets.overlaps(width, self.offsets, self.width) && (is_exact || self.zone.meets(zone))
    }
}
