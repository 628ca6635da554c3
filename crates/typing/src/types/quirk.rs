//! Differences between types that change no value, and that only a question about a type can show.

use super::{Length, Shape, Type};

/// The one kind of type that is not modelled and yet surely differs from all that are.
pub const COMPLEX: &str = "a complex number";

/// How gcc's type differs from the one that stands in for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quirk {
    Atomic,
    Restrict,
    /// `_Float32` and its kin.
    Interchange,
    /// The value of a bit-field, which has a type of that width.
    BitField,
    /// An array that has a constant length here and a variable one for gcc, or the other way round.
    Length,
}

impl Quirk {
    pub fn description(self) -> &'static str {
        match self {
            Self::Atomic | Self::Restrict => "`_Atomic` or `restrict`",
            Self::Interchange => "a `_FloatN` type",
            Self::BitField => "the type of a bit-field",
            Self::Length => "whether the length of an array is constant",
        }
    }
}

impl Type {
    pub fn with_quirk(self, quirk: Quirk) -> Self {
        Self { quirk: self.quirk.or(Some(quirk)), ..self }
    }

    pub fn is_variable_for_gcc(&self) -> bool {
        matches!(&self.shape, Shape::Array(element, length) if matches!(length, Length::Variable(_))
            || self.quirk == Some(Quirk::Length)
            || element.is_variable_for_gcc())
    }

    /// What in the type could make gcc disagree with [`Type::matches`], which has given this answer.
    pub fn doubt(&self, matches: bool) -> Option<&'static str> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = vec![self];
        while let Some(ty) = pending.pop() {
            match (&ty.shape, ty.quirk) {
                (_, Some(quirk)) if matches || matches!(quirk, Quirk::BitField | Quirk::Length) => {
                    return Some(quirk.description());
                }
                (Shape::Opaque(reason), _) if matches || *reason != COMPLEX => return Some(reason),
                (Shape::Pointer(inner) | Shape::Array(inner, _), _) => pending.push(inner),
                (Shape::Function(signature), _) if matches && signature.parameters.is_none() => {
                    return Some("a function without a prototype");
                }
                (Shape::Function(signature), _) if seen.insert(std::sync::Arc::as_ptr(signature)) => {
                    pending.extend(signature.parameters.iter().flatten().chain([&signature.returns]));
                }
                _ => {}
            }
        }
        None
    }
}
