//! What each piece of the graph reads and writes.

use std::collections::BTreeSet;

use crate::{Action, BlockId, Callee, Exit, Expr, FunctionId, Program, VariableId};

pub fn of_action(action: &Action) -> Vec<&Expr> {
    match action {
        Action::Declare(_)
        | Action::Retire(_)
        | Action::Draw { .. }
        | Action::Havoc { .. }
        | Action::Outside { .. }
        | Action::Give { .. }
        | Action::Clobber(_)
        | Action::Lean(_) => Vec::new(),
        Action::Assign { value: operand, .. }
        | Action::Allocate { size: operand, .. }
        | Action::Load { address: operand, .. }
        | Action::Free { address: operand }
        | Action::Escape(operand)
        | Action::Disclose(operand)
        | Action::Share(operand)
        | Action::Recognise { pointer: operand, .. }
        | Action::StreamState { handle: operand, .. }
        | Action::BlockSize { address: operand, .. } => vec![operand],
        Action::Store { address, value, .. } => vec![address, value],
        Action::Scramble { to, size } => [to].into_iter().chain(size).collect(),
        Action::Copy { to, from: source, size, .. } | Action::Fill { to, byte: source, size } => {
            vec![to, source, size]
        }
        Action::Call { callee: Callee::Indirect(callee), arguments, .. } => {
            arguments.iter().chain([callee]).collect()
        }
        Action::Call { callee: Callee::Direct(_), arguments, .. } => arguments.iter().collect(),
    }
}

pub fn of_exit(exit: &Exit) -> Option<&Expr> {
    match exit {
        Exit::Branch { condition, .. } => Some(condition),
        Exit::Return(value) => value.as_ref(),
        Exit::Jump(_) | Exit::Stop(_) | Exit::Unmodelled { .. } => None,
    }
}

/// The variable whose old value the action discards.
pub fn target(action: &Action) -> Option<VariableId> {
    match action {
        Action::Declare(target)
        | Action::Assign { target, .. }
        | Action::Draw { target, .. }
        | Action::Havoc { target }
        | Action::Load { target, .. }
        | Action::Allocate { target, .. }
        | Action::Give { variable: target, .. }
        | Action::Recognise { target, .. }
        | Action::StreamState { target, .. }
        | Action::BlockSize { target, .. } => Some(*target),
        Action::Call { target, .. } => *target,
        Action::Retire(_)
        | Action::Store { .. }
        | Action::Copy { .. }
        | Action::Fill { .. }
        | Action::Free { .. }
        | Action::Escape(_)
        | Action::Disclose(_)
        | Action::Scramble { .. }
        | Action::Outside { .. }
        | Action::Share(_)
        | Action::Clobber(_)
        | Action::Lean(_) => None,
    }
}

pub fn successors(exit: &Exit) -> impl Iterator<Item = usize> {
    let targets = match *exit {
        Exit::Jump(target) => [Some(target), None],
        Exit::Branch { condition: Expr::Int(ref value, _), then, otherwise, .. } => {
            [Some(if value.is_zero() { otherwise } else { then }), None]
        }
        Exit::Branch { then, otherwise, .. } => [Some(then), Some(otherwise)],
        Exit::Return(_) | Exit::Stop(_) | Exit::Unmodelled { .. } => [None, None],
    };
    targets.into_iter().flatten().map(|BlockId(index)| index as usize)
}

/// Visits an expression and all that it is made of.
pub fn each_part<'e>(expr: &'e Expr, visit: &mut dyn FnMut(&'e Expr)) {
    visit(expr);
    match expr {
        Expr::Int(..)
        | Expr::Float(..)
        | Expr::Null
        | Expr::Read(_)
        | Expr::Address(_)
        | Expr::Function(_) => {}
        Expr::Convert { value, .. } => each_part(value, visit),
        Expr::Arithmetic(_, _, left, right)
        | Expr::FloatArithmetic(_, _, left, right)
        | Expr::Compare(_, _, left, right)
        | Expr::Offset { base: left, index: right, .. }
        | Expr::Distance(left, right) => {
            each_part(left, visit);
            each_part(right, visit);
        }
        Expr::Select { condition, then, otherwise } => {
            [condition, then, otherwise].into_iter().for_each(|part| each_part(part, visit));
        }
    }
}

pub fn each_read(expr: &Expr, mut visit: impl FnMut(VariableId)) {
    each_part(expr, &mut |part| {
        if let Expr::Read(variable) = part {
            visit(*variable);
        }
    });
}

pub fn each_in_program(program: &Program, visit: &mut dyn FnMut(&Expr)) {
    for block in program.functions.iter().flat_map(|function| &function.blocks) {
        let operands = block.instructions.iter().flat_map(|instruction| of_action(&instruction.action));
        operands.chain(of_exit(&block.exit)).for_each(|operand| each_part(operand, visit));
    }
}

/// The functions that an indirect call may reach.
pub fn address_taken(program: &Program) -> BTreeSet<FunctionId> {
    let mut found = BTreeSet::new();
    each_in_program(program, &mut |expr| {
        if let Expr::Function(function) = expr {
            found.insert(*function);
        }
    });
    found
}
