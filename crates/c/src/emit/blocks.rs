//! The blocks of one function while it is built.

use haltiff_graph::{Action, Block, BlockId, Exit, Expr, Instruction, LoopHead};
use haltiff_ir::Position;

pub struct Blocks {
    blocks: Vec<Block>,
    /// Whether any jump leads to each block so far.
    entered: Vec<bool>,
    /// `None` in code that cannot be reached, which is dropped.
    current: Option<BlockId>,
}

impl Default for Blocks {
    fn default() -> Self {
        let mut blocks = Self { blocks: Vec::new(), entered: Vec::new(), current: None };
        blocks.current = Some(blocks.add());
        blocks
    }
}

impl Blocks {
    pub fn add(&mut self) -> BlockId {
        let construct = "a jump into code that is not modelled".to_owned();
        let exit = Exit::Unmodelled { construct, position: Position::default() };
        self.blocks.push(Block { head: None, instructions: Vec::new(), exit });
        self.entered.push(false);
        BlockId(self.blocks.len() as u32 - 1)
    }

    pub fn is_reachable(&self) -> bool {
        self.current.is_some()
    }

    fn current(&mut self) -> Option<&mut Block> {
        Some(&mut self.blocks[self.current?.0 as usize])
    }

    pub fn push(&mut self, instruction: Instruction) {
        if let Some(block) = self.current() {
            block.instructions.push(instruction);
        }
    }

    pub fn last_action(&mut self) -> Option<&mut Action> {
        Some(&mut self.current()?.instructions.last_mut()?.action)
    }

    pub fn end(&mut self, mut exit: Exit) {
        if let Some(current) = self.current.take() {
            successors(&mut exit).for_each(|next| self.entered[next.0 as usize] = true);
            self.blocks[current.0 as usize].exit = exit;
        }
    }

    pub fn jump(&mut self, target: BlockId) {
        self.end(Exit::Jump(target));
    }

    pub fn branch(&mut self, condition: Expr, then: BlockId, otherwise: BlockId) {
        self.branch_at(Position::default(), condition, then, otherwise);
    }

    /// A branch on a condition that stands in the source.
    pub fn branch_at(&mut self, position: Position, condition: Expr, then: BlockId, otherwise: BlockId) {
        match condition {
            Expr::Int(value, _) => self.jump(if value.is_zero() { otherwise } else { then }),
            condition => self.end(Exit::Branch { condition, then, otherwise, position }),
        }
    }

    /// Goes on in a block that no later code jumps to.
    pub fn join(&mut self, block: BlockId) {
        self.jump(block);
        self.current = self.entered[block.0 as usize].then_some(block);
    }

    /// Goes on in a block that later code may jump to.
    pub fn resume(&mut self, block: BlockId, head: Option<LoopHead>) {
        self.jump(block);
        self.current = Some(block);
        self.blocks[block.0 as usize].head = head;
    }

    /// Stops building, and returns the block to resume in, unless it cannot be reached.
    pub fn pause(&mut self) -> Option<BlockId> {
        self.current.take()
    }

    /// The blocks that can be reached, without those that only pass control on.
    pub fn finish(mut self) -> Vec<Block> {
        let mut numbers = vec![None; self.blocks.len()];
        numbers[0] = Some(BlockId(0));
        let mut order = vec![BlockId(0)];
        let mut finished = Vec::new();
        while let Some(&old) = order.get(finished.len()) {
            let mut exit = self.blocks[old.0 as usize].exit.clone();
            for next in successors(&mut exit) {
                let target = self.destination(*next);
                *next = *numbers[target.0 as usize].get_or_insert_with(|| {
                    order.push(target);
                    BlockId(order.len() as u32 - 1)
                });
            }
            finished.push(exit);
        }
        let block = |(old, exit): (BlockId, Exit)| {
            let old = &mut self.blocks[old.0 as usize];
            Block { head: old.head.take(), instructions: std::mem::take(&mut old.instructions), exit }
        };
        order.into_iter().zip(finished).map(block).collect()
    }

    /// Follows empty blocks, and shortens the way for the next time. Every cycle has a head or a branch.
    fn destination(&mut self, mut block: BlockId) -> BlockId {
        let mut passed = Vec::new();
        while let Block { head: None, instructions, exit: Exit::Jump(next) } = &self.blocks[block.0 as usize]
            && instructions.is_empty()
        {
            passed.push(std::mem::replace(&mut block, *next));
        }
        passed.into_iter().for_each(|passed| self.blocks[passed.0 as usize].exit = Exit::Jump(block));
        block
    }
}

fn successors(exit: &mut Exit) -> impl Iterator<Item = &mut BlockId> {
    let successors = match exit {
        Exit::Jump(next) => [Some(next), None],
        Exit::Branch { then, otherwise, .. } => [Some(then), Some(otherwise)],
        Exit::Return(_) | Exit::Stop(_) | Exit::Unmodelled { .. } => [None, None],
    };
    successors.into_iter().flatten()
}
