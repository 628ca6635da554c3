//! Symbolic execution of the loop-free piece of graph that follows a location.
//!
//! It follows the dominator tree. Each node yields the ways out of the part that it dominates, with
//! conditions and changes relative to its own start. So a condition never mentions what led to the node,
//! and a join costs as much as its branches have changed.

use std::collections::BTreeMap;

use haltiff_graph::flat::NodeId;
use haltiff_graph::walks;
use haltiff_ir::{Assumption, Edge, Hazard, Int, Kind, Role, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{Exit, Flow, Statement, index};
use super::liveness::Variables;

/// A value is not modelled if repeated multiplication has taken it beyond this degree or this many bits.
const HIGHEST_DEGREE: u32 = 64;
const MOST_BITS: usize = 4096;
/// Among at most so many ways, a condition may be written as that none of the others is taken.
const MOST_COMPLEMENTED: usize = 4;
/// The rank of the way that ends the run.
const END: usize = usize::MAX;

pub struct Step {
    /// Their targets are nodes.
    pub edges: Vec<Edge>,
    pub hazards: Vec<Hazard>,
}

type Changes = FxHashMap<Term, Term>;

struct Way {
    condition: Term,
    changes: Changes,
}

/// Exactly one of the ways is taken.
#[derive(Default)]
struct Outcome {
    /// By the rank of the node that they lead to.
    ways: BTreeMap<usize, Way>,
    hazards: BTreeMap<Assumption, Term>,
}

/// Nodes are known by their ranks in reverse post-order.
pub struct Executor<'f> {
    flow: &'f Flow<'f>,
    live: &'f [Variables],
    is_cut: &'f [bool],
    order: &'f [NodeId],
    ranks: Vec<usize>,
    /// For the nodes of the current step with several predecessors, their immediate dominators.
    joins: FxHashMap<usize, usize>,
    /// For each variable its current value, and the values that the current ones replaced.
    values: Vec<Term>,
    replaced: Vec<(Term, Term)>,
    /// Conditions that hold at the current node.
    known: FxHashSet<Term>,
    degrees: FxHashMap<Term, u32>,
    pub havocs: usize,
}

impl<'f> Executor<'f> {
    pub fn new(flow: &'f Flow, live: &'f [Variables], is_cut: &'f [bool], order: &'f [NodeId]) -> Self {
        Self {
            flow,
            live,
            is_cut,
            order,
            ranks: walks::ranks(flow.nodes.len(), order),
            joins: FxHashMap::default(),
            values: flow.variables.iter().map(|variable| variable.term).collect(),
            replaced: Vec::new(),
            known: FxHashSet::default(),
            degrees: FxHashMap::default(),
            havocs: flow.havocs,
        }
    }

    pub fn step(&mut self, start: NodeId) -> Step {
        self.joins = self.find_joins(self.ranks[start]);
        let outcome = self.run(self.ranks[start]);
        let ways = outcome.ways.into_iter().filter(|(rank, way)| *rank != END && !way.condition.is_false());
        let edges = ways.map(|(rank, way)| {
            let mut updates: Vec<_> = way.changes.into_iter().filter(|update| update.0 != update.1).collect();
            updates.sort();
            Edge { target: self.order[rank], guard: way.condition, updates }
        });
        let hazards =
            outcome.hazards.into_iter().map(|(assumption, condition)| Hazard { assumption, condition });
        Step { edges: edges.collect(), hazards: hazards.collect() }
    }

    fn find_joins(&self, start: usize) -> FxHashMap<usize, usize> {
        let (mut dominators, mut joins) = (FxHashMap::default(), FxHashMap::default());
        let mut pending = BTreeMap::from([(start, Vec::new())]);
        while let Some((rank, predecessors)) = pending.pop_first() {
            let common = |mut a: usize, mut b: usize| {
                while a != b {
                    (a, b) = (a.min(b), dominators[&a.max(b)]);
                }
                a
            };
            let dominator = predecessors.iter().rev().copied().reduce(common).unwrap_or(start);
            dominators.insert(rank, dominator);
            if predecessors.len() > 1 {
                joins.insert(rank, dominator);
            }
            for next in self.flow.successors(self.order[rank]).into_iter().filter(|&next| !self.is_cut[next])
            {
                pending.entry(self.ranks[next]).or_default().push(rank);
            }
        }
        joins
    }

