//! Turns the typed tree into the typed graph, starting from the entry and taking only what it reaches.

mod bit_field;
mod blocks;
mod call;
mod callbacks;
mod described;
mod effects;
mod external;
mod function;
mod head;
mod heap;
mod place;
mod spelling;
mod startup;
mod statement;
mod value;

use std::collections::BTreeSet;

use haltiff_graph::world::World;
use haltiff_graph::{
    Action, BlockId, Escaped, Exit, Expr, Function, FunctionId, Instruction, Integers, Program, Scalar,
    Storage, Variable, VariableId,
};
use haltiff_ir::{Assumption, Position};
use haltiff_parse::Options;
use haltiff_parse::error::Fault;
use haltiff_typing::tree::{self, LabelId, ObjectId, RoutineId, ScopeId, Unit};
use haltiff_typing::types::Type;
use rustc_hash::FxHashMap;

use blocks::Blocks;
use effects::Summaries;
use head::Observed;
use place::Place;
use value::NOTHING;

/// Fails with the index of an observation that cannot be made, and the reason.
pub fn program(unit: &Unit, entry: RoutineId, options: &Options) -> Result<Program, (usize, Fault)> {
    // What outside code can reach changes the graph, and only the graph shows what it can reach.
    let mut exposure = Exposure::default();
    loop {
        let mut builder = Builder::new(unit, entry, options.integers, &exposure);
        let functions = builder.program(entry);
        let Builder { observed, globals, function_ids, reached_routines, contact, .. } = builder;
        observed.check()?;
        let mut program = Program {
            data_model: unit.types.model,
            integers: options.integers,
            globals,
            startup: FunctionId(functions.len() as u32 - 1),
            entry: function_ids[&entry],
            functions,
            escaped: Escaped::default(),
        };
        if contact == Contact::default() {
            return Ok(program);
        }
        let world = World::of(&program);
        let mut wider = exposure.clone();
        wider.globals |= contact.supplies_values && world.uses_foreign_pointer;
        if contact.calls_back {
            let escaped = world.functions.iter().map(|function| reached_routines[function.0 as usize]);
            wider
                .callbacks
                .extend(escaped.chain(passed_to(unit, entry)).filter(|id| unit.routine(*id).body.is_some()));
        }
        if wider == exposure {
            program.escaped = world.escaped;
            return Ok(program);
        }
        exposure = wider;
    }
}

/// The functions that the caller of the entry may have put into its arguments.
fn passed_to(unit: &Unit, entry: RoutineId) -> impl Iterator<Item = RoutineId> {
    let routine = unit.routine(entry);
    let mut parameters = routine.body.iter().flat_map(|body| &body.parameters);
    let takes_pointers = routine.name != "main" && parameters.any(|id| !unit.object(*id).ty.is_arithmetic());
    (0..unit.routines.len())
        .map(RoutineId)
        .filter(move |id| takes_pointers && unit.routine(*id).address_taken)
}

/// What the program lays open to code outside the file, besides what it hands over.
#[derive(Clone, Default, PartialEq)]
struct Exposure {
    /// Whether pointers from outside may point to the globals that other files can name or get.
    globals: bool,
    callbacks: BTreeSet<RoutineId>,
}

/// What code outside the file does in the program.
#[derive(Default, PartialEq)]
struct Contact {
    /// Values that may be addresses of the program's own.
    supplies_values: bool,
    writes_escaped: bool,
    calls_back: bool,
}

struct Builder<'a> {
    unit: &'a Unit,
    from_main: bool,
    entry: RoutineId,
    integers: Integers,
    exposure: &'a Exposure,
    contact: Contact,
    summaries: Summaries<'a>,
    observed: Observed,
    globals: Vec<Variable>,
    global_ids: FxHashMap<ObjectId, VariableId>,
    function_ids: FxHashMap<RoutineId, FunctionId>,
    /// In the order of their numbers in the graph.
    reached_objects: Vec<ObjectId>,
    reached_routines: Vec<RoutineId>,
    points: u32,
    frame: Frame<'a>,
}

