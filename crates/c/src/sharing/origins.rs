//! Where pointers get to that no longer show, by their types, what they point into.

use std::collections::BTreeSet;

use haltiff_graph::forms::FormId;
use rustc_hash::FxHashMap;

use super::kinds::Kind;
use crate::files::{FunctionKey, ObjectKey};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Origin {
    /// The address of a member or of a variable.
    Part(Kind),
    /// A pointer to this type that has been cast.
    Whole(FormId),
    /// The address of a member, through such a pointer: these bytes of that type.
    Bytes(FormId, i64, i64),
}

/// Something that holds pointers. All instances of one member are one holder.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Holder {
    Variable(ObjectKey),
    Member(Kind),
    /// The elements of arrays, and whatever else a pointer to a pointer leads to. Pointers to one type of record
    /// have a holder to themselves, which serves for the members of unions too.
    Memory(Option<FormId>),
    Result(FunctionKey),
    /// An argument of the calls through pointers to this type, or without an index their result.
    Indirect(FormId, Option<usize>),
    Integers,
    Variadic,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Feed {
    Origin(Origin),
    Holder(Holder, Passage),
}

/// What becomes of a pointer's [`Origin::Whole`] on its way.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Passage {
    Kept,
    /// The value has been taken for a record again, which it then is.
    Dropped,
    Narrowed(i64, i64),
}

impl Passage {
    fn of(self, origin: Origin) -> Option<Origin> {
        match (self, origin) {
            (Self::Dropped, Origin::Whole(_)) => None,
            (Self::Narrowed(start, end), Origin::Whole(form)) => Some(Origin::Bytes(form, start, end)),
            _ => Some(origin),
        }
    }
}

#[derive(Default)]
pub struct Origins {
    held: FxHashMap<Holder, BTreeSet<Origin>>,
    edges: FxHashMap<Holder, rustc_hash::FxHashSet<(Holder, Passage)>>,
    /// For each variable, the holders that it is copied from, unless they point to records.
    sources: FxHashMap<Holder, Vec<Holder>>,
    /// Holders whose use shows where they may point.
    hints: Vec<(Holder, Vec<Feed>)>,
}

impl Feed {
    pub fn of(holder: Holder) -> Self {
        Self::Holder(holder, Passage::Kept)
    }

    /// A variable or a member. Any other holder has too many uses to learn from one.
    fn holder(&self) -> Option<Holder> {
        match *self {
            Self::Holder(holder @ (Holder::Variable(_) | Holder::Member(_)), _) => Some(holder),
            _ => None,
        }
    }

    pub fn through(self, passage: Passage) -> Option<Self> {
        match self {
            Self::Origin(origin) => passage.of(origin).map(Self::Origin),
            Self::Holder(holder, Passage::Kept) => Some(Self::Holder(holder, passage)),
            Self::Holder(..) => Some(self),
        }
    }
}

impl Origins {
    pub fn flow(&mut self, feeds: &[Feed], to: Holder) {
        for feed in feeds {
            match *feed {
                Feed::Origin(origin) => _ = self.held.entry(to).or_default().insert(origin),
                Feed::Holder(holder, passage) => {
                    _ = self.edges.entry(holder).or_default().insert((to, passage))
                }
            }
        }
    }

    /// Notes that a variable receives the pointer, for the hints about that variable.
    pub fn copy(&mut self, feeds: &[Feed], to: Holder) {
        self.sources.entry(to).or_default().extend(feeds.iter().filter_map(Feed::holder));
    }

    /// The code takes a pointer for one that comes from `others`, and so do all that it was copied from.
    pub fn hint(&mut self, pointer: &[Feed], others: &[Feed]) {
        self.hints.extend(pointer.iter().filter_map(Feed::holder).map(|holder| (holder, others.to_vec())));
    }

    fn follow_hints(&mut self) {
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some((holder, feeds)) = self.hints.pop() {
            if seen.insert((holder, feeds.clone())) {
                self.flow(&feeds, holder);
                let sources = self.sources.get(&holder).into_iter().flatten();
                self.hints.extend(sources.map(|source| (*source, feeds.clone())));
            }
        }
    }

    pub fn solve(&mut self) {
        self.follow_hints();
        let held = self.held.iter();
        let mut pending = Vec::from_iter(
            held.flat_map(|(holder, origins)| origins.iter().map(|origin| (*holder, *origin))),
        );
        while let Some((holder, origin)) = pending.pop() {
            for &(next, passage) in self.edges.get(&holder).into_iter().flatten() {
                if let Some(origin) = passage.of(origin)
                    && self.held.entry(next).or_default().insert(origin)
                {
                    pending.push((next, origin));
                }
            }
        }
    }

    pub fn of(&self, feeds: &[Feed]) -> BTreeSet<Origin> {
        let mut found = BTreeSet::new();
        for feed in feeds {
            match *feed {
                Feed::Origin(origin) => _ = found.insert(origin),
                Feed::Holder(holder, passage) => found.extend(
                    self.held.get(&holder).into_iter().flatten().filter_map(|origin| passage.of(*origin)),
                ),
            }
        }
        found
    }
}
