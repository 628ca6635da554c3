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
    Memory(Kind),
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
}

impl Feed {
    pub fn of(holder: Holder) -> Self {
        Self::Holder { holder, with_wholes: true }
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

    pub fn solve(&mut self) {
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