/// The function that is being built.
#[derive(Default)]
struct Frame<'a> {
    locals: Vec<Variable>,
    blocks: Blocks,
    places: FxHashMap<ObjectId, Place>,
    labels: FxHashMap<LabelId, BlockId>,
    scope: Option<ScopeId>,
    /// The calls to make on the way out of the open scopes, in the order of their declarations.
    cleanups: Vec<(ScopeId, ObjectId, &'a tree::Expr)>,
    /// Where an aggregate is returned.
    result: Option<VariableId>,
    /// The variable that the expression at hand is computed for.
    receiver: Option<&'a str>,
    /// The place that is assigned the result of a call, and the end of that call.
    landing: Option<(&'a tree::Expr, Position)>,
    /// The end of the call whose result is only compared with 0.
    sign_only: Option<Position>,
    /// The old value and the operand of the update at hand.
    update: Option<(Expr, Expr)>,
}

impl<'a> Builder<'a> {
    fn new(unit: &'a Unit, entry: RoutineId, integers: Integers, exposure: &'a Exposure) -> Self {
        Self {
            unit,
            from_main: unit.routine(entry).name == "main",
            entry,
            integers,
            exposure,
            contact: Contact::default(),
            summaries: Summaries::new(unit),
            observed: Observed::default(),
            globals: Vec::new(),
            global_ids: FxHashMap::default(),
            function_ids: FxHashMap::default(),
            reached_objects: Vec::new(),
            reached_routines: Vec::new(),
            points: 0,
            frame: Frame::default(),
        }
    }

    fn emit(&mut self, position: Position, action: Action) {
        self.points += 1;
        self.frame.blocks.push(Instruction { point: self.points, position, action });
    }

    fn unmodelled(&mut self, position: Position, construct: impl Into<String>) {
        self.frame.blocks.end(Exit::Unmodelled { construct: construct.into(), position });
    }

    fn lean(&mut self, position: Position, assumption: Assumption) {
        self.emit(position, Action::Lean(assumption));
    }

    /// A value that is not modelled. An aggregate gives its address.
    fn unknown_value(&mut self, ty: &Type, at: Position) -> Expr {
        if ty.scalar().is_some() {
            return self.compute(ty, at, |target| Action::Havoc { target });
        }
        if !ty.is_record() {
            return NOTHING;
        }
        let block = self.temporary_block(ty, at);
        self.emit(at, Action::Scramble { to: block.clone(), size: None });
        block
    }

    fn copy(&mut self, to: Expr, from: Expr, ty: &Type, at: Position) {
        self.emit(at, Action::Copy { to, from, size: self.size(ty), into_new_block: false });
    }

    fn function_id(&mut self, routine: RoutineId) -> FunctionId {
        *self.function_ids.entry(routine).or_insert_with(|| {
            self.reached_routines.push(routine);
            FunctionId(self.reached_routines.len() as u32 - 1)
        })
    }

    fn add_local(&mut self, variable: Variable) -> VariableId {
        self.frame.locals.push(variable);
        VariableId::Local(self.frame.locals.len() as u32 - 1)
    }

    /// A register for a value of the type. That of an aggregate is its address.
    fn temporary(&mut self, ty: &Type, position: Position) -> VariableId {
        let (type_name, storage) = (self.unit.types.name(ty), Storage::Register(scalar(ty)));
        self.add_local(Variable { name: None, type_name, position, storage })
    }

    /// The address of a new block for an aggregate.
    fn temporary_block(&mut self, ty: &Type, position: Position) -> Expr {
        let size = self.unit.types.size(ty).unwrap_or(0);
        let storage = Storage::Memory { size, scalar: None, read_only: false };
        let block =
            self.add_local(Variable { name: None, type_name: self.unit.types.name(ty), position, storage });
        self.emit(position, Action::Declare(block));
        Expr::Address(block)
    }

    /// Puts the result of an action into a new register.
    fn compute(&mut self, ty: &Type, at: Position, action: impl FnOnce(VariableId) -> Action) -> Expr {
        let target = self.temporary(ty, at);
        self.emit(at, action(target));
        Expr::Read(target)
    }

    fn size(&self, ty: &Type) -> Expr {
        Expr::Int(self.unit.types.size(ty).unwrap_or(0).into(), self.unit.types.word(false).int)
    }

    fn finish(
        &mut self,
        name: String,
        position: Position,
        parameters: Vec<VariableId>,
        returns: &Type,
    ) -> Function {
        let Frame { locals, blocks, .. } = std::mem::take(&mut self.frame);
        Function { name, position, parameters, returns: returns.scalar(), locals, blocks: blocks.finish() }
    }
}

/// How a value of the type is held: an aggregate by its address.
fn scalar(ty: &Type) -> Scalar {
    ty.scalar().unwrap_or(Scalar::Pointer)
}
