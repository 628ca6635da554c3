//! Inlining: one graph for the whole program, in which only calls of routines remain.

use haltiff_ir::{Assumption, Position};
use rustc_hash::FxHashMap;

use crate::calls::Calls;
use crate::{
    Action, Callee, Expr, Function, FunctionId, Instruction, LoopHead, Program, Scalar, Storage, Variable,
    VariableId, operands, walks,
};

pub type NodeId = usize;
pub type FrameId = usize;
pub type SlotId = usize;

/// The frame of the startup function. What it declares comes from outside the program, so pointers in it
/// may be valid; and it may write to constants.
pub const STARTUP: FrameId = 0;

/// A run starts at node 0.
pub struct Flat<'p> {
    pub program: &'p Program,
    pub nodes: Vec<Node<'p>>,
    /// A frame comes after the one that it is inlined into.
    pub frames: Vec<Frame<'p>>,
    pub slots: Vec<Slot<'p>>,
    /// The outermost frame of each routine.
    pub routines: Vec<FrameId>,
    /// The reachable nodes, in the order of execution.
    pub order: Vec<NodeId>,
    /// For each node, whether one run may pass it twice.
    pub repeated: Vec<bool>,
}

/// One copy of a function.
pub struct Frame<'p> {
    pub id: FunctionId,
    pub function: &'p Function,
    pub entry: NodeId,
    /// `None` for the outermost frame of the program or of a routine.
    pub caller: Option<Caller>,
    /// The routine that the frame is part of.
    pub routine: Option<usize>,
    /// Receives the returned value.
    pub result: Option<SlotId>,
    first_slot: SlotId,
}

#[derive(Clone, Copy)]
pub struct Caller {
    pub frame: FrameId,
    point: u32,
    pub resumes_at: NodeId,
}

/// A global, a local of one frame, or the result of a routine.
pub struct Slot<'p> {
    pub frame: Option<FrameId>,
    pub variable: Option<&'p Variable>,
    pub storage: Storage,
}

pub struct Node<'p> {
    pub frame: FrameId,
    /// The block of the frame's function that it comes from.
    pub block: usize,
    pub head: Option<&'p LoopHead>,
    pub position: Position,
    pub steps: Vec<Step<'p>>,
    pub exit: Exit<'p>,
}

/// Expressions belong to the frame of their node.
pub enum Step<'p> {
    /// Never a call.
    Do(&'p Instruction),
    /// Passes an argument or a result. A missing one is not modelled.
    Bind(SlotId, Option<&'p Expr>),

    /// The frame's locals begin to exist.
    Begin,
    /// The frame's locals and stack allocations cease to exist.
    Leave,
}

pub enum Exit<'p> {
    Jump(NodeId),
    Branch {
        condition: &'p Expr,
        then: NodeId,
        otherwise: NodeId,
    },
    /// Goes to the call of the function that `pointer` points to.
    Dispatch {
        pointer: &'p Expr,
        arms: Vec<(FunctionId, NodeId)>,
    },
    Call {
        routine: usize,
        arguments: &'p [Expr],
        target: Option<SlotId>,
        next: NodeId,
    },
    /// The routine that the node is part of returns.
    Return,
    Stop(Option<Assumption>),
    Unmodelled {
        construct: &'p str,
        position: Position,
    },
}

impl<'p> Flat<'p> {
    pub fn new(program: &'p Program) -> Self {
        let globals = program.globals.iter().map(|variable| Slot::of(None, variable));
        let flat = Flat {
            program,
            nodes: Vec::new(),
            frames: Vec::new(),
            slots: globals.collect(),
            routines: Vec::new(),
            order: Vec::new(),
            repeated: Vec::new(),
        };
        let mut inliner = Inliner {
            flat,
            calls: Calls::new(program),
            blocks: FxHashMap::default(),
            routines: FxHashMap::default(),
            pending: Vec::new(),
        };
        inliner.frame(program.startup, None, None, None);
        while let Some((node, block)) = inliner.pending.pop() {
            inliner.fill(node, block);
        }

        let mut flat = inliner.flat;
        let successors = |node| flat.successors(node);
        let order = walks::search(flat.nodes.len(), [0], successors).order;
        let mut repeated = walks::on_cycles(flat.nodes.len(), successors);
        for (repeated, node) in repeated.iter_mut().zip(&flat.nodes) {
            *repeated |= flat.frames[node.frame].routine.is_some();
        }
        (flat.order, flat.repeated) = (order, repeated);
        flat
    }

    pub fn slot(&self, frame: FrameId, id: VariableId) -> SlotId {
        match id {
            VariableId::Global(index) => index as usize,
            VariableId::Local(index) => self.frames[frame].first_slot + index as usize,
        }
    }

