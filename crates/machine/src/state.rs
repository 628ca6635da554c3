//! The state of a run, and the flow of control.

use std::collections::BTreeSet;

use haltiff_graph::{
    BlockId, DrawOrigin, Exit, Expr, Function, FunctionId, IntType, Program, Scalar, Storage, VariableId,
    operands,
};
use haltiff_ir::{Assumption, Draw, Event, Int, Position, Range, Site};

use crate::bytes::Byte;
use crate::caller::Caller;
use crate::liveness::Liveness;
use crate::memory::{Block, Maker, Memory, Owner};
use crate::pause::{Pause, Want};
use crate::plan::{Machine, Plan};
use crate::relevance::Influence;
use crate::value::{BlockKey, Value};
use haltiff_graph::RootKind;
use haltiff_graph::forms::FormId;
use haltiff_ir::Drawer;
use std::rc::Rc;

/// Limits the stack of one run to about 300 MB.
const MAX_REGISTERS: usize = 6 << 20;
const MAX_CALLS: usize = 1 << 20;
/// How many calls a site names beyond those that are possible without recursion.
const RECURSIVE_SITE_POINTS: usize = 16;

#[derive(Clone)]
pub struct Run<'m> {
    pub machine: &'m Machine<'m>,
    pub program: &'m Program,
    /// The globals, then the locals of each active call. A variable in memory has its address here.
    pub registers: Vec<Value>,
    pub frame: Frame<'m>,
    /// Each is still at its call instruction.
    pub callers: Vec<Frame<'m>>,
    pub memory: Memory,
    /// The blocks that the active calls own, oldest first.
    pub stack_blocks: Vec<BlockKey>,
    /// How often startup has written to a read-only block. It stands for their contents in snapshots.
    pub initialisations: u64,
    /// What the current instruction has found missing.
    pub wanting: Option<Want>,
    pub caller: Rc<Caller>,
    pub mark: Option<Rc<Mark>>,
    /// Whether values have been made unknown that arithmetic could take out of their types.
    pub is_widened: bool,
    pub overflowed: bool,
    pub assumptions: BTreeSet<Assumption>,
    pub fuel: u64,
    pub calls_made: u64,
    /// The head that the run has entered and not yet reported.
    pub arrival: Option<Position>,
    pub waiting: Option<Waiting>,
}

#[derive(Clone, Copy)]
pub struct Frame<'m> {
    pub id: FunctionId,
    pub function: &'m Function,
    pub plan: &'m Plan,
    pub block_index: usize,
    pub block: &'m haltiff_graph::Block,
    /// How many instructions of the block have run.
    pub done: usize,
    /// Where its locals start among the registers.
    pub base: usize,
    first_stack_block: usize,
    pub serial: u64,
}

/// An event that is reported until it is answered, and where a drawn value goes.
#[derive(Clone)]
pub struct Waiting {
    pub event: Event,
    pub receiver: Option<(Receiver, Scalar)>,
}

#[derive(Clone, Copy)]
pub enum Receiver {
    /// The target of a `Draw` instruction, which is then complete.
    Target(VariableId),
    /// Uninitialised storage. The instruction that reads it is tried again.
    Register(VariableId),
    Cell(Value),
    /// Whether outside code calls back.
    Callbacks,
    /// A part of one of the caller's objects.
    Number {
        object: usize,
        offset: i64,
    },
    /// With the target of the `Give` that asks for it, if one does.
    Pointer {
        object: usize,
        offset: i64,
        form: FormId,
        target: Option<(VariableId, RootKind)>,
    },
    /// Whether one of the caller's objects lies in another, and then how many elements into it.
    Joins {
        mover: usize,
        home: usize,
    },
    Distance {
        mover: usize,
        home: usize,
    },
}

/// An earlier state, to compare with.
pub struct Mark {
    pub registers: Vec<Value>,
    pub memory: Memory,
    pub function: FunctionId,
    pub base: usize,
}

impl<'m> Frame<'m> {
    fn new(machine: &'m Machine<'m>, id: FunctionId, base: usize) -> Self {
        let function = machine.program.function(id);
        let (plan, block) = (machine.plan(id), &function.blocks[0]);
        Self { id, function, plan, block_index: 0, block, done: 0, base, first_stack_block: 0, serial: 0 }
    }
}

