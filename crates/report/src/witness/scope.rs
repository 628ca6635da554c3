//! The variables that C code at a loop head, or at the start of a function, can name.

use haltiff_graph::{Function, LoopHead, Program, Variable, VariableId};
use haltiff_ir::Position;

use super::tokens::Tokens;

pub struct Named<'p> {
    pub id: VariableId,
    pub name: &'p str,
    pub variable: &'p Variable,
}

/// The function and the number of the block whose head is at the position.
pub fn head_at(program: &Program, position: Position) -> Option<(&Function, usize, &LoopHead)> {
    program.functions.iter().find_map(|function| {
        let mut heads =
            (0..).zip(&function.blocks).filter_map(|(at, block)| Some((at, block.head.as_ref()?)));
        heads.find(|(_, head)| head.position == position).map(|(at, head)| (function, at, head))
    })
}

/// The locals, and the variables of file scope that they do not shadow, even those declared further down.
pub fn names<'p>(
    program: &'p Program,
    function: &'p Function,
    locals: &[VariableId],
    tokens: &Tokens,
) -> Vec<Named<'p>> {
    let named = |id: VariableId| {
        let variable = program.variable(function, id);
        Some(Named { id, name: variable.name.as_deref()?, variable })
    };
    let mut found: Vec<Named> = locals.iter().copied().filter_map(named).collect();
    let own = found.len();
    for global in (0..program.globals.len() as u32).map(VariableId::Global).filter_map(named) {
        let is_shadowed = found[..own].iter().any(|local| local.name == global.name);
        if !is_shadowed && tokens.is_at_file_scope(global.variable.position) {
            found.push(global);
        }
    }
    found
}
