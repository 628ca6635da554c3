//! Finds places that every endless run passes for ever.

use std::collections::BTreeSet;

use haltiff_graph::{Action, Callee, Function, FunctionId, Program};
use haltiff_ir::Position;

use haltiff_graph::operands::successors;

/// For each function, whether it may call itself.
pub fn recursive_functions(program: &Program, address_taken: &BTreeSet<FunctionId>) -> Vec<bool> {
    // One more node stands for the callee of every indirect call.
    let indirect = program.functions.len();
    let callees = |caller: usize| match program.functions.get(caller) {
        None => address_taken.iter().map(|callee| callee.0 as usize).collect(),
        Some(function) => (function.blocks.iter().flat_map(|block| &block.instructions))
            .filter_map(|instruction| match instruction.action {
                Action::Call { callee: Callee::Direct(callee), .. } => Some(callee.0 as usize),
                Action::Call { callee: Callee::Indirect(_), .. } => Some(indirect),
                _ => None,
            })
            .collect(),
    };
    haltiff_graph::walks::on_cycles(indirect + 1, callees)
}

/// Marks the targets of back edges, and the entry if the function is recursive.
pub fn of_function(function: &Function, recursive: bool) -> Vec<Option<Position>> {
    #[derive(Clone, Copy)]
    enum Visit {
        New,
        Open,
        Closed,
    }
    let mut heads = vec![None; function.blocks.len()];
    let Some(entry) = function.blocks.first() else { return heads };
    heads[0] = recursive.then_some(function.position);
    let mut visits = vec![Visit::New; function.blocks.len()];
    visits[0] = Visit::Open;
    let mut path = vec![(0, successors(&entry.exit))];
    while let Some((block, rest)) = path.last_mut() {
        let Some(next) = rest.next() else {
            visits[*block] = Visit::Closed;
            path.pop();
            continue;
        };
        match visits[next] {
            Visit::New => {
                visits[next] = Visit::Open;
                path.push((next, successors(&function.blocks[next].exit)));
            }
            Visit::Open if heads[next].is_none() => {
                let cycle = path.iter().map(|step| step.0).skip_while(|block| *block != next);
                heads[next] = Some(first_position(function, cycle));
            }
            Visit::Open | Visit::Closed => {}
        }
    }
    heads
}

fn first_position(function: &Function, blocks: impl Iterator<Item = usize>) -> Position {
    let mut positions = blocks.map(|index| &function.blocks[index]).filter_map(|block| {
        let keyword = block.head.as_ref().map(|head| head.position);
        keyword.or(block.instructions.first().map(|instruction| instruction.position))
    });
    positions.next().unwrap_or(function.position)
}
