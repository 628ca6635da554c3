//! Which variables of the flow graph are still needed at each node.

use std::collections::BTreeSet;

use haltiff_graph::walks;
use haltiff_ir::InputSource;

use super::flow::{Exit, Flow, Node, Statement, index, reads};

/// A set of variables, as sorted words of bits. Those of one function lie close together.
#[derive(Clone, Default, PartialEq)]
pub struct Variables(Vec<(usize, u64)>);

/// Which reads count.
#[derive(Clone, Copy, PartialEq)]
pub enum Demand {
    Any,
    /// Only those that a condition depends on.
    Conditions,
}

/// What a statement does to the set of live variables.
#[derive(Default)]
struct Transfer {
    /// Each variable that is written, with those that are read if it is live.
    writes: Vec<(usize, Vec<usize>)>,
    always: Vec<usize>,
}

/// For each node, the variables that are live at its start. Removes the writes that are not demanded:
/// under [`Demand::Any`], only the first values of storage that is written before it is read.
pub fn remove_dead_writes(flow: &mut Flow, demand: Demand) -> Vec<Variables> {
    let order = flow.search().order;
    let ranks = walks::ranks(flow.nodes.len(), &order);
    let successors: Vec<Vec<usize>> = order
        .iter()
        .map(|&node| flow.successors(node).into_iter().map(|next| ranks[next]).collect())
        .collect();
    let predecessors = walks::predecessors(order.len(), |rank| successors[rank].clone());
    let transfers: Vec<_> = order.iter().map(|&node| transfers(&flow.nodes[node], demand)).collect();

    let mut live = vec![Variables::default(); flow.nodes.len()];
    let at_end = |live: &[Variables], rank: usize| {
        successors[rank].iter().fold(Variables::default(), |all, &next| all.union(&live[order[next]]))
    };
    // Sweeping from the last node to the first keeps a loop with many back edges from being redone for each.
    let mut pending: BTreeSet<usize> = (0..order.len()).collect();
    let mut cursor = order.len();
    while let Some(&rank) = pending.range(..cursor).next_back().or(pending.last()) {
        pending.remove(&rank);
        cursor = rank;
        let mut needed = at_end(&live, rank);
        transfers[rank].iter().rev().for_each(|transfer| transfer.apply(&mut needed));
        if needed != live[order[rank]] {
            live[order[rank]] = needed;
            pending.extend(&predecessors[rank]);
        }
    }

    for (rank, &node) in order.iter().enumerate() {
        let (mut needed, mut transfers) = (at_end(&live, rank), transfers[rank].iter().rev());
        transfers.next().into_iter().for_each(|exit| exit.apply(&mut needed));
        let statements = &mut flow.nodes[node].statements;
        statements.reverse();
        statements.retain_mut(|statement| {
            let keep = trim(statement, &needed, demand);
            transfers.next().into_iter().for_each(|transfer| transfer.apply(&mut needed));
            keep
        });
        statements.reverse();
    }
    live
}

/// Returns whether anything is left of the statement.
fn trim(statement: &mut Statement, needed: &Variables, demand: Demand) -> bool {
    match statement {
        Statement::Assign { updates, .. } if demand == Demand::Conditions => {
            updates.retain(|update| needed.contains(index(update.0)));
            !updates.is_empty()
        }
        Statement::Keeps { variables, .. } => variables.iter().any(|variable| needed.contains(*variable)),
        Statement::Draw(draw) if draw.source == InputSource::Uninitialised || draw.probe.is_some() => {
            draw.target.is_some_and(|target| needed.contains(index(target)))
        }
        Statement::Assign { .. }
        | Statement::Draw(_)
        | Statement::Require { .. }
        | Statement::Hazard { .. } => true,
    }
}

/// Those of the labels, of each statement, and of the exit.
fn transfers(node: &Node, demand: Demand) -> Vec<Transfer> {
    let reading = |always| Transfer { writes: Vec::new(), always };
    let statements = node.statements.iter().map(|statement| match statement {
        Statement::Assign { updates, .. } if demand == Demand::Any => Transfer {
            writes: updates.iter().map(|update| (index(update.0), Vec::new())).collect(),
            always: reads(updates.iter().map(|update| update.1)),
        },
        Statement::Assign { updates, overflow } => Transfer {
            writes: updates.iter().map(|update| (index(update.0), reads([update.1, *overflow]))).collect(),
            always: Vec::new(),
        },
        Statement::Require { condition, .. } | Statement::Hazard { condition, .. } => {
            reading(reads([*condition]))
        }
        Statement::Keeps { .. } => Transfer::default(),
        Statement::Draw(draw) => Transfer {
            writes: draw.target.iter().map(|target| (index(*target), Vec::new())).collect(),
            always: Vec::new(),
        },
    });
    let condition = if let Exit::Branch { condition, .. } = node.exit { Some(condition) } else { None };
    [reading(reads(node.labels()))].into_iter().chain(statements).chain([reading(reads(condition))]).collect()
}

impl Transfer {
    fn apply(&self, live: &mut Variables) {
        let demanded: Vec<_> = self.writes.iter().filter(|write| live.remove(write.0)).collect();
        demanded
            .into_iter()
            .flat_map(|write| &write.1)
            .chain(&self.always)
            .for_each(|&read| live.insert(read));
    }
}

impl Variables {
    pub fn contains(&self, variable: usize) -> bool {
        self.find(variable).is_ok_and(|at| self.0[at].1 & bit(variable) != 0)
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0
            .iter()
            .flat_map(|&(word, bits)| (64 * word..64 * word + 64).filter(move |&id| bits & bit(id) != 0))
    }

    fn find(&self, variable: usize) -> Result<usize, usize> {
        self.0.binary_search_by_key(&(variable / 64), |word| word.0)
    }

    fn insert(&mut self, variable: usize) {
        match self.find(variable) {
            Ok(at) => self.0[at].1 |= bit(variable),
            Err(at) => self.0.insert(at, (variable / 64, bit(variable))),
        }
    }

    /// Returns whether it was a member.
    fn remove(&mut self, variable: usize) -> bool {
        let Some(at) = self.find(variable).ok().filter(|&at| self.0[at].1 & bit(variable) != 0) else {
            return false;
        };
        self.0[at].1 ^= bit(variable);
        if self.0[at].1 == 0 {
            self.0.remove(at);
        }
        true
    }

    fn union(mut self, other: &Self) -> Self {
        self.0.extend(&other.0);
        // A stable sort merges two sorted runs in linear time.
        self.0.sort_by_key(|word| word.0);
        self.0.dedup_by(|later, first| {
            first.1 |= if first.0 == later.0 { later.1 } else { 0 };
            first.0 == later.0
        });
        self
    }
}

fn bit(variable: usize) -> u64 {
    1 << (variable % 64)
}
