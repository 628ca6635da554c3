//! Which objects exist once at a time, and which of their parts are cells: variables of the system.

use haltiff_graph::flat::{Flat, FrameId, NodeId};
use haltiff_graph::pointers::{ELSEWHERE, ObjectId, Offsets, Origin, PointsTo, Targets};
use haltiff_graph::scalars::{byte_count, scalar_of};
use haltiff_graph::{Action, Expr, Scalar, operands, walks};
use rustc_hash::FxHashMap;

use super::ghosts::Ghosts;
use crate::Detail;

/// One write may have to update all the cells of an object that is written at unknown offsets, or all
/// the cells that have escaped. This bounds each group.
const MOST_CELLS_AT_ONCE: usize = 64;
/// At [`Detail::Fine`], each element of an array up to this length is a cell.
const LONGEST_SPLIT_ARRAY: usize = 16;
/// A cell is traced back through this many copies of aggregates.
const LONGEST_COPY_CHAIN: usize = 8;
/// No cell is wider.
const WIDEST_SCALAR: i64 = 16;

/// A scalar at a constant offset. Cells may overlap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Cell {
    pub offset: i64,
    pub scalar: Scalar,
}

#[derive(Clone, Default)]
pub struct Shape {
    /// Whether all the pointers into it that can still be used point into one block.
    pub single: bool,
    /// Whether a pointer into it can outlive the block.
    pub may_dangle: bool,
    /// Sorted by offset.
    pub cells: Vec<Cell>,
    /// Whether it is written at offsets that are not constant.
    scattered: bool,
}

/// A load or a store.
pub struct Access {
    pub node: NodeId,
    pub point: u32,
    pub targets: Targets,
    pub scalar: Scalar,
    pub is_load: bool,
}

pub struct Layout {
    pub shapes: Vec<Shape>,
    pub ghosts: Ghosts,
    /// The writable objects with cells that have escaped.
    pub escaped: Vec<ObjectId>,
    /// Whether anything is tracked that [`Detail::Coarse`] leaves out.
    pub is_finer: bool,
    escaped_cells: usize,
}

impl Layout {
    pub fn new(flat: &Flat, facts: &PointsTo, detail: Detail) -> Self {
        let mut layout = Self {
            shapes: shapes(flat, facts),
            ghosts: Ghosts::default(),
            escaped: Vec::new(),
            is_finer: false,
            escaped_cells: 0,
        };
        let (accesses, copies) = layout.survey(flat, facts);
        if detail == Detail::Fine {
            layout.ghosts = Ghosts::with_links(flat, facts, &accesses, &mut layout.shapes);
        }
        for load in accesses.iter().filter(|access| access.is_load) {
            for &(object, offsets) in &load.targets {
                if let Some(offset) = offsets.exact() {
                    layout.add_cell(facts, object, Cell { offset, scalar: load.scalar });
                } else if detail == Detail::Fine {
                    for offset in elements(flat, facts, object, offsets, load.scalar).unwrap_or_default() {
                        layout.is_finer |=
                            layout.add_cell(facts, object, Cell { offset, scalar: load.scalar });
                    }
                }
            }
        }
        for _ in 0..LONGEST_COPY_CHAIN {
            if copies.iter().rev().filter(|copy| layout.add_sources(facts, copy)).count() == 0 {
                break;
            }
        }
        if detail == Detail::Fine {
            let untracked = |access: &&Access| !layout.covers(flat, facts, &access.targets, access.scalar);
            let untracked: Vec<_> = accesses.iter().filter(untracked).collect();
            layout.ghosts.remember(flat, &untracked);
            layout.is_finer |= !layout.ghosts.links.is_empty() || !layout.ghosts.remembered.is_empty();
        }
        layout
    }

    /// Whether every valid load from the targets reads a cell.
    pub fn covers(&self, flat: &Flat, facts: &PointsTo, targets: &Targets, scalar: Scalar) -> bool {
        targets.iter().all(|&(object, offsets)| {
            let places =
                offsets.exact().map(|at| vec![at]).or_else(|| elements(flat, facts, object, offsets, scalar));
            let is_cell = |&offset: &i64| self.shapes[object].find(Cell { offset, scalar }).is_ok();
            places.is_some_and(|places| places.iter().all(is_cell))
        })
    }

