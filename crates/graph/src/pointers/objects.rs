//! Objects: names for sets of memory blocks.

use haltiff_ir::Position;
use rustc_hash::FxHashMap;

use crate::flat::{Flat, FrameId, NodeId, SlotId};
use crate::scalars::byte_count;
use crate::{Action, FunctionId, Region, Storage};

/// An index into [`Objects::all`]. It is also the block number of an object that exists once.
pub type ObjectId = usize;

pub const NULL: ObjectId = 0;
/// Memory that the program did not allocate, and every object that has escaped.
pub const ELSEWHERE: ObjectId = 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Null,
    Elsewhere,
    Function(FunctionId),
    Variable(SlotId),
    Allocation {
        node: NodeId,
        region: Region,
        point: u32,
        position: Position,
    },
    /// What a pointer of the caller's points to.
    Pointee,
}

pub struct Object {
    pub origin: Origin,
    /// The frame whose return ends its life.
    pub owner: Option<FrameId>,
    pub size: Option<i64>,
    pub read_only: bool,
}

pub struct Objects {
    pub all: Vec<Object>,
    variables: FxHashMap<SlotId, ObjectId>,
    allocations: FxHashMap<(FrameId, u32), ObjectId>,
}

impl Objects {
    pub fn new(flat: &Flat) -> Self {
        let functions = (0..flat.program.functions.len()).map(|id| Origin::Function(FunctionId(id as u32)));
        let origins = [Origin::Null, Origin::Elsewhere].into_iter().chain(functions);
        let mut all: Vec<_> =
            origins.map(|origin| Object { origin, owner: None, size: None, read_only: false }).collect();
        let (mut variables, mut allocations) = (FxHashMap::default(), FxHashMap::default());
        for (id, slot) in flat.slots.iter().enumerate() {
            if let Storage::Memory { size, read_only, .. } = slot.storage {
                variables.insert(id, all.len());
                let size = u32::try_from(size).ok().map(i64::from);
                all.push(Object { origin: Origin::Variable(id), owner: slot.frame, size, read_only });
            }
        }
        for (node, instruction) in flat.instructions() {
            if let Action::Allocate { size, region, .. } = &instruction.action {
                let (frame, point) = (flat.nodes[node].frame, instruction.point);
                allocations.insert((frame, point), all.len());
                all.push(Object {
                    origin: Origin::Allocation {
                        node,
                        region: *region,
                        point,
                        position: instruction.position,
                    },
                    owner: (*region == Region::Stack).then_some(frame),
                    size: byte_count(size),
                    read_only: false,
                });
            }
        }
        Self { all, variables, allocations }
    }

    pub fn of_function(&self, function: FunctionId) -> ObjectId {
        ELSEWHERE + 1 + function.0 as usize
    }

    /// `None` for a register.
    pub fn of_variable(&self, slot: SlotId) -> Option<ObjectId> {
        self.variables.get(&slot).copied()
    }

    pub fn of_allocation(&self, frame: FrameId, point: u32) -> ObjectId {
        self.allocations[&(frame, point)]
    }

    /// Whether an access to it can be valid.
    pub fn has_bytes(&self, object: ObjectId) -> bool {
        !matches!(self.all[object].origin, Origin::Null | Origin::Function(_))
    }
}