impl<'m> Run<'m> {
    pub fn new(machine: &'m Machine<'m>) -> Self {
        let program = machine.program;
        let mut run = Self {
            machine,
            program,
            registers: Vec::new(),
            frame: Frame::new(machine, program.startup, program.globals.len()),
            callers: Vec::new(),
            memory: Memory::default(),
            stack_blocks: Vec::new(),
            initialisations: 0,
            wanting: None,
            caller: Rc::default(),
            mark: None,
            is_widened: false,
            overflowed: false,
            assumptions: BTreeSet::new(),
            fuel: 0,
            calls_made: 0,
            arrival: None,
            waiting: None,
        };
        if let Err(pause) = run.create_globals().and_then(|()| run.create_locals()) {
            run.handle(pause);
        }
        run
    }

    fn create_globals(&mut self) -> Result<(), Pause> {
        for (index, global) in (0..).zip(&self.program.globals) {
            self.registers.push(match global.storage {
                Storage::Register(Scalar::Float(float)) => Value::rounded(0.0, float),
                Storage::Register(Scalar::Int(_) | Scalar::Pointer) => Value::Int(0),
                Storage::Memory { size, read_only, .. } => {
                    let escaped = self.program.escaped.variables.contains(&(None, VariableId::Global(index)));
                    let maker = if self.program.escaped.foreign.contains(&VariableId::Global(index)) {
                        Maker::Outside
                    } else {
                        Maker::Program
                    };
                    let block = Block {
                        read_only,
                        escaped,
                        maker,
                        ..Block::new(Owner::Global, size, Byte::Known(0))
                    };
                    Value::Address(self.memory.allocate(block)?, 0)
                }
            });
        }
        Ok(())
    }

    fn create_locals(&mut self) -> Result<(), Pause> {
        let Frame { id, function, plan, base, .. } = self.frame;
        self.registers.resize(base + function.locals.len(), Value::Unknown);
        for local in &plan.in_memory {
            if let Storage::Memory { size, read_only, .. } = function.locals[*local as usize].storage {
                let escaped = self.program.escaped.variables.contains(&(Some(id), VariableId::Local(*local)));
                let block = Block { read_only, escaped, ..Block::new(self.owner(), size, Byte::Unknown) };
                self.registers[base + *local as usize] = self.allocate(block)?;
            }
        }
        self.arrival = plan.heads[0];
        Ok(())
    }

