//! The local registers that a call may still read.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use haltiff_graph::{Block, Expr, Function, VariableId};

use haltiff_graph::operands;

pub struct Liveness {
    at_start: Vec<Vec<u32>>,
    /// For each block, what is live before each instruction and before the exit.
    within: Vec<OnceLock<Vec<Vec<u32>>>>,
}

impl Liveness {
    /// Follows each read backwards to its writes, which stays cheap with thousands of temporaries.
    pub fn new(function: &Function) -> Self {
        let count = function.blocks.len();
        let mut predecessors = vec![Vec::new(); count];
        let mut readers = vec![Vec::new(); function.locals.len()];
        let mut written = Vec::with_capacity(count);
        for (index, block) in function.blocks.iter().enumerate() {
            operands::successors(&block.exit).for_each(|next| predecessors[next].push(index));
            for local in walk_back(block, BTreeSet::new(), |_| {}) {
                readers[local as usize].push(index);
            }
            let targets = block.instructions.iter().filter_map(|step| operands::target(&step.action));
            written.push(targets.collect::<BTreeSet<_>>());
        }
        let mut at_start = vec![Vec::new(); count];
        for (local, mut pending) in (0..).zip(readers) {
            while let Some(block) = pending.pop() {
                if at_start[block].last() != Some(&local) {
                    at_start[block].push(local);
                    let keeps = |before: &&usize| !written[**before].contains(&VariableId::Local(local));
                    pending.extend(predecessors[block].iter().filter(keeps));
                }
            }
        }
        Self { at_start, within: vec![OnceLock::new(); count] }
    }

    /// What is live once `done` instructions of the block have run.
    pub fn at(&self, function: &Function, block: usize, done: usize) -> &[u32] {
        if done == 0 {
            return &self.at_start[block];
        }
        &self.within[block].get_or_init(|| {
            let block = &function.blocks[block];
            let after = operands::successors(&block.exit).flat_map(|next| &self.at_start[next]);
            let mut sets = Vec::new();
            walk_back(block, after.copied().collect(), |live| sets.push(live.iter().copied().collect()));
            sets.reverse();
            sets
        })[done]
    }
}

/// Turns what is live after a block into what is live before it, and shows each set on the way.
fn walk_back(block: &Block, mut live: BTreeSet<u32>, mut show: impl FnMut(&BTreeSet<u32>)) -> BTreeSet<u32> {
    add_reads(&mut live, operands::of_exit(&block.exit));
    show(&live);
    for instruction in block.instructions.iter().rev() {
        if let Some(VariableId::Local(local)) = operands::target(&instruction.action) {
            live.remove(&local);
        }
        add_reads(&mut live, operands::of_action(&instruction.action));
        show(&live);
    }
    live
}

fn add_reads<'a>(live: &mut BTreeSet<u32>, operands: impl IntoIterator<Item = &'a Expr>) {
    for operand in operands {
        operands::each_read(operand, |variable| {
            if let VariableId::Local(local) = variable {
                live.insert(local);
            }
        });
    }
}