    /// The variable that a slot is a copy of, with its function if it is a local.
    pub fn variable(&self, slot: SlotId) -> (Option<FunctionId>, VariableId) {
        match self.slots[slot].frame.map(|frame| &self.frames[frame]) {
            Some(frame) => (Some(frame.id), VariableId::Local((slot - frame.first_slot) as u32)),
            None => (None, VariableId::Global(slot as u32)),
        }
    }

    pub fn locals(&self, frame: FrameId) -> std::ops::Range<SlotId> {
        let frame = &self.frames[frame];
        frame.first_slot..frame.first_slot + frame.function.locals.len()
    }

    pub fn parameters(&self, frame: FrameId) -> impl Iterator<Item = SlotId> {
        self.frames[frame].function.parameters.iter().map(move |id| self.slot(frame, *id))
    }

    pub fn width(&self, scalar: Scalar) -> i64 {
        scalar.size(self.program.data_model) as i64
    }

    /// The reachable instructions, each with its node.
    pub fn instructions(&self) -> impl Iterator<Item = (NodeId, &'p Instruction)> {
        let steps = self.order.iter().flat_map(|&id| self.nodes[id].steps.iter().map(move |step| (id, step)));
        steps.filter_map(
            |(id, step)| if let Step::Do(instruction) = step { Some((id, *instruction)) } else { None },
        )
    }

    /// The points of the inlined calls that lead to the frame, and then `point`.
    pub fn path(&self, frame: FrameId, point: u32) -> Vec<u32> {
        let callers = std::iter::successors(self.frames[frame].caller, |call| self.frames[call.frame].caller);
        let mut points: Vec<u32> = std::iter::once(point).chain(callers.map(|call| call.point)).collect();
        points.reverse();
        points
    }

    /// For the frame of a built-in function, the program's call that it is inlined at.
    pub fn called_at(&self, frame: FrameId) -> Option<Position> {
        let Frame { function, caller, .. } = &self.frames[frame];
        let call = caller.filter(|_| function.position.line == 0)?;
        self.called_at(call.frame).or(Some(self.nodes[call.resumes_at].position))
    }

    pub fn successors(&self, node: NodeId) -> Vec<NodeId> {
        match &self.nodes[node].exit {
            Exit::Jump(next) => vec![*next],
            Exit::Branch { then, otherwise, .. } => vec![*then, *otherwise],
            Exit::Dispatch { arms, .. } => arms.iter().map(|arm| arm.1).collect(),
            Exit::Call { routine, next, .. } => vec![self.frames[self.routines[*routine]].entry, *next],
            Exit::Return | Exit::Stop(_) | Exit::Unmodelled { .. } => Vec::new(),
        }
    }
}

impl<'p> Slot<'p> {
    fn of(frame: Option<FrameId>, variable: &'p Variable) -> Self {
        Self { frame, variable: Some(variable), storage: variable.storage }
    }

    pub fn name(&self) -> Option<&'p str> {
        self.variable?.name.as_deref()
    }
}

struct Inliner<'p> {
    flat: Flat<'p>,
    calls: Calls,
    blocks: FxHashMap<(FrameId, usize), NodeId>,
    routines: FxHashMap<FunctionId, usize>,
    /// Nodes that are still to be filled from a block.
    pending: Vec<(NodeId, &'p crate::Block)>,
}

impl<'p> Inliner<'p> {
    fn node(&mut self, frame: FrameId, position: Position) -> NodeId {
        self.flat.nodes.push(Node {
            frame,
            block: 0,
            head: None,
            position,
            steps: Vec::new(),
            exit: Exit::Stop(None),
        });
        self.flat.nodes.len() - 1
    }

    fn frame(
        &mut self,
        id: FunctionId,
        caller: Option<Caller>,
        routine: Option<usize>,
        result: Option<SlotId>,
    ) -> FrameId {
        let (frame, function) = (self.flat.frames.len(), self.flat.program.function(id));
        let (entry, first_slot) = (self.node(frame, function.position), self.flat.slots.len());
        self.flat.slots.extend(function.locals.iter().map(|variable| Slot::of(Some(frame), variable)));
        self.flat.frames.push(Frame { id, function, entry, caller, routine, result, first_slot });
        self.flat.nodes[entry].steps.push(Step::Begin);
        self.flat.nodes[entry].exit = Exit::Jump(self.block(frame, 0));
        frame
    }