    /// The instruction that runs next. `None` at the exit of a block.
    pub fn instruction(&self) -> Option<&'m haltiff_graph::Instruction> {
        self.frame.block.instructions.get(self.frame.done)
    }

    /// The registers of the innermost call that the course of the run may still depend on.
    pub fn deciding_registers(&self) -> impl Iterator<Item = VariableId> {
        let Frame { id, function, plan, block_index, done, .. } = self.frame;
        let live = plan.liveness.get_or_init(|| Liveness::new(function)).at(function, block_index, done);
        let all = live
            .iter()
            .map(|local| VariableId::Local(*local))
            .chain((0..self.program.globals.len() as u32).map(VariableId::Global));
        all.filter(move |variable| self.machine.relevance.of(id, *variable) == Influence::Course)
    }

    /// The innermost call, as the owner of a block.
    pub fn owner(&self) -> Owner {
        Owner::Call(self.callers.len() as u32)
    }

    pub fn allocate(&mut self, block: Block) -> Result<Value, Pause> {
        let on_stack = block.owner != Owner::Heap;
        let key = self.memory.allocate(block)?;
        self.stack_blocks.extend(on_stack.then_some(key));
        Ok(Value::Address(key, 0))
    }

    #[inline(always)]
    pub fn slot(&self, variable: VariableId) -> usize {
        match variable {
            VariableId::Global(index) => index as usize,
            VariableId::Local(index) => self.frame.base + index as usize,
        }
    }

    #[inline(always)]
    pub fn register(&self, variable: VariableId) -> Value {
        self.registers[self.slot(variable)]
    }

    #[inline(always)]
    pub fn set(&mut self, variable: VariableId, value: Value) {
        let slot = self.slot(variable);
        self.registers[slot] = value;
    }

    /// An instruction must get all its operands before it has any effect, since it may be tried again.
    #[inline(always)]
    pub fn operand(&mut self, expr: &Expr) -> Result<Value, Pause> {
        let value = self.evaluate(expr);
        if self.wanting.is_some() { Err(Pause::Wanting) } else { Ok(value) }
    }

    /// The points of the site of an instruction of the innermost call.
    pub fn site_points(&self, point: u32) -> Vec<u32> {
        let calls = self.callers.iter().take(self.program.functions.len() + RECURSIVE_SITE_POINTS);
        calls.map(|caller| caller.block.instructions[caller.done].point).chain([point]).collect()
    }

    /// Asks for an arbitrary value. One of a type that cannot be drawn is unknown.
    pub fn draw(
        &mut self,
        receiver: Receiver,
        scalar: Scalar,
        site: Site,
        source: Option<(&DrawOrigin, &Range)>,
    ) -> Pause {
        match source.map(|source| source.0) {
            _ if scalar != Scalar::Pointer || self.program.is_example => {}
            None if matches!(receiver, Receiver::Register(VariableId::Local(_))) => {
                return self.ask_pointer(receiver, site, false);
            }
            Some(DrawOrigin::Answer { .. }) => return self.ask_pointer(receiver, site, true),
            _ => {}
        }
        // No reproducer could give uninitialised storage its value.
        let Some(range) = self.range_of(scalar).filter(|_| source.is_some() || !self.program.is_example)
        else {
            self.receive(receiver, scalar, None);
            return Pause::Waiting;
        };
        let (origin, range) =
            (source.map(|source| source.0), range.meet(source.map_or(&Range::ALL, |source| source.1)));
        let by =
            if matches!(origin, Some(DrawOrigin::Answer { .. })) { Drawer::Outside } else { Drawer::Program };
        self.ask(receiver, scalar, site, range, by);
        if let Some(Waiting { event: Event::Draw(draw), .. }) = &mut self.waiting {
            (draw.label, draw.call) =
                (origin.map(|origin| origin.label().to_owned()), origin.and_then(DrawOrigin::call));
        }
        Pause::Waiting
    }

    /// The values of a type that can be drawn. Those of a float are its bit patterns.
    pub fn range_of(&self, scalar: Scalar) -> Option<Range> {
        match scalar {
            Scalar::Int(int) => Some(self.program.integers.range(int)),
            Scalar::Float(haltiff_graph::FloatType::Other(_)) | Scalar::Pointer => None,
            Scalar::Float(_) => Some(Range::between(
                0,
                IntType { bits: scalar.size(self.program.data_model) as u8 * 8, signed: false }.max(),
            )),
        }
    }

    pub(crate) fn ask(
        &mut self,
        receiver: Receiver,
        scalar: Scalar,
        site: Site,
        range: Range,
        by: Drawer,
    ) -> Pause {
        let float_bits =
            matches!(scalar, Scalar::Float(_)).then(|| scalar.size(self.program.data_model) as u8 * 8);
        let event = Event::Draw(Draw { site, label: None, range, float_bits, call: None, by });
        self.waiting = Some(Waiting { event, receiver: Some((receiver, scalar)) });
        Pause::Waiting
    }

    pub(crate) fn receive(&mut self, receiver: Receiver, scalar: Scalar, drawn: Option<&Int>) {
        let number = drawn.and_then(|value| i128::try_from(value).ok());
        let value = match (number, scalar) {
            (None, _) => Value::Unknown,
            (Some(bits), Scalar::Float(float)) => Value::float_from_bits(bits as u64, float),
            (Some(value), Scalar::Int(_) | Scalar::Pointer) => Value::Int(value),
        };
        self.deliver(receiver, scalar, value, drawn).unwrap_or_else(|pause| self.handle(pause));
    }

    fn deliver(
        &mut self,
        receiver: Receiver,
        scalar: Scalar,
        value: Value,
        drawn: Option<&Int>,
    ) -> Result<(), Pause> {
        let complete = |run: &mut Self, variable, value| {
            run.set(variable, value);
            run.frame.done += 1;
        };
        let value = match (receiver, drawn) {
            (Receiver::Target(_) | Receiver::Register(_) | Receiver::Cell(_), Some(drawn))
                if scalar == Scalar::Pointer =>
            {
                self.drawn_pointer(drawn)?
            }
            _ => value,
        };
        match (receiver, drawn.and_then(|value| i64::try_from(value).ok())) {
            (Receiver::Callbacks, answer) => self.receive_callbacks(answer.is_some())?,
            (Receiver::Target(variable), _) => complete(self, variable, value),
            (Receiver::Register(variable), _) => self.set(variable, value),
            (Receiver::Cell(address), _) => self.settle(address, value, scalar)?,
            (Receiver::Number { object, offset }, _) => self.receive_number((object, offset), scalar, drawn),
            (Receiver::Pointer { object, offset, form, target }, _) => {
                let pointer = self.receive_pointer((object, offset), form, drawn)?;
                target.into_iter().for_each(|target| complete(self, target.0, pointer));
            }
            (Receiver::Joins { mover, home }, Some(joins)) => self.receive_joining(mover, home, joins != 0),
            (Receiver::Distance { mover, home }, Some(elements)) => {
                self.receive_distance(mover, home, elements)?
            }
            (Receiver::Joins { .. } | Receiver::Distance { .. }, None) => {
                return Err(Pause::Stuck("an unknown distance"));
            }
        }
        Ok(())
    }

    /// Holds the run at an event that brings no value.
    fn wait(&mut self, event: Event) -> Pause {
        let is_idle = event == Event::Ended && self.program.is_example;
        let event = if is_idle {
            Event::Stuck("more than an example of what its caller does".to_owned())
        } else {
            event
        };
        self.waiting = Some(Waiting { event, receiver: None });
        Pause::Waiting
    }

    pub(crate) fn handle(&mut self, pause: Pause) {
        match pause {
            Pause::Waiting => {}
            Pause::Wanting => match self.wanting.take() {
                Some(Want::Register(variable, point)) => {
                    // A global is declared by the startup function, whichever call reads it.
                    let is_global = matches!(variable, VariableId::Global(_));
                    let points = if is_global { vec![point] } else { self.site_points(point) };
                    self.draw(
                        Receiver::Register(variable),
                        self.register_type(variable),
                        Site { points, offset: 0 },
                        None,
                    );
                }
                Some(Want::Place { mover, home, must_join }) => self.ask_place(mover, home, must_join),
                None => {}
            },
            Pause::InvalidAccess => {
                self.assumptions.insert(Assumption::InvalidAccess);
                self.wait(Event::Ended);
            }
            Pause::Stuck(cause) => {
                let instruction = self.frame.block.instructions.get(self.frame.done);
                let position = instruction.map_or(self.frame.function.position, |at| at.position);
                self.wait(stuck(cause, position));
            }
        }
    }

    /// Runs until the fuel is spent or a head is reached.
    pub fn proceed(&mut self) -> Result<(), Pause> {
        while self.fuel > 0 && self.arrival.is_none() {
            self.fuel -= 1;
            let block = self.frame.block;
            match block.instructions.get(self.frame.done) {
                Some(instruction) => self.execute(instruction)?,
                None => self.leave(&block.exit)?,
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn leave(&mut self, exit: &Exit) -> Result<(), Pause> {
        match exit {
            Exit::Jump(target) => self.jump(*target),
            Exit::Branch { condition, then, otherwise, .. } => match self.holds(condition) {
                _ if self.wanting.is_some() => return Err(Pause::Wanting),
                Some(holds) => self.jump(if holds { *then } else { *otherwise }),
                None => return Err(self.wait(Event::Branch)),
            },
            Exit::Return(Some(value)) => {
                let value = self.operand(value)?;
                self.finish_call(value)?;
            }
            Exit::Return(None) => self.finish_call(Value::Unknown)?,
            Exit::Stop(assumption) => {
                self.assumptions.extend(assumption.clone());
                return Err(self.wait(Event::Ended));
            }
            Exit::Unmodelled { construct, position } => return Err(self.wait(stuck(construct, *position))),
        }
        Ok(())
    }

    #[inline(always)]
    pub fn jump(&mut self, target: BlockId) {
        let frame = &mut self.frame;
        frame.block_index = target.0 as usize;
        frame.block = &frame.function.blocks[frame.block_index];
        frame.done = 0;
        self.arrival = frame.plan.heads[frame.block_index];
    }

    pub fn call(&mut self, callee: FunctionId, arguments: &[Expr]) -> Result<(), Pause> {
        let base = self.registers.len();
        if base > MAX_REGISTERS || self.callers.len() > MAX_CALLS {
            return Err(Pause::TOO_LARGE);
        }
        let function = self.program.function(callee);
        self.registers.resize(base + function.locals.len(), Value::Unknown);
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            let value = self.operand(argument).inspect_err(|_| self.registers.truncate(base))?;
            let VariableId::Local(index) = parameter else { return Err(Pause::Stuck("a global parameter")) };
            self.registers[base + *index as usize] = value;
        }
        self.calls_made += 1;
        let (first_stack_block, serial) = (self.stack_blocks.len(), self.calls_made);
        let frame = Frame { first_stack_block, serial, ..Frame::new(self.machine, callee, base) };
        self.callers.push(std::mem::replace(&mut self.frame, frame));
        self.create_locals()
    }

    fn finish_call(&mut self, result: Value) -> Result<(), Pause> {
        let Some(caller) = self.callers.pop() else { return Err(self.wait(Event::Ended)) };
        self.stack_blocks.drain(self.frame.first_stack_block..).for_each(|key| self.memory.release(key));
        self.registers.truncate(self.frame.base);
        self.frame = caller;
        if let Some(target) = operands::target(&caller.block.instructions[caller.done].action) {
            self.set(target, result);
        }
        self.frame.done += 1;
        Ok(())
    }
}

fn stuck(cause: &str, position: Position) -> Event {
    Event::Stuck(format!("{cause} at line {}", position.line))
}
