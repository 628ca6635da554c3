//! Sets of byte offsets.

/// The numbers `base + k * stride` for all integers `k`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Offsets {
    base: i64,
    stride: i64,
}

/// Larger numbers are not tracked, so that no computation here overflows.
const LARGEST: u64 = 1 << 48;

impl Offsets {
    pub const ANY: Self = Self { base: 0, stride: 1 };
    pub const ZERO: Self = Self { base: 0, stride: 0 };

    pub fn new(base: i64, stride: i64) -> Self {
        match stride {
            _ if base.unsigned_abs().max(stride.unsigned_abs()) > LARGEST => Self::ANY,
            0 => Self { base, stride },
            _ => Self { base: base.rem_euclid(stride), stride: stride.abs() },
        }
    }

    pub fn only(offset: i64) -> Self {
        Self::new(offset, 0)
    }

    pub fn exact(self) -> Option<i64> {
        (self.stride == 0).then_some(self.base)
    }

    pub fn join(self, other: Self) -> Self {
        Self::new(self.base, gcd(gcd(self.stride, other.stride), self.base - other.base))
    }

    pub fn includes(self, other: Self) -> bool {
        self.join(other) == self
    }

    pub fn plus(self, other: Self) -> Self {
        Self::new(self.base + other.base, gcd(self.stride, other.stride))
    }

    pub fn minus(self, other: Self) -> Self {
        Self::new(self.base - other.base, gcd(self.stride, other.stride))
    }

    /// The members in `low..=high`, in order.
    pub fn between(self, low: i64, high: i64) -> impl Iterator<Item = i64> {
        let first =
            if self.stride == 0 { self.base } else { low + (self.base - low).rem_euclid(self.stride) };
        let members =
            std::iter::successors(Some(first), move |at| (self.stride > 0).then(|| at + self.stride));
        members.take_while(move |at| (low..=high).contains(at))
    }

    /// Whether `width` bytes from one of these offsets can meet `other_width` bytes from one of the others.
    /// A width of `None` is unknown.
    pub fn overlaps(self, width: Option<i64>, other: Self, other_width: i64) -> bool {
        let width = width.unwrap_or(4 * LARGEST as i64);
        self.minus(other).between(1 - width, other_width - 1).next().is_some()
    }

    /// Whether two accesses of `width` bytes are either the same or apart.
    pub fn aligns_with(self, other: Self, width: i64) -> bool {
        self.minus(other).between(1 - width, width - 1).all(|distance| distance == 0)
    }
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}
