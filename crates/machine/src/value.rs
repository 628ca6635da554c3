//! Values, and the operations on numbers.

use haltiff_graph::{FloatOperator, FloatType, FunctionId, IntType, Operator};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Value {
    /// An integer, or a pointer that points into no block. Null is 0.
    Int(i128),
    Float(f64),
    /// A pointer into a block, or an integer of the same width that was made from one.
    Address(BlockKey, i64),
    Function(FunctionId),
    /// An integer of which only the lowest byte is known. It lets a loop copy a pointer byte by byte.
    Fragment(Fragment),
    Unknown,
    /// A register that has not been written since the `Declare` with this point. No expression yields it.
    Uninitialised(u32),
}

/// A slot, and above it the number of blocks that the slot has held before. No two blocks of a run share one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockKey(pub u32);

/// One byte of a value that has no bit pattern of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fragment {
    pub index: u8,
    pub whole: Whole,
    pub payload: [u32; 2],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Whole {
    /// The payload is the block and the offset.
    Address,
    Function,
    /// An integer outside its type, which arithmetic that does not wrap can make.
    Overflowed(IntType),
    /// Processors differ in the bits that they give a NaN.
    NotANumber(FloatType),
}

impl Value {
    pub fn truth(holds: Option<bool>) -> Self {
        holds.map_or(Self::Unknown, |holds| Self::Int(holds.into()))
    }

    /// The member of the type that is congruent to `value`.
    #[inline]
    pub fn wrapped(value: i128, int: IntType) -> Self {
        let spare = 128 - u32::from(int.bits);
        if int.signed {
            Self::Int(value << spare >> spare)
        } else {
            i128::try_from(value.cast_unsigned() << spare >> spare).map_or(Self::Unknown, Self::Int)
        }
    }

    pub fn rounded(value: f64, float: FloatType) -> Self {
        match float {
            FloatType::Single => Self::Float(f64::from(value as f32)),
            FloatType::Double => Self::Float(value),
            FloatType::Other(_) => Self::Unknown,
        }
    }

    /// Whether it is exactly this number.
    pub fn is(self, number: f64) -> bool {
        self == Self::Float(number) || self == Self::Int(number as i128)
    }

    pub fn float_from_int(value: i128, float: FloatType) -> Self {
        // Going through a double would round twice.
        Self::rounded(if float == FloatType::Single { f64::from(value as f32) } else { value as f64 }, float)
    }

    pub fn float_from_bits(bits: u64, float: FloatType) -> Self {
        let single = || f64::from(f32::from_bits(bits as u32));
        Self::rounded(if float == FloatType::Single { single() } else { f64::from_bits(bits) }, float)
    }
}

#[inline]
pub fn fits(value: i128, int: IntType) -> bool {
    let high = value >> (int.bits - 1);
    high == 0 || high == if int.signed { -1 } else { 1 }
}

/// The mathematical result, if there is one of at most 128 bits.
#[inline]
pub fn exact(operator: Operator, left: i128, right: i128) -> Option<i128> {
    match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::Divide => left.checked_div(right),
        Operator::Remainder => left.checked_rem(right),
        Operator::ShiftLeft => {
            let shifted = left.checked_shl(right.try_into().ok()?)?;
            (shifted >> right == left).then_some(shifted)
        }
        Operator::ShiftRight => (right >= 0).then(|| left >> right.min(127)),
        Operator::And => Some(left & right),
        Operator::Or => Some(left | right),
        Operator::Xor => Some(left ^ right),
    }
}

/// The result modulo 2^128.
#[inline]
pub fn modular(operator: Operator, left: i128, right: i128) -> Option<i128> {
    match operator {
        Operator::Add => Some(left.wrapping_add(right)),
        Operator::Subtract => Some(left.wrapping_sub(right)),
        Operator::Multiply => Some(left.wrapping_mul(right)),
        Operator::ShiftLeft => left.checked_shl(right.try_into().ok()?),
        Operator::Divide
        | Operator::Remainder
        | Operator::ShiftRight
        | Operator::And
        | Operator::Or
        | Operator::Xor => exact(operator, left, right),
    }
}

/// A double has so many more digits than a single that rounding its result once more is exact.
pub fn float_arithmetic(operator: FloatOperator, float: FloatType, left: Value, right: Value) -> Value {
    let (Value::Float(left), Value::Float(right)) = (left, right) else { return Value::Unknown };
    let result = match operator {
        FloatOperator::Add => left + right,
        FloatOperator::Subtract => left - right,
        FloatOperator::Multiply => left * right,
        FloatOperator::Divide => left / right,
    };
    Value::rounded(result, float)
}
