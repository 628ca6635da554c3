//! Who calls whom, and who answers for each cycle of calls.
//!
//! A few functions that call each other are proved together. A larger knot is cut at *heads*, which stay open.
//! The others take for granted that the heads return, as for any callee.

use std::collections::BTreeSet;

use haltiff_c::{FunctionKey, Project};
use haltiff_graph::loops::cycles;
use haltiff_graph::walks::{predecessors, reached};
use rustc_hash::FxHashMap;

const LARGEST_GROUP: usize = 8;

/// An index into [`Calls::keys`].
pub type Node = usize;

pub struct Calls {
    /// The project's own functions.
    pub keys: Vec<FunctionKey>,
    /// By name, once for each call.
    pub callees: Vec<Vec<Node>>,
    pub callers: Vec<Vec<Node>>,
    /// By name or through pointers. After the functions, there is a node for each type of pointer.
    pub reach: Vec<Vec<Node>>,
    /// Whether it calls a function of a system header that may not return.
    pub calls_unknown_loop: Vec<bool>,
    pub recursions: Vec<Option<Recursion>>,
    /// For each function, a number for the cycles of calls by name that it lies on.
    knots: Vec<Option<usize>>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Recursion {
    /// A call through a pointer in it may lead back to it.
    ThroughPointer,
    /// A head of a knot of so many functions.
    Head(usize),
    /// The functions with which it shares cycles that pass no head. There may be none.
    Among(Vec<Node>),
}

impl Calls {
    pub fn new(project: &Project) -> Self {
        let mut keys = project.functions();
        keys.retain(|key| project.is_written(*key));
        let node = |key: &FunctionKey| keys.binary_search(key).ok();
        let mut types = Vec::from_iter(project.addressed());
        types.sort();
        let type_nodes = FxHashMap::from_iter(types.iter().map(|group| *group.0).zip(keys.len()..));
        let (mut callees, mut reach, mut calls_unknown_loop) = (Vec::new(), Vec::new(), Vec::new());
        for key in &keys {
            // What the library does on a function's behalf counts as that function's.
            let (mut own, mut done) = (vec![*key], 0);
            while let Some(next) = own.get(done) {
                let foreign = BTreeSet::from_iter(
                    project.behaviour(*next).calls.iter().filter(|callee| node(callee).is_none()),
                );
                own.extend(Vec::from_iter(foreign.into_iter().filter(|callee| !own.contains(callee))));
                done += 1;
            }
            let behaviours = || own.iter().map(|key| project.behaviour(*key));
            let named = Vec::from_iter(behaviours().flat_map(|known| &known.calls).filter_map(node));
            let any = behaviours().flat_map(|known| &known.calls_any).filter_map(|form| type_nodes.get(form));
            reach.push(Vec::from_iter(BTreeSet::from_iter(named.iter().chain(any).copied())));
            callees.push(named);
            calls_unknown_loop.push(own[1..].iter().any(|key| {
                let known = project.behaviour(*key);
                project.position(*key).line > 0
                    && (known.has_head || known.obstacle.is_some() || known.calls.contains(key))
            }));
        }
        reach.extend(types.iter().map(|group| group.1.iter().filter_map(node).collect()));
        let mut callers = predecessors(keys.len(), |caller| callees[caller].clone());
        callers.iter_mut().for_each(Vec::dedup);
        let (recursions, knots) = (vec![None; keys.len()], vec![None; keys.len()]);
        let mut calls = Self { keys, callees, callers, reach, calls_unknown_loop, recursions, knots };
        calls.find_recursions(project);
        calls
    }

    pub fn node(&self, key: FunctionKey) -> Option<Node> {
        self.keys.binary_search(&key).ok()
    }

    fn find_recursions(&mut self, project: &Project) {
        let count = self.keys.len();
        for knot in cycles(&Vec::from_iter(0..self.reach.len()), |node| self.reach[node].clone()) {
            for &node in knot.iter().filter(|node| **node < count) {
                if self.reach[node].iter().any(|next| *next >= count && knot.binary_search(next).is_ok()) {
                    self.recursions[node] = Some(Recursion::ThroughPointer);
                }
            }
        }
        let within = |nodes: &[Node]| cycles(nodes, |node| self.callees[node].clone());
        for (number, knot) in within(&Vec::from_iter(0..count)).into_iter().enumerate() {
            let rest = Vec::from_iter(knot.iter().copied().filter(|node| self.recursions[*node].is_none()));
            knot.iter().for_each(|node| self.knots[*node] = Some(number));
            rest.iter().for_each(|node| self.recursions[*node] = Some(Recursion::Among(Vec::new())));
            let mut pending = within(&rest);
            while let Some(mut group) = pending.pop() {
                if group.len() <= LARGEST_GROUP {
                    group
                        .iter()
                        .for_each(|node| self.recursions[*node] = Some(Recursion::Among(group.clone())));
                    continue;
                }
                // A function that reports errors ties unrelated ones together. Else the busiest cuts most.
                let inside = |nodes: &[Node]| {
                    BTreeSet::from_iter(nodes.iter().filter(|node| group.binary_search(node).is_ok())).len()
                };
                let weight = |node: Node| {
                    let callers = inside(&self.callers[node]);
                    (
                        project.never_returns(self.keys[node]) && callers > 1,
                        callers * inside(&self.callees[node]),
                    )
                };
                let head = group.remove((0..group.len()).max_by_key(|at| weight(group[*at])).unwrap_or(0));
                self.recursions[head] = Some(Recursion::Head(knot.len()));
                pending.extend(within(&group));
            }
        }
    }

    /// The functions with which it is proved together.
    pub fn group(&self, node: Node) -> &[Node] {
        if let Some(Recursion::Among(group)) = &self.recursions[node] { group } else { &[] }
    }

    /// The heads that come first on the cycles through a function that is none.
    pub fn heads(&self, node: Node) -> Vec<Node> {
        let (mut seen, mut pending, mut heads) = (BTreeSet::from([node]), vec![node], Vec::new());
        while let Some(caller) = pending.pop() {
            for &callee in
                self.callees[caller].iter().filter(|callee| self.knots[**callee] == self.knots[node])
            {
                match &self.recursions[callee] {
                    _ if !seen.insert(callee) => {}
                    Some(Recursion::Among(_)) => pending.push(callee),
                    _ => heads.push(callee),
                }
            }
        }
        heads.sort();
        heads
    }

    /// For each function, whether it is one of these or may lead to one.
    pub fn leading_to(&self, goals: impl IntoIterator<Item = Node>) -> Vec<bool> {
        reached(&predecessors(self.reach.len(), |node| self.reach[node].clone()), goals)
    }
}
