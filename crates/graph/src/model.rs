//! The widths of the types, and what arithmetic means.

use haltiff_ir::{Int, Range};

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

/// Who calls the entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Context {
    /// Nobody: the run starts with the program's initial values.
    #[default]
    Program,
    /// Any well-behaved caller, whose memory is an input.
    Library,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Scalar {
    Int(IntType),
    Float(FloatType),
    Pointer,
}

/// `_Bool` is the unsigned type of one bit, and takes one byte. A conversion to a bit-field may have
/// any width; memory is accessed at widths of 1, 8, 16, 32, 64 and 128 only.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct IntType {
    pub bits: u8,
    pub signed: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum FloatType {
    Single,
    Double,
    /// `long double` and every other format, with its size in bytes. Its values are never computed.
    Other(u8),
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

impl IntType {
    pub const BOOL: Self = Self { bits: 1, signed: false };
    pub const INT: Self = Self { bits: 32, signed: true };

    pub fn min(self) -> Int {
        if self.signed { -(Int::ONE << (self.bits as usize - 1)) } else { Int::ZERO }
    }

    pub fn max(self) -> Int {
        (Int::ONE << (self.bits as usize - usize::from(self.signed))) - Int::ONE
    }

    pub fn holds(self, value: &Int) -> bool {
        self.min() <= *value && *value <= self.max()
    }

    /// The value of this type that has the same low bits.
    pub fn wrap(self, value: &Int) -> Int {
        ((value - self.min()) & (self.max() - self.min())) + self.min()
    }
}

impl Scalar {
    /// The bytes that a value takes in memory.
    pub fn size(self, model: DataModel) -> u64 {
        match self {
            Self::Int(int) => u64::from(int.bits).div_ceil(8),
            Self::Float(FloatType::Single) => 4,
            Self::Float(FloatType::Double) => 8,
            Self::Float(FloatType::Other(size)) => size.into(),
            Self::Pointer => model.pointer_size(),
        }
    }
}
