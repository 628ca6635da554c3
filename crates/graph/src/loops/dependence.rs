//! What decides whether a loop goes on, in the program's names.

use std::collections::{BTreeMap, BTreeSet};

use super::SourceLoop;
use crate::operands::{self, each_part, successors};
use crate::{Action, Callee, Expr, Instruction, Program, VariableId};

impl SourceLoop {
    /// What its exit tests read, and then what the loop computes that from. `*p` is any memory behind `p`.
    pub fn depends_on(&self, program: &Program) -> Vec<String> {
        let function = program.function(self.function);
        let blocks = || self.blocks.iter().map(|block| &function.blocks[*block]);
        let mut writers = BTreeMap::<VariableId, Vec<&Instruction>>::new();
        for instruction in blocks().flat_map(|block| &block.instructions) {
            if let Some(target) = operands::target(&instruction.action) {
                writers.entry(target).or_default().push(instruction);
            }
        }
        // Any test may decide whether a function calls itself.
        let leaves = |next: usize| self.is_recursion || self.blocks.binary_search(&next).is_err();
        let exits = blocks().filter(|block| successors(&block.exit).any(leaves));
        let tests = exits.filter_map(|block| operands::of_exit(&block.exit));
        let mut pending: Vec<(VariableId, bool)> = tests.flat_map(|test| reads(test, false)).collect();
        let (mut seen, mut names) = (BTreeSet::new(), Vec::new());
        let mut done = 0;
        while let Some(&(id, is_followed)) = pending.get(done) {
            done += 1;
            if !seen.insert((id, is_followed)) {
                continue;
            }
            let name = program.variable(function, id).name.as_ref();
            names.extend(name.map(|name| format!("{}{name}", if is_followed { "*" } else { "" })));
            for Instruction { action, .. } in writers.get(&id).into_iter().flatten() {
                let is_followed = (is_followed && name.is_none()) || matches!(action, Action::Load { .. });
                match action {
                    Action::Call { callee: Callee::Direct(callee), .. } => {
                        names.push(format!("{}()", program.function(*callee).name));
                    }
                    Action::Draw { origin, .. } if name.is_none() => names.push(origin.label().to_owned()),
                    _ => {}
                }
                pending.extend(
                    operands::of_action(action).into_iter().flat_map(|expr| reads(expr, is_followed)),
                );
            }
        }
        let mut distinct = BTreeSet::new();
        // Headers hide the library's own helpers behind two underscores.
        names.retain(|name| !name.starts_with("__") && distinct.insert(name.clone()));
        names
    }
}

/// The variables of an expression, and for each whether it is a pointer that is followed.
fn reads(expr: &Expr, is_address: bool) -> Vec<(VariableId, bool)> {
    match expr {
        Expr::Read(id) => vec![(*id, is_address)],
        Expr::Offset { base, index, .. } => [reads(base, is_address), reads(index, false)].concat(),
        _ => {
            let mut found = Vec::new();
            each_part(expr, &mut |part| {
                if let Expr::Read(id) | Expr::Address(id) = part {
                    found.push((*id, false));
                }
            });
            found
        }
    }
}
