//! The variables that stand for registers and cells. Each is made when it is first needed.

use haltiff_graph::flat::{Flat, FrameId, STARTUP, SlotId};
use haltiff_graph::pointers::{ELSEWHERE, NULL, ObjectId, Offsets, Origin, PointsTo};
use haltiff_graph::scalars::{scalar_of, word};
use haltiff_graph::{Integers, Scalar};
use haltiff_ir::{Int, Range, Term};
use rustc_hash::FxHashMap;

use super::Translator;

use crate::flow::{Purpose, index};

/// No object lies this near to either end of the addresses.
pub const PAGE: i32 = 4096;

/// The integers that stand for a scalar: one for an integer, none for a float, and for a pointer three and
/// one depth for each walk.
pub type Value = Vec<Term>;

/// Null and indeterminate pointers have size 0, and no positive block number.
#[derive(Clone, Copy)]
pub struct Pointer {
    pub block: Term,
    pub offset: Term,
    pub size: Term,
}

pub struct Storage {
    pub registers: Vec<Option<Value>>,
    /// By object and index in its shape.
    pub cells: FxHashMap<(ObjectId, usize), Value>,
    /// For objects that exist once: 1 while they live.
    lives: FxHashMap<ObjectId, Term>,
    /// For locals that exist many times: the block number of the current one.
    blocks: FxHashMap<ObjectId, Term>,
    /// For each frame, the objects that die with it.
    pub owned: Vec<Vec<ObjectId>>,
    pub ghosts: GhostVariables,
    /// Whether a pointer of unknown origin may point into one of the program's objects.
    pub has_escapes: bool,
    /// One for each walk and each watch of the layout.
    pub watermarks: Vec<Term>,
    pub watches: Vec<Value>,
    /// For a place in an array that is not the first, its bytes from that.
    pub distances: FxHashMap<ObjectId, Term>,
}

/// What the variables of one scalar have in common.
pub struct Home {
    pub name: String,
    /// `None` for a global or the heap.
    pub frame: Option<FrameId>,
    pub zeroed: bool,
}

impl Storage {
    pub fn new(flat: &Flat, facts: &PointsTo) -> Self {
        let mut owned = vec![Vec::new(); flat.frames.len()];
        for (id, object) in facts.objects.all.iter().enumerate() {
            object.owner.into_iter().for_each(|frame| owned[frame].push(id));
        }
        Self {
            registers: vec![None; flat.slots.len()],
            cells: FxHashMap::default(),
            lives: FxHashMap::default(),
            blocks: FxHashMap::default(),
            owned,
            ghosts: GhostVariables::default(),
            has_escapes: facts.escaped[ELSEWHERE + 1..].contains(&true)
                || facts.shared[ELSEWHERE + 1..].contains(&true),
            watermarks: Vec::new(),
            watches: Vec::new(),
            distances: FxHashMap::default(),
        }
    }
}

impl Pointer {
    pub fn start(block: Term, size: Term) -> Self {
        Self { block, offset: Term::int(0), size }
    }

    pub fn null() -> Self {
        Self::start(Term::int(NULL), Term::int(0))
    }

    pub fn of(value: &[Term]) -> Option<Self> {
        let [block, offset, size, ..] = *value else { return None };
        Some(Self { block, offset, size })
    }

    pub fn value(self) -> Value {
        vec![self.block, self.offset, self.size]
    }

    pub fn is_null(self) -> Term {
        self.block.is_zero() & self.offset.is_zero()
    }

    /// For an object that exists once.
    pub fn is_in(self, object: ObjectId) -> Term {
        self.block.equals(Term::int(object))
    }

    /// Whether it is so near to its block that its address has not wrapped around.
    pub fn is_near(self) -> Term {
        let lowest = Term::ite(self.block.is_zero(), Term::int(0), Term::int(-PAGE));
        self.offset.at_least(lowest) & self.offset.below(self.size.plus(PAGE))
    }

    /// Whether so many bytes from here lie in the block.
    pub fn has_room(self, bytes: Term) -> Term {
        self.offset.at_least_zero() & (self.offset + bytes).at_most(self.size)
    }
}

