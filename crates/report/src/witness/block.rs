//! Whether a pointer stays in one block of memory, so that C can compare it with its earlier values.

use haltiff_graph::{Action, Expr, Function, VariableId, operands};

/// Where the values of a register come from.
#[derive(Default)]
struct Sources<'a> {
    /// The register, and those from which it gets a value by copying and moving.
    registers: Vec<VariableId>,
    /// What gives those any other value, with its block of code.
    origins: Vec<(usize, &'a Action)>,
}

/// `is_inside` tells the blocks of code between the first visit and the last, and `is_looped` those in any loop.
pub fn stays(
    function: &Function,
    pointer: VariableId,
    is_inside: &dyn Fn(usize) -> bool,
    is_looped: &dyn Fn(usize) -> bool,
) -> bool {
    let is_temporary = |register: &VariableId| match register {
        VariableId::Local(index) => function.locals[*index as usize].name.is_none(),
        VariableId::Global(_) => false,
    };
    let inside = sources(function, pointer, is_inside);
    let outside = |register: &VariableId| {
        let around = sources(function, *register, &|block| !is_inside(block));
        around.registers.len() > 1 || !around.origins.is_empty()
    };
    if inside.origins.is_empty()
        && inside.registers[1..].iter().all(|register| is_temporary(register) && !outside(register))
    {
        return true;
    }
    // Otherwise all that it ever holds must come from one pointer.
    let Sources { registers, origins } = sources(function, pointer, &|_| true);
    let parameters = registers.iter().filter(|register| function.parameters.contains(register)).count();
    // A variable that a loop declares is a new block in each round.
    let is_renewed = |variable: &VariableId| {
        let looped = function.blocks.iter().enumerate().filter(|(index, _)| is_looped(*index));
        let mut instructions = looped.flat_map(|(_, block)| &block.instructions);
        instructions.any(|instruction| matches!(&instruction.action, Action::Declare(id) if id == variable))
    };
    let is_fixed = |(block, action): &(usize, &Action)| match action {
        Action::Assign { value, .. } if let Expr::Address(variable) = base(value) => !is_renewed(variable),
        _ => !is_looped(*block),
    };
    let are_local = registers.iter().all(|register| matches!(register, VariableId::Local(_)));
    are_local && parameters + origins.len() == 1 && origins.iter().all(is_fixed)
}

fn sources<'a>(function: &'a Function, pointer: VariableId, counts: &dyn Fn(usize) -> bool) -> Sources<'a> {
    let mut found = Sources { registers: vec![pointer], ..Sources::default() };
    let mut next = 0;
    while let Some(&target) = found.registers.get(next) {
        next += 1;
        for (index, block) in function.blocks.iter().enumerate().filter(|(index, _)| counts(*index)) {
            let actions = block.instructions.iter().map(|instruction| &instruction.action);
            for action in actions.filter(|action| operands::target(action) == Some(target)) {
                match action {
                    Action::Assign { value, .. } if let Expr::Read(source) = base(value) => {
                        found.registers.extend((!found.registers.contains(source)).then_some(*source));
                    }
                    Action::Declare(_) => {}
                    _ => found.origins.push((index, action)),
                }
            }
        }
    }
    found
}

fn base(pointer: &Expr) -> &Expr {
    if let Expr::Offset { base: unmoved, .. } = pointer { base(unmoved) } else { pointer }
}
