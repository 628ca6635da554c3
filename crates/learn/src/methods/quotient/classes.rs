//! The classes found so far, and the pieces that they are made of.
//!
//! There is one class for each word. So pieces that overlap agree on their class, and their order is free.

use haltiff_cert::{Bisimulation, ClassId, Partition, Tree};
use haltiff_ir::{Evaluator, LocationId, State, System, Term};
use rustc_hash::FxHashMap;

use crate::tools::decision_list::Part;

/// A longer decision list is cut in two, so that trees stay shallow.
const LONGEST_LIST: usize = 16;

type Labels = Vec<bool>;

struct Piece {
    class: ClassId,
    region: Term,
    /// A step that stays in the class lowers them. The first is the piece's age, so older pieces come first.
    ranks: Vec<Term>,
}

pub struct Classes {
    strong: bool,
    labels: Vec<Labels>,
    successors: Vec<ClassId>,
    by_word: FxHashMap<(Labels, ClassId), ClassId>,
    /// The classes on cycles, by the labels of one turn from them.
    by_cycle: FxHashMap<Vec<Labels>, ClassId>,
    pieces: Vec<Vec<Piece>>,
    additions: usize,
}

impl Classes {
    pub fn new(system: &System, strong: bool) -> Self {
        Self {
            strong,
            labels: vec![Labels::new()],
            successors: vec![Partition::END],
            by_word: FxHashMap::default(),
            by_cycle: FxHashMap::default(),
            pieces: system.locations.iter().map(|_| Vec::new()).collect(),
            additions: 0,
        }
    }

    pub fn is_strong(&self) -> bool {
        self.strong
    }

    pub fn count(&self) -> usize {
        self.successors.len()
    }

    pub fn labels(&self, class: ClassId) -> &[bool] {
        &self.labels[class]
    }

    pub fn successor(&self, class: ClassId) -> ClassId {
        self.successors[class]
    }

    /// The class of a state with these labels whose step enters `next`.
    pub fn before(&mut self, labels: &[bool], next: ClassId) -> ClassId {
        if !self.strong && self.labels[next] == labels {
            return next;
        }
        self.by_word.get(&(labels.to_vec(), next)).copied().unwrap_or_else(|| self.create(labels, next))
    }

    /// The class of a state from which these labels repeat for ever.
    pub fn repeating(&mut self, mut turn: Vec<Labels>) -> ClassId {
        if !self.strong {
            turn.dedup();
            if turn.len() > 1 && turn.first() == turn.last() {
                turn.pop();
            }
        }
        let length = turn.len();
        let is_period =
            |period: &usize| length.is_multiple_of(*period) && turn[*period..] == turn[..length - period];
        turn.truncate((1..length).find(is_period).unwrap_or(length));
        let rotated = |start: usize| turn[start..].iter().chain(&turn[..start]);
        let start = (0..turn.len()).min_by(|a, b| rotated(*a).cmp(rotated(*b))).unwrap_or(0);
        let least: Vec<Labels> = rotated(start).cloned().collect();
        let first = self.by_cycle.get(&least).copied().unwrap_or_else(|| {
            let first = self.count();
            for (index, labels) in least.iter().enumerate() {
                self.create(labels, first + (index + 1) % least.len());
            }
            self.by_cycle.insert(least, first);
            first
        });
        first + (turn.len() - start) % turn.len()
    }

    fn create(&mut self, labels: &[bool], successor: ClassId) -> ClassId {
        self.by_word.insert((labels.to_vec(), successor), self.count());
        self.labels.push(labels.to_vec());
        self.successors.push(successor);
        self.count() - 1
    }

    /// Each step from the parts must lower their ranks, or enter an older piece of the class or its successor.
    pub fn add(&mut self, class: ClassId, parts: Vec<Part>) {
        for Part { location, region, mut ranks, .. } in parts {
            ranks.insert(0, Term::int(self.additions));
            if self.strong || self.successors[class] == class {
                ranks.clear();
            }
            if self.pieces[location].iter().all(|piece| piece.region != region) {
                self.pieces[location].push(Piece { class, region, ranks });
            }
        }
        self.additions += 1;
    }

    /// The class of the state, and a region of that class around it.
    pub fn find(&self, state: &State) -> Option<(ClassId, Term)> {
        if state.location == System::END {
            return Some((Partition::END, Term::bool(true)));
        }
        let mut evaluator = Evaluator::new(&state.values, &[]);
        let piece = self.pieces[state.location].iter().find(|piece| evaluator.holds(piece.region))?;
        Some((piece.class, piece.region))
    }

    /// The states at the location that are known to lie in a selected class.
    pub fn region(&self, location: LocationId, selected: impl Fn(ClassId) -> bool) -> Term {
        Term::any(
            self.pieces[location].iter().filter(|piece| selected(piece.class)).map(|piece| piece.region),
        )
    }

    pub fn bisimulation(&self) -> Bisimulation {
        let mut trees: Vec<Tree> = self.pieces.iter().map(|pieces| tree(pieces)).collect();
        trees[System::END] = Tree::member(Partition::END, Vec::new());
        let partition = Partition { successors: self.successors.clone(), trees };
        Bisimulation { partition, labels: self.labels.clone(), strong: self.strong }
    }
}

fn tree(pieces: &[Piece]) -> Tree {
    let mut sorted: Vec<&Piece> = pieces.iter().collect();
    sorted.sort_by_key(|piece| piece.class);
    let alike = sorted.chunk_by(|a, b| a.class == b.class && a.ranks == b.ranks);
    let entries = alike.map(|alike| {
        (
            Term::any(alike.iter().map(|piece| piece.region)),
            Tree::member(alike[0].class, alike[0].ranks.clone()),
        )
    });
    decision_list(&entries.collect::<Vec<_>>())
}

fn decision_list(entries: &[(Term, Tree)]) -> Tree {
    if entries.len() <= LONGEST_LIST {
        let test = |rest, (region, leaf): &(Term, Tree)| Tree::test(*region, leaf.clone(), rest);
        return entries.iter().rev().fold(Tree::Leaf(None), test);
    }
    let (first, second) = entries.split_at(entries.len() / 2);
    Tree::test(Term::any(first.iter().map(|entry| entry.0)), decision_list(first), decision_list(second))
}
