//! Runs the program on given draws, and notes the lines that it passes and the values that it needs.

use std::collections::{BTreeMap, BTreeSet};

use haltiff_graph::{
    Action, Exit, Expr, FunctionId, Instruction, IntType, LoopKind, Program, Scalar, Storage, VariableId,
    operands,
};
use haltiff_ir::{Draw, Drawer, Event, Int, LoopId, Position};
use haltiff_machine::{BlockKey, Machine, Value, Watched};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::steering::Course;

/// No validator follows a run that is longer than this.
pub const FUEL: u64 = 1_500_000;
/// Of a longer copy, the reads are not listed.
const LONGEST_COPY: i128 = 64;
const BYTE: Scalar = Scalar::Int(IntType { bits: 8, signed: false });

pub enum Step<'p> {
    /// A statement or a test.
    Pass(Position),
    /// The draw with this number, counted through the stem and then round and round the cycle.
    /// An uninitialised variable is drawn at its declaration, and `at` is its name.
    Draw {
        number: usize,
        function: &'p str,
        at: Position,
    },
    Call {
        number: u64,
        function: &'p str,
        line: u32,
    },
    Arrival(Arrival),
}

/// The run gets to the head.
#[derive(Clone, Copy)]
pub struct Arrival {
    /// The call that it happens in.
    pub call: u64,
    /// The number of draws so far.
    pub draws: usize,
    /// The line that the run comes from, and whether that is a test.
    pub from: u32,
    pub from_test: bool,
}

/// What the run reads, in some round, before it writes it.
#[derive(Default)]
pub struct Footprint<'p> {
    /// Globals, and locals of the head's function.
    pub registers: BTreeSet<VariableId>,
    /// By block and offset, each with its type.
    pub cells: BTreeMap<(BlockKey, i64), (Scalar, &'p str)>,
    /// Whether there is more, which is not listed.
    pub is_partial: bool,
}

#[derive(Default)]
pub struct Trace<'p> {
    pub steps: Vec<Step<'p>>,
    /// The steps at which a pass through the cycle's draws begins, in calls that have not returned.
    pub visits: Vec<usize>,
    /// From the first arrival after the stem's draws.
    pub footprint: Footprint<'p>,
    /// That of the head, if the run got there.
    pub function: Option<FunctionId>,
    /// The number of all draws. Those from uninitialised arrays, structures and blocks have no step.
    pub draws: usize,
    /// Whether it has the length that was asked for.
    pub is_complete: bool,
    /// Whether the run leaves the head's loop after its stem's draws.
    pub leaves_loop: bool,
}

impl Trace<'_> {
    pub fn arrival(&self, step: usize) -> Option<Arrival> {
        if let Step::Arrival(arrival) = self.steps[step] { Some(arrival) } else { None }
    }
}

/// The run is followed until it has passed so many heads of any kind, and made so many arrivals.
#[derive(Clone, Copy)]
pub struct Length {
    pub heads: u64,
    pub arrivals: usize,
}

pub fn follow<'p>(
    machine: &'p Machine,
    program: &'p Program,
    course: &Course,
    head: Position,
    length: Length,
) -> Trace<'p> {
    let mut recorder = Recorder {
        program,
        run: Watched::new(machine),
        trace: Trace::default(),
        last: (Position::default(), false),
        declarations: FxHashMap::default(),
        is_past_stem: false,
        written_registers: FxHashSet::default(),
        written_cells: FxHashSet::default(),
    };
    let (mut draws, mut heads, mut arrivals) = (0, 0, 0);
    // The call and the loops of the first arrival after the stem's draws.
    let mut inside: Option<(u64, Vec<LoopId>)> = None;
    let lead = course.steered();
    for _ in 0..FUEL {
        let event = recorder.step();
        if let Some((call, loops)) = &inside {
            let run = recorder.run.execution();
            let is_outside = run.innermost_call() == *call && !run.loops().starts_with(loops);
            recorder.trace.leaves_loop |=
                is_outside || (run.innermost_call() > *call && event == Event::Head(head));
        }
        match event {
            Event::Draw(draw) => {
                let Some((_, value)) = course.nth(draws) else { break };
                recorder.draw(&draw, draws, value);
                draws += 1;
            }
            Event::Head(position) => {
                heads += 1;
                if position == head {
                    recorder.arrive(draws, draws >= lead);
                    arrivals += 1;
                    let run = recorder.run.execution();
                    inside = inside
                        .or_else(|| (draws >= lead).then(|| (run.innermost_call(), run.loops().to_vec())));
                    if heads >= length.heads && arrivals >= length.arrivals {
                        recorder.trace.is_complete = true;
                        break;
                    }
                }
            }
            Event::OutOfFuel => {}
            Event::Branch | Event::Ended | Event::Stuck(_) => break,
        }
    }
    let Recorder { mut trace, mut run, .. } = recorder;
    trace.draws = draws;
    let mut seen = None;
    for step in 0..trace.steps.len() {
        let Some(Arrival { call, draws, .. }) = trace.arrival(step) else { continue };
        let starts_pass = match course.cycle.len() {
            0 => draws >= lead,
            period => draws >= lead && (draws - lead).is_multiple_of(period) && seen != Some(draws),
        };
        if starts_pass && run.execution().is_active(call) {
            trace.visits.push(step);
            seen = Some(draws);
        }
    }
    trace
}