    /// Executes a node and all that it dominates.
    fn run(&mut self, rank: usize) -> Outcome {
        let node = &self.flow.nodes[self.order[rank]];
        let (mark, mut learnt) = (self.replaced.len(), Vec::new());
        let (passes, mut hazards) = self.run_statements(&node.statements, &mut learnt);
        let mut outcome = match &node.exit {
            _ if passes.is_false() => Outcome::to(END),
            Exit::Jump(next) => self.follow(*next),
            Exit::Branch { condition, then, otherwise } => self.branch(*condition, *then, *otherwise),
            Exit::Stop(assumption) => {
                let hazards = assumption.iter().map(|assumption| (assumption.clone(), Term::bool(true)));
                Outcome { hazards: hazards.collect(), ..Outcome::to(END) }
            }
            Exit::Call { .. } | Exit::Return => unreachable!("calls have been expanded"),
        };
        while let Some(join) = outcome.ways.keys().copied().find(|way| self.joins.get(way) == Some(&rank)) {
            self.run_join(&mut outcome, join);
        }

        let changes = self.undo(mark);
        self.precede(&mut outcome, &changes);
        self.forget(learnt);
        if !passes.is_true() {
            outcome = self.select(passes, outcome, Outcome::to(END));
        }
        std::mem::swap(&mut hazards, &mut outcome.hazards);
        hazards
            .into_iter()
            .for_each(|(assumption, condition)| add_hazard(&mut outcome.hazards, assumption, condition));
        outcome
    }

    /// Returns the condition that the run goes on, and the hazards.
    fn run_statements(
        &mut self,
        statements: &[Statement],
        learnt: &mut Vec<Term>,
    ) -> (Term, BTreeMap<Assumption, Term>) {
        let (mut passes, mut hazards) = (Term::bool(true), BTreeMap::new());
        for statement in statements {
            let hazard = match statement {
                Statement::Assign { updates, overflow } => {
                    let overflow = self.current(*overflow);
                    let values: Vec<Term> =
                        updates.iter().map(|update| self.assigned(update.0, update.1)).collect();
                    updates.iter().zip(values).for_each(|(update, value)| self.set(update.0, value));
                    Some((Assumption::SignedOverflow, overflow & passes))
                }
                Statement::Require { condition, otherwise } => {
                    let holds = self.decided(*condition);
                    let fails = passes & !holds;
                    passes = passes & holds;
                    self.learn(holds, learnt);
                    otherwise.clone().map(|assumption| (assumption, fails))
                }
                Statement::Hazard { assumption, condition } => {
                    Some((assumption.clone(), self.current(*condition) & passes))
                }
                Statement::Keeps { assumption, .. } => Some((assumption.clone(), passes)),
                Statement::Draw(_) => unreachable!("draws have been resolved"),
            };
            hazard
                .into_iter()
                .for_each(|(assumption, condition)| add_hazard(&mut hazards, assumption, condition));
        }
        (passes, hazards)
    }

    fn follow(&mut self, node: NodeId) -> Outcome {
        let rank = self.ranks[node];
        if self.is_cut[node] || self.joins.contains_key(&rank) { Outcome::to(rank) } else { self.run(rank) }
    }

    fn branch(&mut self, condition: Term, then: NodeId, otherwise: NodeId) -> Outcome {
        let condition = self.decided(condition);
        if let Kind::Bool(holds) = condition.kind() {
            return self.follow(if holds { then } else { otherwise });
        }
        let [then, otherwise] = [(condition, then), (!condition, otherwise)].map(|(holds, next)| {
            let mut learnt = Vec::new();
            self.learn(holds, &mut learnt);
            let outcome = self.follow(next);
            self.forget(learnt);
            outcome
        });
        self.select(condition, then, otherwise)
    }

    fn select(&self, condition: Term, then: Outcome, mut otherwise: Outcome) -> Outcome {
        let never = Term::bool(false);
        let mut outcome = Outcome::default();
        for (rank, way) in then.ways {
            let other = otherwise.ways.remove(&rank);
            let taken =
                either(condition, way.condition, other.as_ref().map_or(never, |other| other.condition));
            let changes = match other {
                Some(other) => self.merged(condition, way.changes, other.changes),
                None => way.changes,
            };
            outcome.ways.insert(rank, Way { condition: taken, changes });
        }
        let rest = otherwise.ways.into_iter();
        outcome
            .ways
            .extend(rest.map(|(rank, way)| (rank, Way { condition: !condition & way.condition, ..way })));
        for (assumption, hazard) in then.hazards {
            let other = otherwise.hazards.remove(&assumption).unwrap_or(never);
            outcome.hazards.insert(assumption, either(condition, hazard, other));
        }
        outcome.hazards.extend(
            otherwise.hazards.into_iter().map(|(assumption, hazard)| (assumption, !condition & hazard)),
        );
        outcome
    }

    /// Replaces the way to a join by the ways that lead on from it.
    fn run_join(&mut self, outcome: &mut Outcome, join: usize) {
        let Some(Way { condition: mut reaches, changes }) = outcome.ways.remove(&join) else { return };
        if outcome.ways.len() < MOST_COMPLEMENTED {
            let complement = !Term::any(outcome.ways.values().map(|way| way.condition));
            reaches = if complement.size() <= reaches.size() { complement } else { reaches };
        }
        let mark = self.replaced.len();
        changes.iter().for_each(|(variable, value)| self.set(*variable, *value));
        let mut onward = self.run(join);
        self.undo(mark);
        self.precede(&mut onward, &changes);

        for (rank, way) in onward.ways {
            let way = match outcome.ways.remove(&rank) {
                Some(other) => Way {
                    condition: other.condition
                        | if other.condition == !reaches { way.condition } else { reaches & way.condition },
                    changes: self.merged(reaches, way.changes, other.changes),
                },
                None => Way { condition: reaches & way.condition, ..way },
            };
            outcome.ways.insert(rank, way);
        }
        if let (1, Some(mut only)) = (outcome.ways.len(), outcome.ways.first_entry()) {
            only.get_mut().condition = Term::bool(true);
        }
        for (assumption, hazard) in onward.hazards {
            add_hazard(&mut outcome.hazards, assumption, reaches & hazard);
        }
    }

