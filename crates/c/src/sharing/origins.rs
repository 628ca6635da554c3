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
}

/// Something that holds pointers. All instances of one member are one holder.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Holder {
    Variable(ObjectKey),
    Member(Kind),
    /// The elements of arrays, and whatever else a pointer to a pointer leads to.
    Memory,
    Result(FunctionKey),
    /// An argument of the calls through pointers to this type, or without an index their result.
    Indirect(FormId, Option<usize>),
    Integers,
    Variadic,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Feed {
    Origin(Origin),
    /// Unless `with_wholes`, the value has been taken for a record again, which it then is.
    Holder {
        holder: Holder,
        with_wholes: bool,
    },
}

#[derive(Default)]
pub struct Origins {
    held: FxHashMap<Holder, BTreeSet<Origin>>,
    edges: FxHashMap<Holder, rustc_hash::FxHashSet<(Holder, bool)>>,
    /// For each variable, the holders that it is copied from, unless they point to records.
    sources: FxHashMap<Holder, Vec<Holder>>,
    /// Holders whose use shows where they may point.
    hints: Vec<(Holder, Vec<Feed>)>,
}

impl Feed {
    pub fn of(holder: Holder) -> Self {
        Self::Holder { holder, with_wholes: true }
    }

    /// A variable or a member. Any other holder has too many uses to learn from one.
    fn holder(&self) -> Option<Holder> {
        match *self {
            Self::Holder { holder: holder @ (Holder::Variable(_) | Holder::Member(_)), .. } => Some(holder),
            _ => None,
        }
    }

    pub fn without_wholes(self) -> Option<Self> {
        match self {
            Self::Origin(Origin::Whole(_)) => None,
            Self::Origin(_) => Some(self),
            Self::Holder { holder, .. } => Some(Self::Holder { holder, with_wholes: false }),
        }
    }
}

impl Origins {
    pub fn flow(&mut self, feeds: &[Feed], to: Holder) {
        for feed in feeds {
            match *feed {
                Feed::Origin(origin) => _ = self.held.entry(to).or_default().insert(origin),
                Feed::Holder { holder, with_wholes } => {
                    _ = self.edges.entry(holder).or_default().insert((to, with_wholes))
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
            for &(next, with_wholes) in self.edges.get(&holder).into_iter().flatten() {
                if passes(origin, with_wholes) && self.held.entry(next).or_default().insert(origin) {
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
                Feed::Holder { holder, with_wholes } => {
                    found.extend(
                        self.held
                            .get(&holder)
                            .into_iter()
                            .flatten()
                            .filter(|origin| passes(**origin, with_wholes)),
                    );
                }
            }
        }
        found
    }
}

fn passes(origin: Origin, with_wholes: bool) -> bool {
    with_wholes || matches!(origin, Origin::Part(_))
}