/// Runs the program again, and shows it to `look` at each arrival, until that says no more.
pub fn revisit<'p>(
    machine: &'p Machine,
    course: &Course,
    head: Position,
    mut look: impl FnMut(&Watched<'p>) -> bool,
) {
    let (mut run, mut fuel, mut draws) = (Watched::new(machine), 4 * FUEL, 0);
    loop {
        match run.execution().advance(&mut fuel) {
            Event::Draw(_) => {
                run.execution().supply(course.nth(draws).map(|drawn| &drawn.1));
                draws += 1;
            }
            Event::Head(position) if position != head || look(&run) => {}
            _ => return,
        }
    }
}

struct Recorder<'p> {
    program: &'p Program,
    run: Watched<'p>,
    trace: Trace<'p>,
    /// The latest place that the run has passed, and whether it is a test.
    last: (Position, bool),
    /// For each site of a declaration, its latest step, its function and its name.
    declarations: FxHashMap<Vec<u32>, (usize, &'p str, Position)>,
    is_past_stem: bool,
    /// Since the latest arrival. A local comes with its call.
    written_registers: FxHashSet<(u64, VariableId)>,
    written_cells: FxHashSet<(BlockKey, i64, Scalar)>,
}

impl<'p> Recorder<'p> {
    fn step(&mut self) -> Event {
        let (function, block, done) = self.run.place();
        let call = self.run.execution().innermost_call();
        let instruction = block.instructions.get(done);
        // A test that is constant has no branch.
        let is_bare = done == 0 && !matches!((instruction, &block.exit), (None, Exit::Branch { .. }));
        if let Some(head) = block.head.as_ref().filter(|head| is_bare && head.kind == LoopKind::TestFirst) {
            self.pass(head.position, true);
        }
        match (instruction, &block.exit) {
            (Some(instruction), _) => self.note(instruction),
            (None, Exit::Branch { position, .. }) => self.pass(*position, true),
            (None, _) => {}
        }
        if self.is_past_stem {
            match instruction {
                Some(instruction) => self.track(&instruction.action),
                None => operands::of_exit(&block.exit).into_iter().for_each(|operand| self.read(operand)),
            }
        }

        let event = self.run.execution().advance(&mut 1);
        let (number, (inner, block, done)) = (self.run.execution().innermost_call(), self.run.place());
        if number > call && function != self.program.startup {
            let line = instruction.map_or(0, |call| call.position.line);
            self.trace.steps.push(Step::Call { number, function: &self.program.function(inner).name, line });
        } else if number < call {
            self.last.0 = Position::default();
            self.pass(block.instructions[done - 1].position, false);
        }
        event
    }

    fn pass(&mut self, position: Position, is_test: bool) {
        if position.line == 0 || self.run.place().0 == self.program.startup {
            return;
        }
        // A loop on one line comes back to it.
        if position.line != self.last.0.line || (is_test && position.column <= self.last.0.column) {
            self.trace.steps.push(Step::Pass(position));
        }
        self.last = (position, is_test);
    }

