//! The loops and recursions of a program as its author sees them, and how they nest.

mod dependence;

use std::collections::BTreeSet;

use haltiff_ir::{LoopId, Position};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::calls::call_graph;
use crate::operands::successors;
use crate::{Function, FunctionId, LoopHead, LoopKind, Program};

#[derive(Debug, Clone)]
pub struct SourceLoop {
    /// The keyword or label of a loop, or a recursive function.
    pub position: Position,
    pub end_line: u32,
    pub function: FunctionId,
    pub is_recursion: bool,
    /// What [`Loops::around`] calls it. Functions that call each other share one.
    pub id: LoopId,
    /// Whether jumps enter it at several places. Then a run can go round it and pass inner heads only.
    pub is_tangled: bool,
    blocks: Vec<usize>,
}

#[derive(Debug, Clone)]
pub struct Loops {
    /// Indexed by [`LoopId`].
    pub all: Vec<SourceLoop>,
    /// By function and block.
    around: Vec<Vec<Vec<LoopId>>>,
}

impl Loops {
    pub fn new(program: &Program) -> Self {
        let around = program.functions.iter().map(|function| vec![Vec::new(); function.blocks.len()]);
        let mut loops = Self { all: Vec::new(), around: around.collect() };
        let calls = call_graph(program);
        for members in cycles(&Vec::from_iter(0..calls.len()), |caller| calls[caller].clone()) {
            let id = loops.all.len();
            for member in members {
                let Function { position, blocks, .. } = &program.functions[member];
                loops.around[member].iter_mut().for_each(|around| around.push(id));
                loops.all.push(SourceLoop {
                    position: *position,
                    end_line: position.line,
                    function: FunctionId(member as u32),
                    is_recursion: true,
                    id,
                    is_tangled: false,
                    blocks: (0..blocks.len()).collect(),
                });
            }
        }
        (0..).zip(&program.functions).for_each(|(id, function)| loops.add_function(FunctionId(id), function));
        loops
    }

    /// The recursion and the loops of its own function that a block lies in, outermost first.
    pub fn around(&self, function: FunctionId, block: usize) -> &[LoopId] {
        &self.around[function.0 as usize][block]
    }

    /// A loop is a set of blocks that all reach each other. What still does without its head is an inner one.
    fn add_function(&mut self, id: FunctionId, function: &Function) {
        let next = |block: usize| Vec::from_iter(successors(&function.blocks[block].exit));
        let mut sources = vec![Vec::new(); function.blocks.len()];
        (0..sources.len()).for_each(|from| next(from).into_iter().for_each(|to| sources[to].push(from)));
        let first = self.all.len();
        let mut pending = cycles(&Vec::from_iter(0..sources.len()), next);
        while let Some(blocks) = pending.pop() {
            let is_outside = |block: &usize| blocks.binary_search(block).is_err();
            let entries = blocks.iter().copied().filter(|block| sources[*block].iter().any(is_outside));
            let entries: Vec<usize> = entries.collect();
            let heads = |blocks: &[usize]| -> Vec<(usize, &LoopHead)> {
                let heads = blocks.iter().filter_map(|at| Some((*at, function.blocks[*at].head.as_ref()?)));
                let mut heads: Vec<_> = heads.collect();
                heads.sort_by_key(|(_, head)| head.position);
                heads
            };
            let start = match entries.as_slice() {
                [only] => *only,
                _ => heads(&blocks).first().map_or(blocks[0], |head| head.0),
            };
            let inner = cycles(&Vec::from_iter(blocks.iter().copied().filter(|at| *at != start)), next);
            let nested: BTreeSet<usize> = inner.iter().flatten().copied().collect();
            let own = heads(&Vec::from_iter(blocks.iter().copied().filter(|at| !nested.contains(at))));
            let head = name(function.blocks[start].head.as_ref(), own.iter().map(|own| own.1));
            self.add(id, function, head, entries.len() > 1, blocks);
            pending.extend(inner);
        }
        // A `while` whose body always leaves it is still a loop to a reader, unlike `do … while (0)`.
        let named: BTreeSet<Position> = self.all[first..].iter().map(|known| known.position).collect();
        for (index, block) in function.blocks.iter().enumerate() {
            if let Some(head @ LoopHead { kind: LoopKind::TestFirst, .. }) = &block.head
                && !named.contains(&head.position)
                && self.around(id, index).iter().all(|outer| !self.all[*outer].is_tangled)
            {
                self.add(id, function, Some(head), false, Vec::new());
            }
        }
    }

    fn add(
        &mut self,
        function: FunctionId,
        definition: &Function,
        head: Option<&LoopHead>,
        is_tangled: bool,
        blocks: Vec<usize>,
    ) {
        let id = self.all.len();
        blocks.iter().for_each(|block| self.around[function.0 as usize][*block].push(id));
        let position = head.map_or(definition.position, |head| head.position);
        let end_line = match head {
            Some(head) if head.kind != LoopKind::Label => head.end_line,
            _ => {
                let instructions = blocks.iter().flat_map(|block| &definition.blocks[*block].instructions);
                instructions.map(|instruction| instruction.position.line).fold(position.line, u32::max)
            }
        };
        self.all.push(SourceLoop {
            position,
            end_line,
            function,
            is_recursion: false,
            id,
            is_tangled,
            blocks,
        });
    }
}

/// The head by which a reader knows a loop: its start, unless that is a label inside a loop statement.
fn name<'a>(
    start: Option<&'a LoopHead>,
    mut own: impl Iterator<Item = &'a LoopHead>,
) -> Option<&'a LoopHead> {
    let Some(start) = start else { return own.next() };
    let encloses = |head: &&LoopHead| {
        head.kind != LoopKind::Label && head.position < start.position && start.position.line <= head.end_line
    };
    own.find(encloses).filter(|_| start.kind == LoopKind::Label).or(Some(start))
}

/// The largest sets of the sorted `nodes` in which each leads to each, all sorted.
pub fn cycles(nodes: &[usize], next: impl Fn(usize) -> Vec<usize>) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    for (from, node) in nodes.iter().enumerate() {
        let targets = next(*node).into_iter().filter_map(|target| nodes.binary_search(&target).ok());
        graph.extend_with_edges(targets.map(|to| (from as u32, to as u32)));
    }
    let cyclic =
        kosaraju_scc(&graph).into_iter().filter(|set| set.len() > 1 || graph.contains_edge(set[0], set[0]));
    let sorted = |set: Vec<petgraph::graph::NodeIndex>| {
        Vec::from_iter(BTreeSet::from_iter(set.iter().map(|node| nodes[node.index()])))
    };
    cyclic.map(sorted).collect()
}
