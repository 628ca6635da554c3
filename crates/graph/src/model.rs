//! The widths of the types, and what arithmetic means.

use haltiff_ir::Range;

use crate::IntType;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum DataModel {
    Ilp32,
    #[default]
    Lp64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Integers {
    /// Unsigned arithmetic and narrowing conversions wrap; signed arithmetic is mathematical.
    #[default]
    C,
    /// All arithmetic wraps, as under `-fwrapv`.
    Wrap,
    /// Nothing wraps: every integer type is Z.
    Unbounded,
}

impl DataModel {
    pub fn pointer_size(self) -> u64 {
        match self {
            Self::Ilp32 => 4,
            Self::Lp64 => 8,
        }
    }
}

impl Integers {
    /// The values that an input or a choice of this type can take.
    pub fn range(self, int: IntType) -> Range {
        match self {
            Self::Unbounded if int != IntType::BOOL => {
                Range { low: (!int.signed).then(|| int.min()), high: None }
            }
            _ => Range::between(int.min(), int.max()),
        }
    }

    /// Whether arithmetic in this type wraps.
    pub fn wraps(self, int: IntType) -> bool {
        match self {
            Self::C => !int.signed,
            Self::Wrap => true,
            Self::Unbounded => false,
        }
    }

    /// Whether a conversion wraps. One that does not keeps even a value that has overflowed.
    pub fn conversion_wraps(self, from: IntType, to: IntType) -> bool {
        let widens =
            if from.signed == to.signed { from.bits <= to.bits } else { to.signed && from.bits < to.bits };
        self != Self::Unbounded && !widens
    }
}