    fn note(&mut self, instruction: &'p Instruction) {
        let function = self.program.function(self.run.place().0);
        match instruction.action {
            Action::Retire(_) | Action::Lean(_) => {}
            Action::Declare(id) => {
                let variable = self.program.variable(function, id);
                let is_scalar = !matches!(variable.storage, Storage::Memory { scalar: None, .. });
                if is_scalar && variable.name.is_some() && matches!(id, VariableId::Local(_)) {
                    let declared = (self.trace.steps.len(), function.name.as_str(), variable.position);
                    self.declarations.insert(self.run.site_points(instruction.point), declared);
                    self.trace.steps.push(Step::Pass(variable.position));
                }
                self.pass(instruction.position, false);
            }
            _ => self.pass(instruction.position, false),
        }
    }

    fn draw(&mut self, draw: &Draw, number: usize, value: &Int) {
        let (function, block, done) = self.run.place();
        match (self.declarations.remove(&draw.site.points), block.instructions.get(done)) {
            (Some((step, function, at)), _) => self.trace.steps[step] = Step::Draw { number, function, at },
            (None, Some(Instruction { action: Action::Draw { .. }, position, .. }))
                if draw.by == Drawer::Program =>
            {
                let is_parameter = function == self.program.startup;
                let function =
                    &self.program.function(if is_parameter { self.program.entry } else { function }).name;
                self.trace.steps.push(Step::Draw { number, function, at: *position });
            }
            (None, _) => {}
        }
        self.run.execution().supply(Some(value));
    }

    fn arrive(&mut self, draws: usize, is_past_stem: bool) {
        let (call, (from, from_test)) =
            (self.run.execution().innermost_call(), std::mem::take(&mut self.last));
        self.trace.steps.push(Step::Arrival(Arrival { call, draws, from: from.line, from_test }));
        self.trace.function = Some(self.run.place().0);
        self.is_past_stem = is_past_stem;
        self.written_registers.clear();
        self.written_cells.clear();
    }

    fn key(&mut self, register: VariableId) -> Option<(u64, VariableId)> {
        match register {
            VariableId::Global(_) => Some((0, register)),
            VariableId::Local(_) if Some(self.run.place().0) == self.trace.function => {
                Some((self.run.execution().innermost_call(), register))
            }
            VariableId::Local(_) => None,
        }
    }

    fn read(&mut self, operand: &Expr) {
        operands::each_read(operand, |register| {
            let is_old = self.key(register).is_some_and(|key| !self.written_registers.contains(&key));
            if is_old && self.run.steers(register) {
                self.trace.footprint.registers.insert(register);
            }
        });
    }

    fn read_cell(&mut self, block: BlockKey, offset: i64, scalar: Scalar, type_name: &'p str) {
        if !self.written_cells.contains(&(block, offset, scalar)) {
            let known = self.trace.footprint.cells.entry((block, offset)).or_insert((scalar, type_name));
            let model = self.program.data_model;
            if known.0.size(model) < scalar.size(model) {
                *known = (scalar, type_name);
            }
        }
    }

    fn track(&mut self, action: &'p Action) {
        if !matches!(action, Action::Escape(_) | Action::Disclose(_)) {
            operands::of_action(action).into_iter().for_each(|operand| self.read(operand));
        }
        match action {
            Action::Load { target, address } => {
                let target = self.program.variable(self.program.function(self.run.place().0), *target);
                if let (Value::Address(block, offset), Storage::Register(scalar)) =
                    (self.run.evaluate(address), target.storage)
                {
                    self.read_cell(block, offset, scalar, &target.type_name);
                }
            }
            Action::Store { address, scalar, .. } => {
                if let Value::Address(block, offset) = self.run.evaluate(address) {
                    self.written_cells.insert((block, offset, *scalar));
                }
            }
            Action::Copy { from, size, .. } => match (self.run.evaluate(from), self.run.evaluate(size)) {
                (Value::Address(block, start), Value::Int(size @ 0..=LONGEST_COPY)) => {
                    (start..)
                        .take(size as usize)
                        .for_each(|at| self.read_cell(block, at, BYTE, "unsigned char"));
                }
                _ => self.trace.footprint.is_partial = true,
            },
            _ => {}
        }
        // The callee runs before its result is stored, and may read a global that receives it.
        let is_late =
            |target: &VariableId| matches!((action, target), (Action::Call { .. }, VariableId::Global(_)));
        if let Some(key) =
            operands::target(action).filter(|target| !is_late(target)).and_then(|target| self.key(target))
        {
            self.written_registers.insert(key);
        }
    }
}
