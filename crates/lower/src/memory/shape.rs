//! Which objects exist once at a time, and the cells of one object.

use haltiff_graph::flat::{Flat, FrameId, NodeId};
use haltiff_graph::pointers::{Origin, PointsTo, Targets};
use haltiff_graph::{Scalar, operands, walks};
use haltiff_ir::Position;
use rustc_hash::FxHashMap;

use super::watches::Key;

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
    pub scattered: bool,
}

/// A load or a store.
pub struct Access {
    pub node: NodeId,
    pub point: u32,
    pub targets: Targets,
    pub scalar: Scalar,
    pub is_load: bool,
    pub position: Position,
    pub key: Option<Key>,
}

impl Shape {
    /// The indices of some cells, among which are all that meet these bytes.
    pub fn near(&self, start: i64, width: i64) -> std::ops::Range<usize> {
        self.starting_in(start - WIDEST_SCALAR, start + width)
    }

    /// The indices of the cells whose offsets lie in `low..high`.
    pub fn starting_in(&self, low: i64, high: i64) -> std::ops::Range<usize> {
        let before = |offset| self.cells.partition_point(|cell| cell.offset < offset);
        before(low)..before(high)
    }

    /// The index of the cell, or else the index at which it belongs.
    pub fn find(&self, cell: Cell) -> Result<usize, usize> {
        let near = self.starting_in(cell.offset, cell.offset + 1);
        near.clone().find(|&at| self.cells[at] == cell).ok_or(near.end)
    }
}

pub fn shapes(flat: &Flat, facts: &PointsTo) -> Vec<Shape> {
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
    let shapes = objects.enumerate().map(|(id, (object, outlives))| {
        let single = match (object.origin, object.owner) {
            (Origin::Elsewhere, _) => false,
            (Origin::Pointee, _) => facts.given.get(id).is_some_and(|given| !given.many),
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