    /// Lists the accesses and the copies of known size, and notes what writes and frees do to the shapes.
    fn survey(&mut self, flat: &Flat, facts: &PointsTo) -> (Vec<Access>, Vec<Copied>) {
        let (mut accesses, mut copies) = (Vec::new(), Vec::new());
        let mut frees_escaped = false;
        for (node, instruction) in flat.instructions() {
            let frame = flat.nodes[node].frame;
            let targets = |address: &Expr| {
                let mut targets = facts.of(frame, address).targets;
                targets.retain(|target| facts.objects.has_bytes(target.0));
                targets
            };
            let access = |address, scalar, is_load| Access {
                node,
                point: instruction.point,
                targets: targets(address),
                scalar,
                is_load,
            };
            match &instruction.action {
                Action::Load { target, address } => {
                    let scalar = scalar_of(flat.slots[flat.slot(frame, *target)].storage);
                    accesses.extend(scalar.map(|scalar| access(address, scalar, true)));
                }
                Action::Store { address, scalar, .. } => accesses.push(access(address, *scalar, false)),
                Action::Copy { to, from, size, .. } => {
                    copies.extend(byte_count(size).map(|size| Copied {
                        to: targets(to),
                        from: targets(from),
                        size,
                    }));
                }
                Action::Free { address } => {
                    for (object, _) in targets(address) {
                        self.shapes[object].may_dangle = true;
                        frees_escaped |= object == ELSEWHERE;
                    }
                }
                Action::Retire(id) => {
                    let object = facts.objects.of_variable(flat.slot(frame, *id));
                    object.into_iter().for_each(|object| self.shapes[object].may_dangle = true);
                }
                // These read no scalar from memory, and end no block's life.
                Action::Assign { .. } | Action::Declare(_) | Action::Draw { .. } | Action::Havoc { .. } => {}
                Action::Fill { .. } | Action::Allocate { .. } | Action::BlockSize { .. } => {}
                Action::Escape(_)
                | Action::Disclose(_)
                | Action::Scramble { .. }
                | Action::Outside { .. } => {}
                Action::Call { .. } | Action::Lean(_) => {}
            }
        }
        for (object, offsets) in
            accesses.iter().filter(|access| !access.is_load).flat_map(|store| &store.targets)
        {
            self.shapes[*object].scattered |= offsets.exact().is_none();
        }
        for (shape, escaped) in self.shapes.iter_mut().zip(&facts.escaped) {
            shape.may_dangle |= frees_escaped && *escaped;
        }
        (accesses, copies)
    }

    /// Returns whether the cell is new.
    fn add_cell(&mut self, facts: &PointsTo, object: ObjectId, cell: Cell) -> bool {
        let shape = &mut self.shapes[object];
        let escaped = facts.escaped[object] && !facts.objects.all[object].read_only;
        let full = (shape.scattered && shape.cells.len() >= MOST_CELLS_AT_ONCE)
            || (escaped && self.escaped_cells >= MOST_CELLS_AT_ONCE);
        let Err(at) = shape.find(cell) else { return false };
        if !shape.single || full || cell.offset < 0 || matches!(cell.scalar, Scalar::Float(_)) {
            return false;
        }
        if escaped && shape.cells.is_empty() {
            self.escaped.push(object);
        }
        self.escaped_cells += usize::from(escaped);
        shape.cells.insert(at, cell);
        true
    }

    /// Adds the cells from which the copy fills other cells. Returns whether any is new.
    fn add_sources(&mut self, facts: &PointsTo, copy: &Copied) -> bool {
        let exact = |targets: &Targets| -> Vec<(ObjectId, i64)> {
            targets.iter().filter_map(|&(object, offsets)| Some((object, offsets.exact()?))).collect()
        };
        let mut added = false;
        for (to, start) in exact(&copy.to) {
            let cells = self.shapes[to].cells[self.shapes[to].starting_in(start, start + copy.size)].to_vec();
            for cell in cells {
                for (from, source) in exact(&copy.from) {
                    added |=
                        self.add_cell(facts, from, Cell { offset: cell.offset - start + source, ..cell });
                }
            }
        }
        added
    }
}

struct Copied {
    to: Targets,
    from: Targets,
    size: i64,
}

impl Shape {
    /// The indices of some cells, among which are all that meet these bytes.
    pub fn near(&self, start: i64, width: i64) -> std::ops::Range<usize> {
        self.starting_in(start - WIDEST_SCALAR, start + width)
    }

    /// The indices of the cells whose offsets lie in `low..high`.
    fn starting_in(&self, low: i64, high: i64) -> std::ops::Range<usize> {
        let before = |offset| self.cells.partition_point(|cell| cell.offset < offset);
        before(low)..before(high)
    }

