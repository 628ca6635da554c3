//! What decides whether a loop goes on, in the program's names.

use std::collections::{BTreeMap, BTreeSet};

use super::SourceLoop;
use crate::calls::call_graph;
use crate::operands::{self, each_part, successors};
use crate::{Action, Callee, Expr, Instruction, Program, VariableId};
use crate::{Block, Exit, walks};

impl SourceLoop {
    /// Whether a path leaves it, or may end the run on purpose, in its own code or in a function that it calls.
    /// For a recursion: whether a path returns without a call that leads back.
    pub fn has_way_out(&self, program: &Program) -> bool {
        let (function, calls) = (program.function(self.function), call_graph(program));
        let ends_run = |block: &Block| matches!(block.exit, Exit::Stop(None));
        let stops = |id: &usize| {
            program.functions[*id].position.line > 0 && program.functions[*id].blocks.iter().any(ends_run)
        };
        let callers = walks::predecessors(calls.len(), |caller| calls[caller].clone());
        let may_stop = walks::reached(&callers, (0..calls.len()).filter(stops));
        let leads_back = walks::reached(&callers, [self.function.0 as usize]);
        let calls_any = |block: &Block, callees: &[bool]| {
            block.instructions.iter().any(|step| matches!(step.action, Action::Call { callee: Callee::Direct(id), .. } if callees[id.0 as usize]))
        };
        if self.is_recursion {
            let onward = |block: &Block| {
                if calls_any(block, &leads_back) { Vec::new() } else { successors(&block.exit).collect() }
            };
            let reached = walks::reached(&Vec::from_iter(function.blocks.iter().map(onward)), [0]);
            let returns = |block: &Block| {
                (matches!(block.exit, Exit::Return(_)) || ends_run(block)) && !calls_any(block, &leads_back)
            };
            return function.blocks.iter().zip(reached).any(|(block, reached)| reached && returns(block));
        }
        let is_trap = |next: usize| matches!(function.blocks[next].exit, Exit::Stop(Some(_)));
        let leaves = |block: &Block| {
            successors(&block.exit).any(|next| self.blocks.binary_search(&next).is_err() && !is_trap(next))
        };
        self.blocks
            .iter()
            .map(|block| &function.blocks[*block])
            .any(|block| leaves(block) || calls_any(block, &may_stop))
    }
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
            for Instruction { action, point, .. } in writers.get(&id).into_iter().flatten() {
                let text = &program.access(*point).text;
                let is_followed = (is_followed && name.is_none()) || matches!(action, Action::Load { .. });
                match action {
                    Action::Call { callee: Callee::Direct(callee), .. } => {
                        // A model of the library has a prefix before the name of its function.
                        let callee = program.function(*callee);
                        let modelled =
                            ["proof_", "exact_"].iter().find_map(|prefix| callee.name.strip_prefix(prefix));
                        names.push(format!(
                            "{}()",
                            modelled.filter(|_| callee.position.line == 0).unwrap_or(&callee.name)
                        ));
                    }
                    Action::Load { .. } if name.is_none() && text.is_some() => {
                        names.extend(text.clone());
                        continue;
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
