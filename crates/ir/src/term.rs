//! Terms over the integers, shared as a DAG.
//!
//! Terms are interned, so a term is a pointer, and equal terms are the same pointer. They live as long as
//! the process. Their order depends on their structure alone, so results do not depend on what was built before.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{LazyLock, Mutex, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::{Int, Range, floor_div};

/// An integer or a truth value. Build it with the constructors, which normalise it.
#[derive(Clone, Copy)]
pub struct Term(&'static Node);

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
    Sum(Int, Vec<(Term, Int)>),
    Product(Vec<Term>),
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
    And(Vec<Term>),
    Or(Vec<Term>),
    /// The summary of a [`crate::Routine`] holds of these values. See [`crate::System::with_summaries`].
    Summary(u32, Vec<Term>),
}

struct Node {
    kind: Kind,
    hash: u64,
    range: Range,
    size: u32,
    roles: u8,
    linear: bool,
}

struct Interned(&'static Node);

static TERMS: LazyLock<Mutex<FxHashSet<Interned>>> = LazyLock::new(Mutex::default);

impl Term {
    pub(crate) fn intern(kind: Kind) -> Self {
        let mut terms = TERMS.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = terms.get(&kind) {
            return Self(known.0);
        }
        let node = Box::leak(Box::new(Node::new(kind)));
        terms.insert(Interned(node));
        Self(node)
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

    pub fn kind(self) -> &'static Kind {
        &self.0.kind
    }

    /// Bounds on an integer term's value.
    pub fn range(self) -> &'static Range {
        &self.0.range
    }

    /// The number of nodes when written out as a tree, up to `u32::MAX`.
    pub fn size(self) -> u32 {
        self.0.size
    }

    pub fn mentions(self, role: Role) -> bool {
        self.0.roles & (1 << role as u8) != 0
    }

    /// Whether it lies in linear integer arithmetic, with division by constants.
    pub fn is_linear(self) -> bool {
        self.0.linear
    }

    pub fn is_bool(self) -> bool {
        use Kind::*;
        matches!(self.kind(), Bool(_) | AtLeastZero(_) | IsZero(_) | Not(_) | And(_) | Or(_) | Summary(..))
    }

    pub fn is_true(self) -> bool {
        matches!(self.kind(), Kind::Bool(true))
    }

    pub fn is_false(self) -> bool {
        matches!(self.kind(), Kind::Bool(false))
    }

    pub fn as_int(self) -> Option<&'static Int> {
        if let Kind::Int(value) = self.kind() { Some(value) } else { None }
    }

    pub fn as_var(self) -> Option<Var> {
        if let Kind::Var(var, _) = self.kind() { Some(*var) } else { None }
    }

    pub fn children(self) -> Vec<Term> {
        self.kind().children()
    }
}

impl Kind {
    fn children(&self) -> Vec<Term> {
        match self {
            Self::Int(_) | Self::Bool(_) | Self::Var(..) => Vec::new(),
            Self::Sum(_, parts) => parts.iter().map(|part| part.0).collect(),
            Self::Product(all) | Self::And(all) | Self::Or(all) | Self::Summary(_, all) => all.clone(),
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
                factors.iter().fold(Range::point(Int::ONE), |product, factor| product.times(factor.range()))
            }
            Self::Div(a, b) => match b.as_int() {
                Some(divisor) if *divisor > Int::ZERO => {
                    let divide = |end: &Option<Int>| end.as_ref().map(|end| floor_div(end, divisor));
                    Range { low: divide(&a.range().low), high: divide(&a.range().high) }
                }
                _ if natural(a) && natural(b) => Range { low: Some(Int::ZERO), high: a.range().high.clone() },
                _ => a.range().reach().map_or(Range::ALL, |reach| Range::between(-&reach, reach)),
            },
            Self::Mod(a, b) => {
                let proper =
                    Range { low: Some(Int::ZERO), high: b.range().reach().map(|reach| reach - Int::ONE) };
                if b.range().contains(&Int::ZERO) { proper.join(a.range()) } else { proper }
            }
            Self::BitAnd(a, b) if natural(a) || natural(b) => {
                let highs = [a, b]
                    .into_iter()
                    .filter(|term| natural(term))
                    .filter_map(|term| term.range().high.clone());
                Range { low: Some(Int::ZERO), high: highs.min() }
            }
            Self::BitAnd(a, b) => match a.range().join(b.range()) {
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
    let mut range = branch.range().clone();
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

impl Node {
    fn new(kind: Kind) -> Self {
        let children = kind.children();
        let own_role = if let Kind::Var(var, _) = &kind { 1 << var.role as u8 } else { 0 };
        let linear = match &kind {
            Kind::Product(_) | Kind::BitAnd(..) => false,
            Kind::Div(_, divisor) | Kind::Mod(_, divisor) => divisor.as_int().is_some(),
            _ => true,
        };
        Self {
            hash: FxBuildHasher.hash_one(&kind),
            range: kind.range(),
            size: children.iter().fold(1, |size: u32, child| size.saturating_add(child.size())),
            roles: children.iter().fold(own_role, |roles, child| roles | child.0.roles),
            linear: linear && children.iter().all(|child| child.is_linear()),
            kind,
        }
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Ord for Term {
    /// Variables in their own order, then larger and larger terms.
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |term: &Self| (term.size(), term.as_var(), term.0.hash, std::ptr::from_ref(term.0));
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Borrow<Kind> for Interned {
    fn borrow(&self) -> &Kind {
        &self.0.kind
    }
}

impl PartialEq for Interned {
    fn eq(&self, other: &Self) -> bool {
        self.0.kind == other.0.kind
    }
}

impl Eq for Interned {}

impl Hash for Interned {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.kind.hash(state);
    }
}
