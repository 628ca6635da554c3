//! Cuts the flow graph at its locations, and makes a system of the steps between them.

use std::sync::Arc;

use haltiff_graph::flat::{Flat, NodeId, SlotId};
use haltiff_graph::loops::Loops;
use haltiff_graph::walks;
use haltiff_ir::{Edge, Location, LocationKind, Loop, LoopId, Position, System, Term, Variable};

use super::flow::{Flow, Statement, index};
use super::liveness::{Demand, Variables, remove_dead_writes};
use super::steps::Executor;

/// A join becomes a junction if the square of the number of steps that pass it, times the length of the
/// stretch that they would each repeat, is above this. Two steps never make one.
const MOST_REPEATED_WORK: usize = 600;

/// The variables keep their numbers in the flow graph. Also returns the number of havocs.
pub fn system(mut flow: Flow, flat: &Flat) -> (System, usize) {
    flow.cut_tails();
    let live = remove_dead_writes(&mut flow, Demand::Conditions);
    start_unset_variables(&mut flow, &live[0]);
    let walks::Search { mut order, reentered } = flow.search();
    let mut is_cut: Vec<bool> =
        flow.nodes.iter().zip(&reentered).map(|(node, again)| *again || node.is_required()).collect();
    is_cut[0] = true;
    if flow.nodes.iter().all(|node| node.labels().next().is_none()) {
        add_junctions(&flow, &order, &mut is_cut);
    } else {
        order = cut_at_observations(&flow, &order, &mut is_cut);
    }

    let cuts: Vec<NodeId> = order.iter().copied().filter(|&node| is_cut[node]).collect();
    let numbers = walks::ranks(flow.nodes.len(), &cuts);
    let mut executor = Executor::new(&flow, &live, &is_cut, &order);
    let (mut locations, loops) = (Vec::new(), Loops::new(flat.program));
    for &node in &cuts {
        let step = executor.step(node);
        // The end is inserted as location 1 below.
        let edges = step.edges.into_iter().map(|edge| Edge { target: numbers[edge.target] + 1, ..edge });
        let described = describe(&flow, node, reentered[node], &live[node]);
        let within = within(flat, &loops, flow.nodes[node].origin);
        locations.push(Location { within, edges: edges.collect(), hazards: step.hazards, ..described });
    }
    locations.insert(System::END, Location::new(LocationKind::End));

    let havocs = executor.havocs;
    let variables = flow.variables.into_iter().map(|variable| Variable {
        term: variable.term,
        name: variable.name,
        declared: variable.declared,
        meaning: variable.meaning,
    });
    let Flow { inputs, choices, routines, .. } = flow;
    (System { variables: variables.collect(), inputs, choices, locations, routines }, havocs)
}

/// The entry may read only inputs, so whatever else some path reads before it is written starts as a havoc.
fn start_unset_variables(flow: &mut Flow, live: &Variables) {
    let mut is_input = vec![false; flow.variables.len()];
    flow.inputs.iter().for_each(|input| is_input[index(input.term)] = true);
    let unset = live.iter().filter(|&variable| !is_input[variable]);
    let updates: Vec<_> =
        unset.map(|id| (flow.variables[id].term, flow.havoc(flow.variables[id].declared.clone()))).collect();
    flow.nodes[0].statements.insert(0, Statement::assign(updates));
}

/// The steps of an observed model lead from one observation to the next, so only a cycle without any is cut
/// elsewhere. Returns an order of the nodes in which each step goes forward.
fn cut_at_observations(flow: &Flow, order: &[NodeId], is_cut: &mut [bool]) -> Vec<NodeId> {
    let count = flow.nodes.len();
    let onward =
        |node: NodeId| if flow.nodes[node].is_required() { Vec::new() } else { flow.successors(node) };
    let unobserved = walks::search(count, order.iter().copied(), onward).reentered;
    for &node in &order[1..] {
        is_cut[node] = unobserved[node] || flow.nodes[node].is_required();
    }
    // One more node, which leads to each cut, makes the steps one acyclic graph.
    let within_steps = |node: NodeId| match node == count {
        true => order.iter().copied().filter(|&node| is_cut[node]).collect(),
        false => flow.successors(node).into_iter().filter(|&next| !is_cut[next]).collect(),
    };
    walks::search(count + 1, [count], within_steps).order.split_off(1)
}