    /// The index of the cell, or else the index at which it belongs.
    fn find(&self, cell: Cell) -> Result<usize, usize> {
        let near = self.starting_in(cell.offset, cell.offset + 1);
        near.clone().find(|&at| self.cells[at] == cell).ok_or(near.end)
    }
}

/// The offsets at which an access fits into the object, if they are known and few.
fn elements(
    flat: &Flat,
    facts: &PointsTo,
    object: ObjectId,
    offsets: Offsets,
    scalar: Scalar,
) -> Option<Vec<i64>> {
    let last = facts.objects.all[object].size? - flat.width(scalar);
    let elements: Vec<i64> = offsets.between(0, last).take(LONGEST_SPLIT_ARRAY + 1).collect();
    (elements.len() <= LONGEST_SPLIT_ARRAY).then_some(elements)
}

fn shapes(flat: &Flat, facts: &PointsTo) -> Vec<Shape> {
    let outliving = outliving(flat, facts);
    let mut loops = FxHashMap::default();
    let mut repeats_in_one_call = |frame: FrameId, point: u32| {
        let function = flat.frames[frame].function;
        let points = loops.entry(std::ptr::from_ref(function)).or_insert_with(|| {
            let cyclic = walks::on_cycles(function.blocks.len(), |id| {
                operands::successors(&function.blocks[id].exit).collect()
            });
            let blocks = function.blocks.iter().zip(cyclic).filter(|block| block.1);
            blocks
                .flat_map(|block| &block.0.instructions)
                .map(|step| step.point)
                .collect::<rustc_hash::FxHashSet<_>>()
        });
        points.contains(&point)
    };
    let objects = facts.objects.all.iter().zip(outliving);
    let shapes = objects.map(|(object, outlives)| {
        let single = match (object.origin, object.owner) {
            (Origin::Elsewhere, _) => false,
            (Origin::Null | Origin::Function(_), _) | (Origin::Variable(_), None) => true,
            (Origin::Variable(_), Some(frame)) => !flat.repeated[flat.frames[frame].entry] || !outlives,
            (Origin::Allocation { node, point, .. }, owner) => {
                !flat.repeated[node]
                    || owner.is_some_and(|frame| !outlives && !repeats_in_one_call(frame, point))
            }
        };
        Shape { single, may_dangle: outlives || object.origin == Origin::Elsewhere, ..Shape::default() }
    });
    shapes.collect()
}

/// For each object, whether it belongs to a frame and a pointer into it may be held by anything but the
/// registers of that call and of the calls inlined into it.
fn outliving(flat: &Flat, facts: &PointsTo) -> Vec<bool> {
    let spans = frame_spans(flat);
    let mut outlives = facts.escaped.clone();
    facts.stored_targets().for_each(|object| outlives[object] = true);
    for (slot, fact) in flat.slots.iter().zip(&facts.registers) {
        for &(object, _) in &fact.targets {
            let holder_and_owner = slot.frame.zip(facts.objects.all[object].owner);
            outlives[object] |=
                !holder_and_owner.is_some_and(|(holder, owner)| spans[owner].contains(&spans[holder].start));
        }
    }
    // Through these, a pointer passes from one call of a routine to another.
    let passages =
        flat.routines.iter().flat_map(|&frame| flat.parameters(frame).chain(flat.frames[frame].result));
    passages.flat_map(|slot| &facts.registers[slot].targets).for_each(|target| outlives[target.0] = true);
    outlives
        .iter()
        .zip(&facts.objects.all)
        .map(|(outlives, object)| *outlives && object.owner.is_some())
        .collect()
}

/// For each frame an interval that contains those of exactly the frames that are inlined into it.
fn frame_spans(flat: &Flat) -> Vec<std::ops::Range<usize>> {
    let mut sizes = vec![1; flat.frames.len()];
    for (id, frame) in flat.frames.iter().enumerate().rev() {
        frame.caller.iter().for_each(|caller| sizes[caller.frame] += sizes[id]);
    }
    let (mut spans, mut free, mut free_outside) = (Vec::new(), Vec::new(), 0);
    for (frame, size) in flat.frames.iter().zip(sizes) {
        let next: &mut usize = frame.caller.map_or(&mut free_outside, |caller| &mut free[caller.frame]);
        let start = std::mem::replace(next, *next + size);
        spans.push(start..start + size);
        free.push(start + 1);
    }
    spans
}
