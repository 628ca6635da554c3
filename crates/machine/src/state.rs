//! The state of a run, and the flow of control.

use std::collections::BTreeSet;
use std::rc::Rc;

use haltiff_graph::{
    BlockId, Exit, Expr, Function, FunctionId, Program, Scalar, Storage, VariableId, operands,
};
use haltiff_ir::{Assumption, Event, Position, Site};

use crate::bytes::Byte;
use crate::caller::Caller;
use crate::draws::{Receiver, Waiting};
use crate::liveness::Liveness;
use crate::memory::{Block, Maker, Memory, Owner};
use crate::pause::{Pause, Want};
use crate::plan::{Machine, Plan};
use crate::relevance::Influence;
use crate::value::{BlockKey, Value};

/// Limits the stack of one run to about 300 MB.
const MAX_REGISTERS: usize = 6 << 20;
const MAX_CALLS: usize = 1 << 20;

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
