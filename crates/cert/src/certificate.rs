//! What a learner claims.

use haltiff_ir::{Evaluator, Int, System, Term};

/// An index into [`Partition::successors`].
pub type ClassId = usize;

#[derive(Debug, Clone, PartialEq)]
pub struct Certificate {
    /// One for each routine of the system, over its formals. A missing one is `true`.
    pub summaries: Vec<Term>,
    pub partition: Partition,
    pub run: Option<Run>,
    /// Inputs that are claimed to terminate. The partition or the run must bear it out.
    pub terminates: Term,
    /// Inputs that are claimed to diverge.
    pub diverges: Term,
    /// A value for each input, which satisfies `diverges`.
    pub diverging_input: Option<Vec<Int>>,
}

/// Evidence from concrete runs, which the checker replays.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Run {
    /// With the `stem` values, the state after `stem_heads` loop heads comes back after `cycle_heads`
    /// more, with the `cycle` values.
    Lasso { stem: Vec<Int>, cycle: Vec<Int>, stem_heads: u64, cycle_heads: u64 },
    /// There are so few runs that all can be followed to their end.
    Ends,
}

/// A stutter-insensitive bisimulation, on the states that it decides.
#[derive(Debug, Clone, PartialEq)]
pub struct Partition {
    /// The paper's `g`. Class [`Partition::END`] holds the ended states and no others.
    pub successors: Vec<ClassId>,
    /// One for each location.
    pub trees: Vec<Tree>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Tree {
    Leaf(Leaf),
    Test { predicate: Term, then: Box<Tree>, otherwise: Box<Tree> },
}

/// `None` is undecided, and promises nothing.
pub type Leaf = Option<Member>;

#[derive(Debug, Clone, PartialEq)]
pub struct Member {
    pub class: ClassId,
    /// Lowered by each step that stays in a class which must be left. Missing components are 0.
    pub ranks: Vec<Term>,
    /// The value that a diverging class gives to a choice. Any other choice may be anything.
    pub choices: Vec<(Term, Term)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Terminates,
    Diverges,
}

impl Certificate {
    /// Claims nothing.
    pub fn empty(system: &System) -> Self {
        Self {
            summaries: Vec::new(),
            partition: Partition::undecided(system),
            run: None,
            terminates: Term::bool(false),
            diverges: Term::bool(false),
            diverging_input: None,
        }
    }
}

impl Partition {
    pub const END: ClassId = 0;

    /// Decides the ended states only.
    pub fn undecided(system: &System) -> Self {
        let mut trees = vec![Tree::Leaf(None); system.locations.len()];
        trees[System::END] = Tree::member(Self::END, Vec::new());
        Self { successors: vec![Self::END], trees }
    }

    /// A class terminates if its successors lead to the end.
    pub fn fate(&self, class: ClassId) -> Fate {
        let mut orbit = std::iter::successors(Some(class), |class| self.successors.get(*class).copied());
        if orbit.by_ref().take(self.successors.len()).any(|class| class == Self::END) {
            Fate::Terminates
        } else {
            Fate::Diverges
        }
    }

    /// The states at a location that have this fate.
    pub fn region(&self, location: usize, fate: Fate) -> Term {
        self.trees[location].holds(&mut |predicate| predicate, &mut |leaf| {
            Term::bool(leaf.as_ref().is_some_and(|member| self.fate(member.class) == fate))
        })
    }
}

impl Tree {
    pub fn member(class: ClassId, ranks: Vec<Term>) -> Self {
        Self::Leaf(Some(Member { class, ranks, choices: Vec::new() }))
    }

    /// A test, unless the predicate is constant or makes no difference.
    pub fn test(predicate: Term, then: Tree, otherwise: Tree) -> Self {
        if predicate.is_false() {
            otherwise
        } else if predicate.is_true() || then == otherwise {
            then
        } else {
            Self::Test { predicate, then: Box::new(then), otherwise: Box::new(otherwise) }
        }
    }

    /// Each leaf, with the condition under which a state gets there.
    pub fn leaves(&self) -> Vec<(Term, &Leaf)> {
        let (mut found, mut pending) = (Vec::new(), vec![(Term::bool(true), self)]);
        while let Some((path, tree)) = pending.pop() {
            match tree {
                Self::Leaf(leaf) => found.push((path, leaf)),
                Self::Test { predicate, then, otherwise } => {
                    pending.extend([(path & !*predicate, &**otherwise), (path & *predicate, &**then)]);
                }
            }
        }
        found
    }

    pub fn classify(&self, state: &mut Evaluator) -> &Leaf {
        match self {
            Self::Leaf(leaf) => leaf,
            Self::Test { predicate, then, otherwise } => {
                if state.holds(*predicate) { then } else { otherwise }.classify(state)
            }
        }
    }

    /// The condition that `of_leaf` holds of a state's leaf, with each predicate passed through `of_predicate`.
    pub fn holds(
        &self,
        of_predicate: &mut impl FnMut(Term) -> Term,
        of_leaf: &mut impl FnMut(&Leaf) -> Term,
    ) -> Term {
        match self {
            Self::Leaf(leaf) => of_leaf(leaf),
            Self::Test { predicate, then, otherwise } => {
                let (then, otherwise) =
                    (then.holds(of_predicate, of_leaf), otherwise.holds(of_predicate, of_leaf));
                if then == otherwise { then } else { Term::ite(of_predicate(*predicate), then, otherwise) }
            }
        }
    }
}