    fn merged(&self, condition: Term, mut then: Changes, mut otherwise: Changes) -> Changes {
        let unchanged = |variable: Term| self.values[index(variable)];
        for (variable, value) in &mut then {
            *value = Term::ite(
                condition,
                *value,
                otherwise.remove(variable).unwrap_or_else(|| unchanged(*variable)),
            );
        }
        then.extend(
            otherwise
                .into_iter()
                .map(|(variable, value)| (variable, Term::ite(condition, unchanged(variable), value))),
        );
        then
    }

    /// Adds earlier changes to the ways at whose ends they are live.
    fn precede(&self, outcome: &mut Outcome, changes: &Changes) {
        for (rank, way) in outcome.ways.range_mut(..END) {
            let live = &self.live[self.order[*rank]];
            for (variable, value) in changes.iter().filter(|change| live.contains(index(*change.0))) {
                way.changes.entry(*variable).or_insert(*value);
            }
        }
    }

    fn set(&mut self, variable: Term, value: Term) {
        self.replaced.push((variable, std::mem::replace(&mut self.values[index(variable)], value)));
    }

    /// Takes back the changes since the mark, and returns them.
    fn undo(&mut self, mark: usize) -> Changes {
        let mut changes = Changes::default();
        for (variable, old) in self.replaced.drain(mark..).rev() {
            let new = std::mem::replace(&mut self.values[index(variable)], old);
            changes.entry(variable).or_insert(new);
        }
        changes
    }

    fn learn(&mut self, condition: Term, learnt: &mut Vec<Term>) {
        learnt.extend(operands_of_and(condition).iter().filter(|part| self.known.insert(**part)));
    }

    fn forget(&mut self, learnt: Vec<Term>) {
        for condition in learnt {
            self.known.remove(&condition);
        }
    }

    /// The current value of a condition, without the parts that are known.
    fn decided(&self, condition: Term) -> Term {
        Term::all(operands_of_and(self.current(condition)).iter().map(|part| match part {
            _ if self.known.contains(part) => Term::bool(true),
            _ if self.known.contains(&!*part) => Term::bool(false),
            _ => *part,
        }))
    }

    fn current(&self, term: Term) -> Term {
        self.substituted(term, &mut FxHashMap::default())
    }

    fn substituted(&self, term: Term, results: &mut FxHashMap<Term, Term>) -> Term {
        match term.as_var() {
            _ if !term.mentions(Role::State) => term,
            Some(_) => self.values[index(term)],
            None => results.get(&term).copied().unwrap_or_else(|| {
                let result = term.map_children(|child| self.substituted(child, results));
                results.insert(term, result);
                result
            }),
        }
    }

    fn assigned(&mut self, variable: Term, value: Term) -> Term {
        let value = self.current(value);
        let is_huge = |reach: Int| !(reach >> MOST_BITS).is_zero();
        if self.degree(value) <= HIGHEST_DEGREE && !value.range().reach().is_some_and(is_huge) {
            return value;
        }
        self.havocs += 1;
        Term::var(Role::Havoc, self.havocs - 1, variable.range())
    }

    /// How many variables are multiplied at most, since the last remainder.
    fn degree(&mut self, term: Term) -> u32 {
        if term.is_linear() || term.is_bool() || matches!(term.kind(), Kind::Mod(..)) {
            return 1;
        }
        if let Some(known) = self.degrees.get(&term) {
            return *known;
        }
        let degrees = term.children().into_iter().map(|child| self.degree(child));
        let degree =
            if matches!(term.kind(), Kind::Product(_)) { degrees.sum() } else { degrees.max().unwrap_or(1) };
        self.degrees.insert(term, degree);
        degree
    }
}

impl Outcome {
    fn to(rank: usize) -> Self {
        let way = Way { condition: Term::bool(true), changes: Changes::default() };
        Self { ways: BTreeMap::from([(rank, way)]), hazards: BTreeMap::new() }
    }
}

fn add_hazard(hazards: &mut BTreeMap<Assumption, Term>, assumption: Assumption, condition: Term) {
    if !condition.is_false() {
        hazards.entry(assumption).and_modify(|known| *known = *known | condition).or_insert(condition);
    }
}

/// Selects between truth values.
fn either(condition: Term, then: Term, otherwise: Term) -> Term {
    if otherwise.is_false() { condition & then } else { Term::ite(condition, then, otherwise) }
}

pub fn operands_of_and(condition: Term) -> Vec<Term> {
    if let Kind::And(parts) = condition.kind() { parts.to_vec() } else { vec![condition] }
}
