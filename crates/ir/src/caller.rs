//! The memory that a function is given by its caller.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::Int;
use crate::range::Range;
use crate::source::Site;

/// A place in the caller's memory. The first offset lies in the variable `root`, and each other one in
/// what the pointer at the place before points to. Without offsets, it is the variable as a whole.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Path {
    pub root: String,
    pub offsets: Vec<i64>,
}

/// What an input says about the caller's memory.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Probe {
    /// The integer of so many bytes.
    Value(Path, i64),
    /// 0 if the pointer is null, and else 1.
    IsSet(Path),
    /// How many elements of this size lie between two pointers.
    Distance { to: Path, from: Path, stride: i64 },
}

/// The caller's memory as far as one run has looked at it, and as it was at the call.
#[derive(Debug, Clone, Default)]
pub struct Given {
    pub objects: Vec<GivenObject>,
}

#[derive(Debug, Clone)]
pub struct GivenObject {
    /// The variable that it is, or the pointer that leads to it.
    pub path: Path,
    pub parts: BTreeMap<i64, Part>,
    /// The offsets that the run has touched.
    pub extent: std::ops::Range<i64>,
    /// Set if it has turned out to start at this offset of another object.
    pub joined: Option<(usize, i64)>,
    pub used_as: Use,
    /// Its type, as an index of the program's forms.
    pub form: usize,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Part {
    /// With its size in bytes. A float is its bit pattern.
    Number(Int, i64),
    Null,
    Pointer(usize),
    /// So many bytes that the run has left open.
    Unknown(i64),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Memory,
    Function,
    Stream,
}

/// Two objects that a run keeps apart count as this many elements away from each other.
const FAR_APART: i64 = 1 << 24;

impl Path {
    pub fn of(root: &str) -> Self {
        Self { root: root.to_owned(), offsets: Vec::new() }
    }

    pub fn then(&self, offset: i64) -> Self {
        Self { root: self.root.clone(), offsets: [&self.offsets[..], &[offset]].concat() }
    }

    /// Where the value is drawn. It only guides a search: proofs go by [`Given::answer`].
    pub fn site(&self) -> Site {
        Site { points: Vec::new(), offset: FxBuildHasher.hash_one(self) }
    }

    /// Where the distance of this pointer from another is drawn.
    pub fn distance_site(&self) -> Site {
        self.then(i64::MIN).site()
    }
}

impl Probe {
    pub fn site(&self) -> Site {
        match self {
            Self::Value(path, _) | Self::IsSet(path) => path.site(),
            Self::Distance { to, .. } => to.distance_site(),
        }
    }
}

impl GivenObject {
    pub fn byte(&self, offset: i64) -> Option<u8> {
        match self.parts.range(..=offset).next_back()? {
            (start, Part::Number(value, bytes)) if offset < start + bytes => {
                u8::try_from((value >> (8 * (offset - start) as usize)) & Int::from(0xff)).ok()
            }
            _ => None,
        }
    }
}

impl Given {
    /// The object that holds this one, and the offset there.
    pub fn home(&self, object: usize) -> (usize, i64) {
        self.objects[object].joined.unwrap_or((object, 0))
    }

    pub fn root(&self, name: &str) -> Option<usize> {
        self.objects.iter().position(|object| object.path.offsets.is_empty() && object.path.root == name)
    }

    /// A value within `range` that the run agrees with, or `None` if it agrees with all.
    pub fn answer(&self, probe: &Probe, range: &Range) -> Option<Int> {
        match probe {
            Probe::Value(path, bytes) => self.number(path, *bytes, range),
            Probe::IsSet(path) => Some(u8::from(matches!(self.part(path)?, Part::Pointer(_))).into()),
            Probe::Distance { to, from, stride } => {
                let [to, from] = [to, from].map(|path| self.pointee(self.part(path)?));
                let ((to, end), (from, start)) = to.zip(from)?;
                Some(if to == from { (end - start) / stride } else { FAR_APART }.into())
            }
        }
    }

    fn number(&self, path: &Path, bytes: i64, range: &Range) -> Option<Int> {
        let (object, offset) = self.find(path)?;
        let object = &self.objects[object];
        match object.parts.get(&offset) {
            Some(Part::Number(value, size)) if *size == bytes && range.contains(value) => Some(value.clone()),
            _ => {
                let known: Vec<_> = (offset..offset + bytes).map(|at| object.byte(at)).collect();
                let bits = known.iter().rev().fold(Int::ZERO, |bits, byte| (bits << 8) + byte.unwrap_or(0));
                let value =
                    if range.contains(&bits) { bits } else { bits - (Int::ONE << (8 * bytes as usize)) };
                known.iter().any(Option::is_some).then_some(value)
            }
        }
    }

    fn find(&self, path: &Path) -> Option<(usize, i64)> {
        let (first, rest) = path.offsets.split_first()?;
        rest.iter().try_fold((self.root(&path.root)?, *first), |(object, offset), step| {
            let (next, start) = self.pointee(self.objects[object].parts.get(&offset)?)?;
            Some((next, start + step))
        })
    }

    fn part(&self, path: &Path) -> Option<&Part> {
        self.find(path).and_then(|(object, offset)| self.objects[object].parts.get(&offset))
    }

    fn pointee(&self, part: &Part) -> Option<(usize, i64)> {
        if let Part::Pointer(object) = part { Some(self.home(*object)) } else { None }
    }
}
