//! Which callees a graph follows. Any choice is sound: a call that is not followed may do all that its callee can.

use std::collections::{BTreeSet, VecDeque};

use haltiff_graph::{Action, Callee};

use super::{Inquiry, Target};
use crate::calls::Node;

impl Inquiry<'_> {
    /// The functions that a loop calls, once for each call. For a recursion, all that its functions call.
    pub(super) fn called_in(&self, target: Target) -> Vec<Node> {
        let calls = &self.linked.calls;
        if target.is_recursion {
            return calls
                .group(self.function)
                .iter()
                .flat_map(|member| &calls.callees[*member])
                .copied()
                .collect();
        }
        let alone = self.stage(self.function, BTreeSet::new());
        let (program, ids) =
            (alone.program(), Vec::from_iter(self.sources(&alone, target).map(|source| source.id)));
        let is_inside = |at: usize| alone.loops().around(program.entry, at).iter().any(|id| ids.contains(id));
        let blocks =
            program.function(program.entry).blocks.iter().enumerate().filter(|(at, _)| is_inside(*at));
        let named = blocks.flat_map(|(_, block)| &block.instructions).filter_map(|step| {
            let Action::Call { callee: Callee::Direct(id), .. } = step.action else { return None };
            calls.callees[self.function]
                .iter()
                .find(|callee| self.linked.name(**callee) == program.function(id).name)
        });
        named.copied().collect()
    }

    /// What a proof can afford to follow of these calls and of those below them, the nearest first.
    /// Each call costs the size of its callee, since that is inlined.
    pub(super) fn inlined(&self, calls: &[Node], mut budget: usize) -> BTreeSet<Node> {
        let (project, graph) = (&self.linked.project, &self.linked.calls);
        let (mut followed, mut level) =
            (BTreeSet::new(), Vec::from_iter(calls.iter().map(|callee| (*callee, 1))));
        let size = |node: Node| project.behaviour(graph.keys[node]).size;
        while !level.is_empty() {
            level.sort_by_key(|(node, _)| (size(*node), *node));
            let mut next = Vec::new();
            for same in level.chunk_by(|a, b| a.0 == b.0) {
                let (node, count) = (same[0].0, same.iter().map(|call| call.1).sum::<usize>());
                let key = graph.keys[node];
                let is_plain = project.behaviour(key).obstacle.is_none() && !project.never_returns(key);
                if is_plain && count * size(node) <= budget && node != self.function && followed.insert(node)
                {
                    budget -= count * size(node);
                    next.extend(graph.callees[node].iter().map(|callee| (*callee, count)));
                }
            }
            level = next;
        }
        followed
    }

    pub(super) fn size(&self, functions: &BTreeSet<Node>) -> usize {
        let keys = functions.iter().filter_map(|node| self.linked.calls.keys.get(*node));
        keys.map(|key| self.linked.project.behaviour(*key).size).sum()
    }

    /// What runs follow, from these functions on. A function costs its size once.
    pub(super) fn executed(&self, starts: &[Node], mut budget: usize) -> BTreeSet<Node> {
        let graph = &self.linked.calls;
        let (mut followed, mut pending) =
            (BTreeSet::from_iter(starts.iter().copied()), VecDeque::from(starts.to_vec()));
        while let Some(caller) = pending.pop_front() {
            for &callee in &graph.reach[caller] {
                let size = graph.keys.get(callee).map_or(0, |key| self.linked.project.behaviour(*key).size);
                if size <= budget && followed.insert(callee) {
                    budget -= size;
                    pending.push_back(callee);
                }
            }
        }
        followed
    }
}
