//! Walks over graphs whose nodes are the numbers below a count.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// The result of a depth-first search.
pub struct Search {
    /// The nodes reached: for each root in turn in reverse post-order, earlier successors first.
    pub order: Vec<usize>,
    /// The targets of back edges. Every cycle that is reached has one.
    pub reentered: Vec<bool>,
}

pub fn search(
    count: usize,
    roots: impl IntoIterator<Item = usize>,
    successors: impl Fn(usize) -> Vec<usize>,
) -> Search {
    let mut found = Search { order: Vec::new(), reentered: vec![false; count] };
    let (mut seen, mut open) = (vec![false; count], vec![false; count]);
    for root in roots {
        if std::mem::replace(&mut seen[root], true) {
            continue;
        }
        let start = found.order.len();
        let mut path = vec![(root, successors(root))];
        open[root] = true;
        while let Some((node, remaining)) = path.last_mut() {
            match remaining.pop() {
                Some(next) if seen[next] => found.reentered[next] |= open[next],
                Some(next) => {
                    (seen[next], open[next]) = (true, true);
                    path.push((next, successors(next)));
                }
                None => {
                    open[*node] = false;
                    found.order.push(*node);
                    path.pop();
                }
            }
        }
        found.order[start..].reverse();
    }
    found
}

/// For each node, whether it lies on a cycle.
pub fn on_cycles(count: usize, successors: impl Fn(usize) -> Vec<usize>) -> Vec<bool> {
    let edges =
        (0..count).flat_map(|from| successors(from).into_iter().map(move |to| (from as u32, to as u32)));
    let graph = DiGraph::<(), ()>::from_edges(edges);
    let mut cyclic = vec![false; count];
    let loops = |node: NodeIndex| graph.contains_edge(node, node);
    for component in kosaraju_scc(&graph) {
        if component.len() > 1 || loops(component[0]) {
            component.iter().for_each(|node| cyclic[node.index()] = true);
        }
    }
    cyclic
}

pub fn predecessors(count: usize, successors: impl Fn(usize) -> Vec<usize>) -> Vec<Vec<usize>> {
    let mut predecessors = vec![Vec::new(); count];
    for from in 0..count {
        successors(from).into_iter().for_each(|to| predecessors[to].push(from));
    }
    predecessors
}

/// For each node, whether a path leads to it from one of the roots.
pub fn reached(edges: &[Vec<usize>], roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
    let mut reached = vec![false; edges.len()];
    let mut pending: Vec<usize> = roots.into_iter().collect();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut reached[node], true) {
            pending.extend(&edges[node]);
        }
    }
    reached
}

/// The position of each node in `order`.
pub fn ranks(count: usize, order: &[usize]) -> Vec<usize> {
    let mut ranks = vec![usize::MAX; count];
    order.iter().enumerate().for_each(|(rank, &node)| ranks[node] = rank);
    ranks
}
