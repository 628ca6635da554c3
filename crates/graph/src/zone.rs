//! Kinds of memory: members of records, plain scalars and variables.

use std::sync::Arc;

/// The kinds of memory that an access may meet, or that a call may write. The default is all of them.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Zone(Option<Arc<[u32]>>);

impl Zone {
    pub fn of(mut kinds: Vec<u32>) -> Self {
        kinds.sort();
        kinds.dedup();
        Self(Some(kinds.into()))
    }

    pub fn nothing() -> Self {
        Self::of(Vec::new())
    }

    pub fn meets(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Some(a), Some(b)) if a.len() > b.len() => other.meets(self),
            (Some(a), Some(b)) => a.iter().any(|kind| b.binary_search(kind).is_ok()),
            (Some(only), None) | (None, Some(only)) => !only.is_empty(),
            (None, None) => true,
        }
    }

    pub fn includes(&self, other: &Self) -> bool {
        let Some(own) = &self.0 else { return true };
        let has_all = |kinds: &Arc<[u32]>| {
            Arc::ptr_eq(own, kinds) || kinds.iter().all(|kind| own.binary_search(kind).is_ok())
        };
        other.0.as_ref().is_some_and(has_all)
    }

    /// Returns whether it grew.
    pub fn absorb(&mut self, other: &Self) -> bool {
        let grows = !self.includes(other);
        if grows {
            *self = match (&self.0, &other.0) {
                (Some(a), Some(b)) => Self::of([&a[..], b].concat()),
                _ => Self::default(),
            };
        }
        grows
    }
}