fn add_junctions(flow: &Flow, order: &[NodeId], is_cut: &mut [bool]) {
    let mut stretches = vec![0; flow.nodes.len()];
    for &node in order.iter().rev() {
        let onward =
            flow.successors(node).into_iter().filter(|&next| !is_cut[next]).map(|next| stretches[next]);
        let own = flow.nodes[node].statements.len() + flow.successors(node).len().saturating_sub(1);
        stretches[node] = own + onward.max().unwrap_or(0);
    }
    let mut starts: Vec<Vec<NodeId>> = vec![Vec::new(); flow.nodes.len()];
    for &node in order {
        let mut passing = std::mem::take(&mut starts[node]);
        passing.sort_unstable();
        passing.dedup();
        is_cut[node] |= passing.len() > 2 && passing.len().pow(2) * stretches[node] > MOST_REPEATED_WORK;
        if is_cut[node] {
            passing = vec![node];
        }
        flow.successors(node).into_iter().for_each(|next| starts[next].extend(&passing));
    }
}

/// The location at a node, without its step.
fn describe(flow: &Flow, id: NodeId, on_cycle: bool, live: &Variables) -> Location {
    let node = &flow.nodes[id];
    let landmark = node.landmark.as_ref().filter(|landmark| landmark.required || on_cycle);
    let kind = match landmark {
        Some(landmark) => landmark.kind.clone(),
        None if id == 0 => LocationKind::Entry,
        None if on_cycle => {
            LocationKind::Loop(Loop { at_test: false, body: None, end_line: node.position.line })
        }
        None => LocationKind::Junction,
    };
    let scope = landmark.and_then(|landmark| landmark.scope.as_ref());
    let visible = scope.map(|scope| visible(flow, scope, node.position, live)).unwrap_or_default();
    let (position, function, labels) = (node.position, node.function.to_owned(), node.labels().collect());
    Location { position, function, called_at: node.called_at, visible, labels, ..Location::new(kind) }
}

fn within(flat: &Flat, loops: &Loops, node: NodeId) -> Vec<LoopId> {
    let caller = |node: &NodeId| flat.frames[flat.nodes[*node].frame].caller.map(|call| call.resumes_at);
    let calls: Vec<_> = std::iter::successors(Some(node), caller).map(|node| &flat.nodes[node]).collect();
    calls
        .iter()
        .rev()
        .flat_map(|node| loops.around(flat.frames[node.frame].id, node.block))
        .copied()
        .collect()
}

/// Each term simplifies to a variable if the expression turns out to be always valid.
fn visible(flow: &Flow, scope: &[SlotId], position: Position, live: &Variables) -> Vec<(Term, Arc<str>)> {
    let spelling = |slot: SlotId| flow.spellings[slot].as_ref();
    let denoted = |slot: SlotId| {
        spelling(slot)?.denoted.as_ref().filter(|denoted| live.contains(index(denoted.variable)))
    };
    let name = |slot: SlotId| spelling(slot).map(|spelling| spelling.name);
    let declared = flow.globals.iter().filter(|global| global.1 < position).map(|global| global.0);
    let globals = declared.filter(|&global| {
        denoted(global).is_some() && scope.iter().all(|&local| name(local) != name(global))
    });
    let all = scope.iter().copied().chain(globals).filter_map(denoted);
    all.map(|denoted| (Term::ite(denoted.valid, denoted.variable, Term::int(0)), denoted.expression.clone()))
        .collect()
}
