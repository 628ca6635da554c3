//! The call graph: what an indirect call may reach, and which functions are not inlined.

use crate::scalars::{scalar_of, type_of};
use crate::walks::search;
use crate::{Action, Callee, Expr, Function, FunctionId, Program, VariableId, operands};

/// Inlining may add this many instructions, blocks and variables to twice the program's own.
const INLINING_ALLOWANCE: usize = 40_000;

pub struct Calls {
    /// The functions whose address is taken.
    addressed: Vec<FunctionId>,
    /// For each function, whether it is a routine: one that is not inlined.
    routines: Vec<bool>,
}

impl Calls {
    pub fn new(program: &Program) -> Self {
        let addressed = operands::address_taken(program).into_iter().collect();
        let mut calls = Self { addressed, routines: Vec::new() };
        let callees: Vec<_> = program.functions.iter().map(|caller| calls.callees(program, caller)).collect();
        calls.routines = choose_routines(program, &callees);
        calls
    }

    pub fn is_routine(&self, function: FunctionId) -> bool {
        self.routines[function.0 as usize]
    }

    /// The functions whose address is taken and whose signature fits an indirect call.
    pub fn candidates(
        &self,
        program: &Program,
        caller: &Function,
        target: Option<VariableId>,
        arguments: &[Expr],
    ) -> Vec<FunctionId> {
        let fits = |id: &FunctionId| {
            let callee = program.function(*id);
            let parameters =
                callee.parameters.iter().map(|id| scalar_of(program.variable(callee, *id).storage));
            parameters.eq(arguments.iter().map(|argument| type_of(program, caller, argument)))
                && target.is_none_or(|id| scalar_of(program.variable(caller, id).storage) == callee.returns)
        };
        self.addressed.iter().copied().filter(fits).collect()
    }

    /// The possible callees, once for each call.
    fn callees(&self, program: &Program, caller: &Function) -> Vec<usize> {
        let mut callees = Vec::new();
        for instruction in caller.blocks.iter().flat_map(|block| &block.instructions) {
            if let Action::Call { target, callee, arguments } = &instruction.action {
                match callee {
                    Callee::Direct(id) => callees.push(*id),
                    Callee::Indirect(_) => {
                        callees.extend(self.candidates(program, caller, *target, arguments))
                    }
                }
            }
        }
        callees.into_iter().map(|id| id.0 as usize).collect()
    }
}

/// For each function, those that it may call.
pub fn call_graph(program: &Program) -> Vec<Vec<usize>> {
    let calls = Calls::new(program);
    program.functions.iter().map(|caller| calls.callees(program, caller)).collect()
}

/// Cuts every cycle of calls. Then lowers the size above which a function that is called from several
/// places is a routine, until the inlined program fits the budget.
fn choose_routines(program: &Program, callees: &[Vec<usize>]) -> Vec<bool> {
    let startup = program.startup.0 as usize;
    let walk = search(callees.len(), [startup], |caller| callees[caller].clone());
    let own_sizes: Vec<usize> = program.functions.iter().map(own_size).collect();
    let mut callers = vec![0_usize; callees.len()];
    walk.order.iter().flat_map(|&caller| &callees[caller]).for_each(|&callee| callers[callee] += 1);

    let budget = INLINING_ALLOWANCE + 2 * walk.order.iter().map(|&id| own_sizes[id]).sum::<usize>();
    let mut largest_repeated = budget;
    loop {
        let mut routines = walk.reentered.clone();
        let mut sizes = own_sizes.clone();
        let mut total = 0_usize;
        for &id in walk.order.iter().rev() {
            let inlined = callees[id].iter().filter(|&&callee| !routines[callee]);
            sizes[id] = inlined.fold(sizes[id], |size, &callee| size.saturating_add(sizes[callee]));
            routines[id] |= callers[id] > 1 && sizes[id] > largest_repeated;
            if routines[id] || id == startup {
                total = total.saturating_add(sizes[id]);
            }
        }
        if total <= budget || largest_repeated == 0 {
            return routines;
        }
        largest_repeated /= 2;
    }
}

fn own_size(function: &Function) -> usize {
    function.locals.len() + function.blocks.iter().map(|block| 1 + block.instructions.len()).sum::<usize>()
}
