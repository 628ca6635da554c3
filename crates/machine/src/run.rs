//! The state of a run, and the flow of control.

use std::collections::BTreeSet;

use haltiff_graph::{
    BlockId, DrawOrigin, Exit, Expr, Function, FunctionId, IntType, Program, Scalar, Storage, VariableId,
    operands,
};
use haltiff_ir::{Assumption, Draw, Event, Position, Range, Site};

use crate::bytes::Byte;
use crate::memory::{Block, Memory, Owner};
use crate::pause::Pause;
use crate::plan::{Machine, Plan};
use crate::value::{BlockKey, Value};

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
    /// A register that the current instruction has read too early, and the point of its `Declare`.
    pub uninitialised: Option<(VariableId, u32)>,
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
            uninitialised: None,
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
                    let block =
                        Block { read_only, escaped, ..Block::new(Owner::Global, size, Byte::Known(0)) };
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
    fn slot(&self, variable: VariableId) -> usize {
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
        if self.uninitialised.is_some() { Err(Pause::Uninitialised) } else { Ok(value) }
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
        let (range, float_bits) = match scalar {
            Scalar::Int(int) => {
                (self.program.integers.range(int).meet(source.map_or(&Range::ALL, |source| source.1)), None)
            }
            Scalar::Float(haltiff_graph::FloatType::Single | haltiff_graph::FloatType::Double) => {
                let bits = scalar.size(self.program.data_model) as u8 * 8;
                (Range::between(0, IntType { bits, signed: false }.max()), Some(bits))
            }
            Scalar::Float(haltiff_graph::FloatType::Other(_)) | Scalar::Pointer => {
                self.receive(receiver, scalar, Value::Unknown);
                return Pause::Waiting;
            }
        };
        let origin = source.map(|source| source.0);
        let (label, call) =
            (origin.map(|origin| origin.label().to_owned()), origin.and_then(DrawOrigin::call));
        let event = Event::Draw(Draw { site, label, range, float_bits, call });
        self.waiting = Some(Waiting { event, receiver: Some((receiver, scalar)) });
        Pause::Waiting
    }

    pub fn receive(&mut self, receiver: Receiver, scalar: Scalar, value: Value) {
        match receiver {
            Receiver::Target(variable) => {
                self.set(variable, value);
                self.frame.done += 1;
            }
            Receiver::Register(variable) => self.set(variable, value),
            Receiver::Cell(address) => {
                if let Err(pause) = self.store(address, value, scalar) {
                    self.handle(pause);
                }
            }
        }
    }

    /// Holds the run at an event that brings no value.
    fn wait(&mut self, event: Event) -> Pause {
        self.waiting = Some(Waiting { event, receiver: None });
        Pause::Waiting
    }

    pub fn handle(&mut self, pause: Pause) {
        match pause {
            Pause::Waiting => {}
            Pause::Uninitialised => {
                if let Some((variable, point)) = self.uninitialised.take() {
                    // A global is declared by the startup function, whichever call reads it.
                    let is_global = matches!(variable, VariableId::Global(_));
                    let points = if is_global { vec![point] } else { self.site_points(point) };
                    let site = Site { points, offset: 0 };
                    self.draw(Receiver::Register(variable), self.register_type(variable), site, None);
                }
            }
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
                _ if self.uninitialised.is_some() => return Err(Pause::Uninitialised),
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
