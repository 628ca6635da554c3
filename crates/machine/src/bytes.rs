//! The bytes of a block, and how values are written in them.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use haltiff_graph::{DataModel, FloatType, FunctionId, IntType, Scalar};

use crate::value::{BlockKey, Fragment, Value, Whole, fits};

const PAGE: u64 = 256;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Byte {
    Known(u8),
    /// Not written since the block began its life: the program may find anything here.
    Fresh,
    /// What the caller has put here.
    Given,
    /// What the caller has put at this offset of one of its objects.
    Copied {
        object: u32,
        offset: i32,
    },
    Unknown,
    Fragment(Fragment),
}

/// Writes a value in little-endian order.
pub fn encode(value: Value, scalar: Scalar, bytes: &mut [Byte]) {
    match (value, scalar) {
        (Value::Int(value), Scalar::Int(int)) if !fits(value, int) => match i64::try_from(value) {
            Ok(value) => split(Whole::Overflowed(int), [value as u32, (value >> 32) as u32], bytes),
            Err(_) => bytes.fill(Byte::Unknown),
        },
        (Value::Int(value), _) => spell(value.cast_unsigned(), bytes),
        (Value::Float(value), Scalar::Float(float)) if value.is_nan() => {
            split(Whole::NotANumber(float), [0, 0], bytes);
        }
        (Value::Float(value), Scalar::Float(FloatType::Single)) => {
            spell((value as f32).to_bits().into(), bytes)
        }
        (Value::Float(value), Scalar::Float(FloatType::Double)) => spell(value.to_bits().into(), bytes),
        (Value::Address(block, offset), _) => match i32::try_from(offset) {
            Ok(offset) => split(Whole::Address, [block.0, offset.cast_unsigned()], bytes),
            Err(_) => bytes.fill(Byte::Unknown),
        },
        (Value::Function(function), _) => split(Whole::Function, [function.0, 0], bytes),
        (Value::Fragment(fragment), _) if bytes.len() == 1 => bytes[0] = Byte::Fragment(fragment),
        (Value::Float(_) | Value::Fragment(_) | Value::Unknown | Value::Uninitialised(_), _) => {
            bytes.fill(Byte::Unknown);
        }
    }
}

fn spell(bits: u128, bytes: &mut [Byte]) {
    bytes.iter_mut().zip(bits.to_le_bytes()).for_each(|(byte, bits)| *byte = Byte::Known(bits));
}

fn split(whole: Whole, payload: [u32; 2], bytes: &mut [Byte]) {
    bytes
        .iter_mut()
        .zip(0..)
        .for_each(|(byte, index)| *byte = Byte::Fragment(Fragment { index, whole, payload }));
}

pub fn decode(bytes: &[Byte], scalar: Scalar, model: DataModel) -> Value {
    if let Byte::Fragment(first) = bytes[0] {
        return join(first, bytes, scalar, model);
    }
    let mut bits = 0;
    for byte in bytes.iter().rev() {
        let Byte::Known(byte) = byte else { return Value::Unknown };
        bits = bits << 8 | i128::from(*byte);
    }
    match scalar {
        Scalar::Int(IntType::BOOL) if bits > 1 => Value::Unknown,
        Scalar::Int(int) => Value::wrapped(bits, int),
        Scalar::Float(float) => Value::float_from_bits(bits as u64, float),
        Scalar::Pointer => Value::Int(bits),
    }
}

fn join(first: Fragment, bytes: &[Byte], scalar: Scalar, model: DataModel) -> Value {
    let intact =
        bytes.iter().zip(0..).all(|(byte, index)| *byte == Byte::Fragment(Fragment { index, ..first }));
    let holds_pointer =
        intact && bytes.len() as u64 == model.pointer_size() && !matches!(scalar, Scalar::Float(_));
    let [low, high] = first.payload;
    match first.whole {
        Whole::Address if holds_pointer => Value::Address(BlockKey(low), high.cast_signed().into()),
        Whole::Function if holds_pointer => Value::Function(FunctionId(low)),
        Whole::Overflowed(int) if intact && scalar == Scalar::Int(int) => {
            Value::Int(i128::from(high.cast_signed()) << 32 | i128::from(low))
        }
        Whole::NotANumber(float) if intact && scalar == Scalar::Float(float) => Value::Float(f64::NAN),
        _ if matches!(scalar, Scalar::Int(IntType { bits: 8, .. })) => Value::Fragment(first),
        _ => Value::Unknown,
    }
}

/// Only pages that have been written take room, and forks share them until they are written again.
#[derive(Clone)]
pub struct Contents {
    pub size: u64,
    /// Every byte outside the pages.
    pub background: Byte,
    pub pages: BTreeMap<u64, Rc<[Byte]>>,
}

impl Contents {
    pub fn uniform(size: u64, background: Byte) -> Self {
        Self { size, background, pages: BTreeMap::new() }
    }

    /// How many bytes take room.
    pub fn weight(&self) -> u64 {
        self.size.min(self.pages.len() as u64 * PAGE)
    }

    pub fn read(&self, offset: u64, bytes: &mut [Byte]) {
        for (number, start, part) in spans(offset, bytes.len()) {
            match self.pages.get(&number) {
                Some(page) => bytes[part.clone()].copy_from_slice(&page[start..start + part.len()]),
                None => bytes[part].fill(self.background),
            }
        }
    }

    /// Replaces the bytes that have been written, where `replacement` has one.
    pub fn change(&mut self, replacement: impl Fn(&Byte) -> Option<Byte>) {
        for page in self.pages.values_mut().filter(|page| page.iter().any(|byte| replacement(byte).is_some()))
        {
            Rc::make_mut(page).iter_mut().for_each(|byte| *byte = replacement(byte).unwrap_or(*byte));
        }
    }

    /// The offsets of the written bytes that differ from those of earlier contents.
    pub fn differences(&self, earlier: &Self) -> Vec<u64> {
        let mut found = Vec::new();
        for (number, page) in &self.pages {
            let old = earlier.pages.get(number);
            let differs = |at: &usize| page[*at] != old.map_or(earlier.background, |old| old[*at]);
            found.extend((0..page.len()).filter(differs).map(|at| number * PAGE + at as u64));
        }
        found
    }

    pub fn write(&mut self, offset: u64, bytes: &[Byte]) {
        for (number, start, part) in spans(offset, bytes.len()) {
            let length = PAGE.min(self.size - number * PAGE) as usize;
            let blank = || std::iter::repeat_n(self.background, length).collect();
            let page = Rc::make_mut(self.pages.entry(number).or_insert_with(blank));
            page[start..start + part.len()].copy_from_slice(&bytes[part]);
        }
    }
}

/// Cuts an access into a page's number, the start in that page, and the part of the access that lies there.
fn spans(offset: u64, length: usize) -> impl Iterator<Item = (u64, usize, Range<usize>)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let (from, at) = (done, offset + done as u64);
        done = length.min(from + (PAGE - at % PAGE) as usize);
        (from < length).then_some((at / PAGE, (at % PAGE) as usize, from..done))
    })
}