#[derive(Default)]
pub struct GhostVariables {
    /// The number of the next block, so that a younger block has a larger number.
    pub counter: Option<Term>,
    /// These two match the layout's lists.
    pub remembered: Vec<RememberedCell>,
    pub links: Vec<LinkFlags>,
}

/// Memory at this block and offset holds the value. A negative offset says nothing.
pub struct RememberedCell {
    pub block: Term,
    pub offset: Term,
    pub value: Value,
}

/// Each is 1 while every link of the field that points into a block points to an older, or to a younger one.
#[derive(Clone, Copy)]
pub struct LinkFlags {
    pub older: Term,
    pub younger: Term,
}

impl Translator<'_> {
    pub fn register(&mut self, id: SlotId) -> Value {
        if let Some(known) = &self.storage.registers[id] {
            return known.clone();
        }
        let (slot, fact) = (&self.flat.slots[id], &self.facts.registers[id]);
        let home = Home { name: self.slot_name(id), frame: slot.frame, zeroed: slot.frame.is_none() };
        let mut value = scalar_of(slot.storage)
            .map_or_else(Vec::new, |scalar| self.scalar(&home, scalar, fact.overflowed));
        if let [_, offset, _, ..] = value.as_mut_slice()
            && fact.targets.iter().all(|target| target.1 == Offsets::ZERO)
        {
            *offset = Term::int(0);
        }
        self.storage.registers[id] = Some(value.clone());
        value
    }

    pub fn cell(&mut self, object: ObjectId, index: usize) -> Value {
        if let Some(known) = self.storage.cells.get(&(object, index)) {
            return known.clone();
        }
        let cell = self.layout.shapes[object].cells[index];
        let overflowed = self
            .facts
            .loaded(
                &[(object, Offsets::only(cell.offset))],
                cell.scalar,
                &self.layout.zone(object, cell.offset),
            )
            .overflowed;
        let mut home = self.home(object);
        if self.layout.shapes[object].cells.len() > 1 {
            home.name = format!("{}.{}", home.name, cell.offset);
        }
        let value = self.scalar(&home, cell.scalar, overflowed);
        self.storage.cells.insert((object, index), value.clone());
        value
    }

    /// The variable that says whether the object lives, if it exists once and a pointer can outlive it.
    pub fn life(&mut self, object: ObjectId) -> Option<Term> {
        let shape = &self.layout.shapes[object];
        if shape.single && shape.may_dangle && !self.storage.lives.contains_key(&object) {
            let home = self.home(object);
            let life = self.variable(&home, ".alive", Range::between(0, 1), Purpose::Bookkeeping);
            self.flow.variables[crate::flow::index(life)].initial = Some(Int::ONE);
            self.storage.lives.insert(object, life);
        }
        self.storage.lives.get(&object).copied()
    }

    /// The block number of a variable in memory.
    pub fn block(&mut self, object: ObjectId) -> Term {
        if !self.layout.shapes[object].single && !self.storage.blocks.contains_key(&object) {
            let block = self.variable(&self.home(object), ".block", Range::ALL, Purpose::Bookkeeping);
            self.storage.blocks.insert(object, block);
        }
        self.storage.blocks.get(&object).copied().unwrap_or_else(|| Term::int(object))
    }

    pub fn home(&self, id: ObjectId) -> Home {
        let object = &self.facts.objects.all[id];
        let name = match object.origin {
            Origin::Variable(slot) => self.slot_name(slot),
            Origin::Allocation { position, .. } => format!("block{}", position.line),
            Origin::Pointee => self.facts.given.0[&id].label.clone(),
            Origin::Null | Origin::Elsewhere | Origin::Function(_) => "memory".to_owned(),
        };
        Home {
            name,
            frame: object.owner,
            zeroed: object.owner.is_none() && matches!(object.origin, Origin::Variable(_)),
        }
    }

    /// New variables for a scalar.
    pub fn scalar(&mut self, home: &Home, scalar: Scalar, overflowed: bool) -> Value {
        match scalar {
            Scalar::Float(_) => Vec::new(),
            Scalar::Int(int) => {
                let declared = self.flat.program.integers.range(int);
                let term = self.variable(
                    home,
                    "",
                    if overflowed { Range::ALL } else { declared.clone() },
                    Purpose::Value,
                );
                self.flow.variables[crate::flow::index(term)].declared = declared;
                vec![term]
            }
            Scalar::Pointer => {
                let tells_age = !self.layout.ghosts.links.is_empty();
                let parts = [
                    self.variable(
                        home,
                        ".block",
                        Range::ALL,
                        if tells_age { Purpose::Value } else { Purpose::Bookkeeping },
                    ),
                    self.variable(home, ".offset", Range::ALL, Purpose::Bookkeeping),
                    self.variable(home, ".size", self.sizes(), Purpose::Bookkeeping),
                ];
                [&parts[..], &self.depth_variables(home)].concat()
            }
        }
    }

    pub fn variable(&mut self, home: &Home, suffix: &str, range: Range, purpose: Purpose) -> Term {
        let variable = self.flow.variable(format!("{}{suffix}", home.name), range, purpose);
        variable.shared = home.frame.is_none_or(|frame| self.flat.frames[frame].routine.is_none());
        variable.initial = home.zeroed.then_some(Int::ZERO);
        variable.term
    }

    /// The sizes that a block can have.
    pub fn sizes(&self) -> Range {
        let program = self.flat.program;
        if program.integers == Integers::Unbounded {
            Range::ALL
        } else {
            program.integers.range(word(program.data_model, false))
        }
    }

    /// Havocs for any value of the type, or for any integer at all.
    pub fn unknown(&mut self, scalar: Scalar, overflowed: bool) -> Value {
        match scalar {
            Scalar::Float(_) => Vec::new(),
            Scalar::Int(_) if overflowed => vec![self.flow.havoc(Range::ALL)],
            Scalar::Int(int) => vec![self.flow.havoc(self.flat.program.integers.range(int))],
            Scalar::Pointer => {
                let pointer = self.unknown_pointer();
                self.at_any_depth(pointer)
            }
        }
    }

    pub fn unknown_pointer(&mut self) -> Pointer {
        let [block, offset, size] =
            [Range::ALL, Range::ALL, self.sizes()].map(|range| self.flow.havoc(range));
        Pointer { block, offset, size }
    }

    /// Havocs for a value that the program has not computed.
    ///
    /// Memory that is not the program's counts as part of the null block, with addresses for offsets and
    /// the address of its end for its size. So pointers into it can be compared.
    pub fn foreign(&mut self, scalar: Scalar) -> Value {
        if scalar == Scalar::Pointer && !self.storage.has_escapes {
            let pointer = Pointer { block: Term::int(NULL), ..self.unknown_pointer() };
            return self.at_any_depth(pointer);
        }
        self.unknown(scalar, false)
    }

    /// Havocs for any values that the variables can have.
    pub fn any_like(&mut self, variables: &[Term]) -> Value {
        // What a library's caller or callee has left in memory is within its type, as any untracked value is.
        let range = |variable: &Term| match &self.flow.variables[index(*variable)].declared {
            declared if self.is_library() => declared.meet(&variable.range()),
            _ => variable.range(),
        };
        Vec::from_iter(variables.iter().map(range)).into_iter().map(|range| self.flow.havoc(range)).collect()
    }

    /// What storage holds before it is written, where that is no choice.
    pub fn indeterminate(&mut self, scalar: Scalar) -> Value {
        if scalar != Scalar::Pointer || self.frame == STARTUP {
            return self.foreign(scalar);
        }
        // Any number of such pointers may all differ.
        let pointer =
            Pointer::start(self.flow.havoc(Range { low: None, high: Some(Int::ZERO) }), Term::int(0));
        self.at_any_depth(pointer)
    }
}

/// A value as memory holds it: a null link lies below all nodes.
pub fn as_link(mut value: Value) -> Value {
    if let Some(pointer) = Pointer::of(&value) {
        value[3..].iter_mut().for_each(|depth| *depth = Term::ite(pointer.is_null(), Term::int(0), *depth));
    }
    value
}
