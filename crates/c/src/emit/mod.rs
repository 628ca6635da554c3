//! Turns the typed tree into the typed graph, starting from the entry and taking only what it reaches.

mod bit_field;
mod blocks;
mod call;
mod callbacks;
mod caller;
mod described;
mod effects;
mod exprs;
mod external;
mod function;
mod head;
mod heap;
mod jump;
mod place;
mod promised;
mod startup;
mod statement;
mod value;

use std::cell::LazyCell;
use std::collections::BTreeSet;

use self::callbacks::CALLBACKS;
use self::jump::LandingPad;
use crate::files::{File, Files, FunctionKey, ObjectKey, Purpose};
use crate::sharing::Sharing;
use haltiff_graph::forms::Access;
use haltiff_graph::world::World;
use haltiff_graph::{
    Action, BlockId, Escaped, Exit, Expr, Function, FunctionId, Instruction, Integers, Program, Scalar,
    Storage, Variable, VariableId,
};
use haltiff_graph::{Context, operands};
use haltiff_ir::{Assumption, Position};
use haltiff_parse::error::Fault;
use haltiff_typing::tree::{self, LabelId, ObjectId, RoutineId, ScopeId, Unit};
use haltiff_typing::types::Type;
use rustc_hash::FxHashMap;
use std::sync::Arc;

use blocks::Blocks;
use effects::Summaries;
use exprs::NOTHING;
use head::Observed;
use place::Place;

pub use self::effects::Orders;

pub struct Request<'a> {
    pub files: &'a Files,
    pub sharing: &'a Sharing,
    /// One for each file.
    pub orders: &'a [Orders],
    pub entry: FunctionKey,
    pub purpose: Purpose,
    /// Whether a call of the function runs its body. The entry's and the library's always do.
    pub follows: &'a dyn Fn(FunctionKey) -> bool,
}

/// Fails with the index of an observation that cannot be made, and the reason.
pub fn program(request: &Request) -> Result<Program, (usize, Fault)> {
    let Request { files, entry, purpose, .. } = *request;
    // What outside code can reach changes the graph, and only the graph shows what it can reach.
    let mut exposure = Exposure::default();
    loop {
        let mut builder = Builder::new(request, &exposure);
        let functions = builder.program();
        let Builder { observed, globals, function_ids, reached_routines, contact, accesses, foreign, .. } =
            builder;
        observed.check()?;
        // A function that can only end the run is given away in order to be called.
        let returning = LazyCell::new(|| callbacks::returning(&functions));
        let may_return = |key| function_ids.get(key).is_some_and(|id| returning[id.0 as usize]);
        let callbacks = function_ids.get(&CALLBACKS).copied().filter(|_| {
            purpose == Purpose::Program
                && !contact.must_call_back
                && exposure.callbacks.iter().all(may_return)
        });
        let mut program = Program {
            data_model: files.all[entry.0].unit.types.model,
            integers: files.all[entry.0].integers,
            globals,
            startup: FunctionId(functions.len() as u32 - 1),
            entry: function_ids[&entry],
            functions,
            escaped: Escaped::default(),
            callbacks,
            context: if purpose == Purpose::Program { Context::Program } else { Context::Library },
            forms: request.sharing.forms.clone(),
            accesses,
            example: None,
            undefined: Vec::new(),
            is_example: purpose == Purpose::Example,
        };
        let needs_world = match purpose {
            Purpose::Program => contact != Contact::default(),
            Purpose::Proof => contact.calls_back && !operands::address_taken(&program).is_empty(),
            Purpose::Example => false,
        };
        if !needs_world {
            return Ok(program);
        }
        let world = World::of(&program);
        let mut wider = exposure.clone();
        wider.globals |= purpose == Purpose::Program && contact.supplies_values && world.uses_foreign_pointer;
        wider.calls |= purpose == Purpose::Program && world.calls_foreign_pointer;
        if contact.calls_back {
            let escaped = world.functions.iter().map(|function| reached_routines[function.0 as usize]);
            let passed = passed_to(&files.all[entry.0].unit, entry.1).filter(|_| purpose == Purpose::Program);
            wider.callbacks.extend(
                escaped
                    .chain(passed.map(|id| (entry.0, id)))
                    .filter(|key| files.routine(*key).body.is_some()),
            );
        }
        if wider == exposure {
            program.escaped = Escaped { foreign, ..world.escaped };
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
    /// Whether a call through a pointer may be one of unknown code.
    calls: bool,
    callbacks: BTreeSet<FunctionKey>,
}

/// What code outside the file does in the program.
#[derive(Default, PartialEq)]
struct Contact {
    /// Values that may be addresses of the program's own.
    supplies_values: bool,
    writes_escaped: bool,
    calls_back: bool,
    /// The C library does so where its manual says.
    must_call_back: bool,
    calls_through_pointer: bool,
}

struct Builder<'a> {
    request: &'a Request<'a>,
    purpose: Purpose,
    /// The file at hand, and its unit.
    file: usize,
    unit: &'a Unit,
    from_main: bool,
    integers: Integers,
    exposure: &'a Exposure,
    contact: Contact,
    foreign: BTreeSet<VariableId>,
    summaries: Summaries,
    observed: Observed,
    globals: Vec<Variable>,
    global_ids: FxHashMap<ObjectKey, VariableId>,
    function_ids: FxHashMap<FunctionKey, FunctionId>,
    accesses: FxHashMap<u32, Arc<Access>>,
    /// In the order of their numbers in the graph.
    reached_objects: Vec<ObjectKey>,
    reached_routines: Vec<FunctionKey>,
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
    landing_pad: Option<LandingPad>,
}

impl<'a> Builder<'a> {
    fn new(request: &'a Request<'a>, exposure: &'a Exposure) -> Self {
        let (file, entry) = request.entry;
        let File { unit, integers, .. } = &request.files.all[file];
        Self {
            request,
            purpose: request.purpose,
            file,
            unit,
            from_main: unit.routine(entry).name == "main",
            integers: *integers,
            accesses: FxHashMap::default(),
            exposure,
            contact: Contact::default(),
            foreign: BTreeSet::new(),
            summaries: Summaries::default(),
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

    /// Does some work with another file's names.
    fn in_file<T>(&mut self, file: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.file, self.unit);
        (self.file, self.unit) = (file, &self.request.files.all[file].unit);
        let result = work(self);
        (self.file, self.unit) = outer;
        result
    }

    fn definition(&self, id: RoutineId) -> Option<FunctionKey> {
        self.request.files.definition((self.file, id), self.purpose)
    }

    /// Ties the instructions that `work` emits to the place or the argument that they access.
    fn accessing<T>(&mut self, source: Option<&tree::Expr>, work: impl FnOnce(&mut Self) -> T) -> T {
        let (first, result) = (self.points + 1, work(self));
        if let Some(access) = source.and_then(|source| self.request.sharing.access(source)) {
            self.accesses.extend((first..=self.points).map(|point| (point, access.clone())));
        }
        result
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

    fn function_id(&mut self, routine: FunctionKey) -> FunctionId {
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
