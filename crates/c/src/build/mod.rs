//! Turns the checked program into the typed graph, starting from the entry and taking only what it reaches.

mod bit_field;
mod blocks;
mod call;
mod effects;
mod external;
mod function;
mod head;
mod place;
mod spelling;
mod startup;
mod statement;
mod value;

use haltiff_ir::Position;
use rustc_hash::FxHashMap;

use crate::Options;
use crate::error::Fault;
use crate::graph::{
    Action, BlockId, Exit, Expr, Function, FunctionId, Instruction, Program, Scalar, Storage, Variable,
    VariableId,
};
use crate::tree::{self, Duration, LabelId, ObjectId, RoutineId, ScopeId, Unit};
use crate::types::Type;

use blocks::Blocks;
use effects::Summaries;
use head::Observed;
use place::Place;

/// Fails with the index of an observation that cannot be made, and the reason.
pub fn build(unit: &Unit, entry: RoutineId, options: &Options) -> Result<Program, (usize, Fault)> {
    // Sharing changes where the globals live, and only building shows whether it is needed.
    match build_sharing(unit, entry, options, false)? {
        (_, true) => Ok(build_sharing(unit, entry, options, true)?.0),
        (program, false) => Ok(program),
    }
}

/// Also tells whether the program meets a pointer from another file.
fn build_sharing(
    unit: &Unit,
    entry: RoutineId,
    options: &Options,
    shares_globals: bool,
) -> Result<(Program, bool), (usize, Fault)> {
    let foreign = |&id: &ObjectId| unit.object(id).used && unit.object(id).duration == Duration::Foreign;
    let mut builder = Builder {
        unit,
        from_main: unit.routine(entry).name == "main",
        takes_function_addresses: unit.routines.iter().any(|routine| routine.address_taken),
        foreign: (0..unit.objects.len()).map(ObjectId).filter(foreign).collect(),
        shares_globals,
        meets_foreign_pointer: false,
        summaries: Summaries::new(unit),
        observed: Observed::default(),
        globals: Vec::new(),
        global_ids: FxHashMap::default(),
        function_ids: FxHashMap::default(),
        reached_objects: Vec::new(),
        reached_routines: Vec::new(),
        points: 0,
        frame: Frame::default(),
    };
    let functions = builder.program(entry);
    builder.observed.check()?;
    let program = Program {
        data_model: unit.types.model,
        integers: options.integers,
        globals: builder.globals,
        startup: FunctionId(functions.len() as u32 - 1),
        entry: builder.function_ids[&entry],
        functions,
    };
    Ok((program, builder.meets_foreign_pointer))
}

struct Builder<'a> {
    unit: &'a Unit,
    from_main: bool,
    takes_function_addresses: bool,
    /// The objects of other files that the program uses.
    foreign: Vec<ObjectId>,
    /// Whether pointers from other files may point to the globals that those can name.
    shares_globals: bool,
    meets_foreign_pointer: bool,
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
    /// The old value and the operand of the update at hand.
    update: Option<(Expr, Expr)>,
}

impl Builder<'_> {
    fn emit(&mut self, position: Position, action: Action) {
        self.points += 1;
        self.frame.blocks.push(Instruction { point: self.points, position, action });
    }

    fn unmodelled(&mut self, position: Position, construct: impl Into<String>) {
        self.frame.blocks.end(Exit::Unmodelled { construct: construct.into(), position });
    }

    /// Notes that another file supplies a value of this type.
    fn receive(&mut self, ty: &Type) {
        self.meets_foreign_pointer |= self.unit.types.reaches(ty, |ty| ty.pointee().is_some());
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