    fn routine(&mut self, id: FunctionId) -> usize {
        if let Some(known) = self.routines.get(&id) {
            return *known;
        }
        let routine = self.flat.routines.len();
        let result = self.flat.program.function(id).returns.map(|scalar| {
            let frame = Some(self.flat.frames.len());
            self.flat.slots.push(Slot { frame, variable: None, storage: Storage::Register(scalar) });
            self.flat.slots.len() - 1
        });
        let frame = self.frame(id, None, Some(routine), result);
        self.flat.routines.push(frame);
        self.routines.insert(id, routine);
        routine
    }

    fn block(&mut self, frame: FrameId, index: usize) -> NodeId {
        if let Some(known) = self.blocks.get(&(frame, index)) {
            return *known;
        }
        let function = self.flat.frames[frame].function;
        let block = &function.blocks[index];
        let first = block.instructions.first().map_or(function.position, |instruction| instruction.position);
        let node = self.node(frame, block.head.as_ref().map_or(first, |head| head.position));
        self.flat.nodes[node].head = block.head.as_ref();
        self.flat.nodes[node].block = index;
        self.blocks.insert((frame, index), node);
        self.pending.push((node, block));
        node
    }

    fn fill(&mut self, mut node: NodeId, block: &'p crate::Block) {
        let Node { frame, block: index, .. } = self.flat.nodes[node];
        let known = self.flat.nodes.len();
        for instruction in &block.instructions {
            let Action::Call { target, callee, arguments } = &instruction.action else {
                self.flat.nodes[node].steps.push(Step::Do(instruction));
                continue;
            };
            let next = self.node(frame, instruction.position);
            let caller = Caller { frame, point: instruction.point, resumes_at: next };
            match callee {
                Callee::Direct(id) => self.call(node, caller, *id, *target, arguments),
                Callee::Indirect(pointer) => {
                    let function = self.flat.frames[frame].function;
                    let mut arms = Vec::new();
                    for id in self.calls.candidates(self.flat.program, function, *target, arguments) {
                        let arm = self.node(frame, instruction.position);
                        self.call(arm, caller, id, *target, arguments);
                        arms.push((id, arm));
                    }
                    let dispatch = self.node(frame, instruction.position);
                    self.flat.nodes[dispatch].exit = Exit::Dispatch { pointer, arms };
                    self.flat.nodes[node].exit = Exit::Jump(dispatch);
                }
            }
            node = next;
        }
        self.flat.nodes[known..]
            .iter_mut()
            .filter(|new| new.frame == frame)
            .for_each(|new| new.block = index);
        self.flat.nodes[node].exit = self.exit(node, block);
    }

    fn call(
        &mut self,
        node: NodeId,
        caller: Caller,
        callee: FunctionId,
        target: Option<VariableId>,
        arguments: &'p [Expr],
    ) {
        let target = target.map(|id| self.flat.slot(caller.frame, id));

        self.flat.nodes[node].exit = if self.calls.is_routine(callee) {
            Exit::Call { routine: self.routine(callee), arguments, target, next: caller.resumes_at }
        } else {
            let frame = self.frame(callee, Some(caller), self.flat.frames[caller.frame].routine, target);
            let parameters = self.flat.parameters(frame).enumerate();
            let binds: Vec<_> =
                parameters.map(|(index, slot)| Step::Bind(slot, arguments.get(index))).collect();
            self.flat.nodes[node].steps.extend(binds);
            Exit::Jump(self.flat.frames[frame].entry)
        };
    }

    fn exit(&mut self, node: NodeId, block: &'p crate::Block) -> Exit<'p> {
        let frame = self.flat.nodes[node].frame;
        let next: Vec<_> = operands::successors(&block.exit).map(|index| self.block(frame, index)).collect();
        match &block.exit {
            crate::Exit::Branch { condition, .. } if next.len() == 2 => {
                Exit::Branch { condition, then: next[0], otherwise: next[1] }
            }
            crate::Exit::Jump(_) | crate::Exit::Branch { .. } => Exit::Jump(next[0]),
            crate::Exit::Return(value) => {
                let Frame { caller, routine, result, .. } = self.flat.frames[frame];
                let bind = result.map(|slot| Step::Bind(slot, value.as_ref()));
                self.flat.nodes[node].steps.extend(bind.into_iter().chain([Step::Leave]));
                match (caller, routine) {
                    (Some(caller), _) => Exit::Jump(caller.resumes_at),
                    (None, Some(_)) => Exit::Return,
                    (None, None) => Exit::Stop(None),
                }
            }
            crate::Exit::Stop(assumption) => Exit::Stop(assumption.clone()),
            crate::Exit::Unmodelled { construct, position } => {
                Exit::Unmodelled { construct, position: *position }
            }
        }
    }
}
