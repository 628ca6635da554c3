//! Terms over the integers, shared as a DAG.
//!
//! A term is a handle into the thread's [`Terms`], and equal terms are the same handle. Their order depends
//! on their structure alone, so results do not depend on what was built before.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::{Int, Range, floor_div};

/// An integer or a truth value. Build it with the constructors, which normalise it.
#[derive(Clone, Copy)]
pub struct Term {
    index: u32,
    size: u32,
    /// A hash of the structure. The lowest bits hold the roles that it mentions, and [`NONLINEAR`].
    hash: u64,
}

const NONLINEAR: u64 = 1 << 4;
const FLAGS: u64 = 2 * NONLINEAR - 1;
/// Set in the hash of a variable, above its role and its index, so that variables keep their order.
const VARIABLE: u64 = 1 << 63;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Role {
    /// A component of the state.
    State,
    /// Drawn anew in each step. The program can really get any value in its range.
    Choice,
    /// Drawn anew in each step. It stands for one value that lowering left out.
    Havoc,
    /// Belongs to no system: an unknown of one query, or a formal parameter.
    Auxiliary,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var {
    pub role: Role,
    pub index: u32,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Kind {
    Int(Int),
    Bool(bool),
    /// Only ever takes values in its range. The constructors simplify on that ground.
    Var(Var, Range),
    /// A constant plus multiples of sorted terms that are neither sums nor constants.
    Sum(Int, Arc<[(Term, Int)]>),
    Product(Arc<[Term]>),
    /// See [`floor_div`].
    Div(Term, Term),
    /// See [`crate::modulo`].
    Mod(Term, Term),
    /// In two's complement of unbounded width.
    BitAnd(Term, Term),
    /// Selects between two integers.
    Ite(Term, Term, Term),
    AtLeastZero(Term),
    IsZero(Term),
    Not(Term),
    And(Arc<[Term]>),
    Or(Arc<[Term]>),
    /// The summary of a [`crate::Routine`] holds of these values. See [`crate::System::with_summaries`].
    Summary(u32, Arc<[Term]>),
}

/// The terms of one analysis. Each thread starts with a store of its own, and the terms are freed with the
/// last thread that shares it.
#[derive(Clone, Default)]
pub struct Terms(Arc<Store>);

#[derive(Default)]
struct Store {
    nodes: boxcar::Vec<Node>,
    known: Mutex<FxHashMap<Kind, Term>>,
}

struct Node {
    kind: Kind,
    range: Range,
    hash: u64,
}

thread_local!(static CURRENT: RefCell<Terms> = RefCell::default());

impl Terms {
    pub fn current() -> Self {
        CURRENT.with_borrow(Self::clone)
    }

    #[inline]
    pub(crate) fn with<T>(work: impl FnOnce(&Self) -> T) -> T {
        CURRENT.with_borrow(work)
    }

    /// Makes this the thread's store. The thread must not use its earlier terms again.
    pub fn adopt(self) {
        CURRENT.set(self);
    }

    #[inline]
    fn node(&self, term: Term) -> &Node {
        let node = self.0.nodes.get(term.index as usize).filter(|node| node.hash == term.hash);
        node.expect("a term is used only with its own store")
    }

    /// As [`Term::kind`] without the copy, for walks that must be fast.
    #[inline]
    pub(crate) fn kind(&self, term: Term) -> &Kind {
        &self.node(term).kind
    }

    fn intern(&self, kind: Kind) -> Term {
        let mut known = self.0.known.lock().unwrap_or_else(PoisonError::into_inner);
        *known.entry(kind).or_insert_with_key(|kind| {
            let children = kind.children();
            let mixed = FxBuildHasher.hash_one(kind) & !(VARIABLE | FLAGS);
            let own = match kind {
                Kind::Var(Var { role, index }, _) => {
                    let role = *role as u64;
                    VARIABLE | role << 60 | u64::from(*index) << 28 | mixed & 0xfff_ffff | 1 << role
                }
                Kind::Product(_) | Kind::BitAnd(..) => mixed | NONLINEAR,
                Kind::Div(_, divisor) | Kind::Mod(_, divisor) if divisor.as_int().is_none() => {
                    mixed | NONLINEAR
                }
                _ => mixed,
            };
            let hash = children.iter().fold(own, |hash, child| hash | child.hash & FLAGS);
            let index = self.0.nodes.push(Node { range: kind.range(), kind: kind.clone(), hash });
            let size = children.iter().fold(1, |size: u32, child| size.saturating_add(child.size));
            Term { index: index.try_into().expect("memory runs out before the indices do"), size, hash }
        })
    }
}

impl Term {
    pub(crate) fn intern(kind: Kind) -> Self {
        Terms::with(|terms| terms.intern(kind))
    }

    #[inline]
    fn read<T>(self, read: impl FnOnce(&Node) -> T) -> T {
        Terms::with(|terms| read(terms.node(self)))
    }

    pub fn int(value: impl Into<Int>) -> Self {
        Self::intern(Kind::Int(value.into()))
    }

    pub fn bool(value: bool) -> Self {
        Self::intern(Kind::Bool(value))
    }

    pub fn var(role: Role, index: usize, range: Range) -> Self {
        Self::intern(Kind::Var(Var { role, index: index as u32 }, range))
    }

    pub fn kind(self) -> Kind {
        self.read(|node| node.kind.clone())
    }

    /// Bounds on an integer term's value.
    pub fn range(self) -> Range {
        self.read(|node| node.range.clone())
    }

    /// The number of nodes when written out as a tree, up to `u32::MAX`.
    pub fn size(self) -> u32 {
        self.size
    }

    pub fn mentions(self, role: Role) -> bool {
        self.hash & (1 << role as u8) != 0
    }

    /// Whether it lies in linear integer arithmetic, with division by constants.
    pub fn is_linear(self) -> bool {
        self.hash & NONLINEAR == 0
    }

    pub fn is_bool(self) -> bool {
        use Kind::*;
        self.read(|node| {
            matches!(node.kind, Bool(_) | AtLeastZero(_) | IsZero(_) | Not(_) | And(_) | Or(_) | Summary(..))
        })
    }

    pub fn is_true(self) -> bool {
        self.size == 1 && self.read(|node| matches!(node.kind, Kind::Bool(true)))
    }

    pub fn is_false(self) -> bool {
        self.size == 1 && self.read(|node| matches!(node.kind, Kind::Bool(false)))
    }

    pub fn as_int(self) -> Option<Int> {
        self.read(|node| if let Kind::Int(value) = &node.kind { Some(value.clone()) } else { None })
    }

    pub fn as_var(self) -> Option<Var> {
        let role = [Role::State, Role::Choice, Role::Havoc, Role::Auxiliary][(self.hash >> 60 & 3) as usize];
        (self.hash & VARIABLE != 0).then_some(Var { role, index: (self.hash >> 28) as u32 })
    }

    pub fn children(self) -> Vec<Term> {
        self.read(|node| node.kind.children())
    }
}

impl Kind {
    pub(crate) fn children(&self) -> Vec<Term> {
        match self {
            Self::Int(_) | Self::Bool(_) | Self::Var(..) => Vec::new(),
            Self::Sum(_, parts) => parts.iter().map(|part| part.0).collect(),
            Self::Product(all) | Self::And(all) | Self::Or(all) | Self::Summary(_, all) => all.to_vec(),
            Self::Div(a, b) | Self::Mod(a, b) | Self::BitAnd(a, b) => vec![*a, *b],
            Self::Ite(a, b, c) => vec![*a, *b, *c],
            Self::AtLeastZero(a) | Self::IsZero(a) | Self::Not(a) => vec![*a],
        }
    }

    fn range(&self) -> Range {
        let natural = |term: &Term| term.range().at_least(&Int::ZERO);
        match self {
            Self::Int(value) => Range::point(value.clone()),
            Self::Var(_, range) => range.clone(),
            Self::Sum(constant, parts) => {
                parts.iter().fold(Range::point(constant.clone()), |sum, (term, factor)| {
                    sum.plus(&term.range().scaled(factor))
                })
            }
            Self::Product(factors) => {
                factors.iter().fold(Range::point(Int::ONE), |product, factor| product.times(&factor.range()))
            }
            Self::Div(a, b) => match b.as_int() {
                Some(divisor) if divisor > Int::ZERO => {
                    let divide = |end: &Option<Int>| end.as_ref().map(|end| floor_div(end, &divisor));
                    Range { low: divide(&a.range().low), high: divide(&a.range().high) }
                }
                _ if natural(a) && natural(b) => Range { low: Some(Int::ZERO), high: a.range().high.clone() },
                _ => a.range().reach().map_or(Range::ALL, |reach| Range::between(-&reach, reach)),
            },
            Self::Mod(a, b) => {
                let proper =
                    Range { low: Some(Int::ZERO), high: b.range().reach().map(|reach| reach - Int::ONE) };
                if b.range().contains(&Int::ZERO) { proper.join(&a.range()) } else { proper }
            }
            Self::BitAnd(a, b) if natural(a) || natural(b) => {
                let highs = [a, b]
                    .into_iter()
                    .filter(|term| natural(term))
                    .filter_map(|term| term.range().high.clone());
                Range { low: Some(Int::ZERO), high: highs.min() }
            }
            Self::BitAnd(a, b) => match a.range().join(&b.range()) {
                Range { low: Some(low), high } => Range { low: Some(low * 2), high },
                Range { low: None, high } => Range { low: None, high },
            },
            Self::Ite(condition, a, b) => {
                branch_range(*condition, true, *a).join(&branch_range(*condition, false, *b))
            }
            Self::Bool(_)
            | Self::AtLeastZero(_)
            | Self::IsZero(_)
            | Self::Not(_)
            | Self::And(_)
            | Self::Or(_)
            | Self::Summary(..) => Range::ALL,
        }
    }
}

/// The range of a branch of a selection, which is narrower if the condition compares that very term.
fn branch_range(condition: Term, holds: bool, branch: Term) -> Range {
    let mut range = branch.range();
    let (Kind::AtLeastZero(tested), None) = (condition.kind(), branch.as_int()) else { return range };
    let ((tested_constant, tested), (constant, parts)) = (tested.summands(), branch.summands());
    // The tested parts add up to at least this bound if the condition holds, and else to at most.
    let bound = if holds { -tested_constant } else { -tested_constant - Int::ONE };
    for sign in [Int::ONE, Int::NEG_ONE] {
        if tested.iter().map(|(term, factor)| (*term, factor * &sign)).eq(parts.iter().cloned()) {
            let end = Some(range.clamp(&bound * &sign + &constant));
            *(if holds == sign.is_one() { &mut range.low } else { &mut range.high }) = end;
        }
    }
    range
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

impl Ord for Term {
    /// Variables in their own order, then larger and larger terms.
    fn cmp(&self, other: &Self) -> Ordering {
        (self.size, self.hash, self.index).cmp(&(other.size, other.hash, other.index))
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
