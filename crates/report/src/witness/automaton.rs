//! The automata of GraphML witnesses, shaped for the way in which validators read them.
//!
//! - CPAchecker waits in a node until an edge matches, and needs every draw of the cycle fixed. It finds the
//!   loop head by the line of the statement *before* it, and the scope of the recurrent set by `enterFunction`.
//!   It gives up when any run gets to a sink, and forks a run when an edge matches two steps in a row.
//! - Ultimate reads nothing but `startline`, and drops a run after 10 steps that match no edge.
//! - The linter forbids an edge from a node to itself, and `invariant.scope` in a violation witness.

use std::collections::BTreeSet;

use haltiff_graph::LoopKind;

use super::invariants::LoopInvariant;
use super::path::{Goal, Head, Leg, Mark, Path, Waypoint};
use super::positive;

/// The most lines in a row that a run passes without an edge. A line may be several of Ultimate's steps.
const LONGEST_SILENCE: usize = 2;

pub type Data = Vec<(&'static str, String)>;

/// Node 0 is the entry.
pub struct Automaton {
    pub nodes: Vec<Data>,
    pub edges: Vec<(usize, usize, Data)>,
}

fn flag(key: &'static str) -> (&'static str, String) {
    (key, "true".to_owned())
}

fn starts_at(line: u32) -> Data {
    Vec::from_iter((line > 0).then(|| ("startline", line.to_string())))
}

impl Goal {
    fn line(&self) -> u32 {
        match self {
            Self::Steer(Waypoint::Return { line, .. })
            | Self::Call(line)
            | Self::Arrive { from: line, .. } => *line,
            Self::Steer(Waypoint::Assumption { declaration, .. }) => declaration.line,
        }
    }

    fn guard(&self, head: &Head) -> Data {
        let rest = match (self, head.kind) {
            (Self::Steer(Waypoint::Return { callee, value, .. }), _) => {
                vec![
                    ("assumption", format!("\\result == {value}")),
                    ("assumption.resultfunction", callee.clone()),
                ]
            }
            (Self::Steer(Waypoint::Assumption { condition, function, .. }), _) => {
                vec![("assumption", condition.clone()), ("assumption.scope", function.clone())]
            }
            (Self::Call(_), _) | (Self::Arrive { .. }, None) => {
                vec![("enterFunction", head.function.clone())]
            }
            // For CPAchecker, the head of a `do` loop is its test.
            (Self::Arrive { from_test: true, .. }, Some(LoopKind::BodyFirst)) => {
                vec![("control", "condition-true".to_owned())]
            }
            (Self::Arrive { .. }, Some(_)) => vec![flag("enterLoopHead")],
        };
        [starts_at(self.line()), rest].concat()
    }
}

pub fn lasso(path: &Path) -> Automaton {
    let mut automaton = Automaton::new();
    let cycle_head = path.stem.iter().fold(0, |from, leg| {
        let waiting = automaton.wait(from, &[leg], false);
        automaton.leave(&waiting, &[leg], None, &path.head)
    });
    automaton.nodes[cycle_head] =
        vec![flag("cyclehead"), ("invariant", positive::conjunction(&path.set.condition))];

    let count = path.passes[0].len();
    let mut from = cycle_head;
    for index in 0..count {
        let legs: Vec<&Leg> =
            path.passes.iter().filter(|pass| pass.len() == count).map(|pass| &pass[index]).collect();
        let waiting = automaton.wait(from, &legs, count == 1);
        from = automaton.leave(&waiting, &legs, (index + 1 == count).then_some(cycle_head), &path.head);
    }
    automaton
}

pub fn of_invariants(loops: &[LoopInvariant]) -> Automaton {
    let mut automaton = Automaton::new();
    // The format knows a loop by its line alone.
    for same in loops.chunk_by(|a, b| a.line == b.line) {
        if let [only @ LoopInvariant { kind: LoopKind::TestFirst, .. }] = same {
            let node = automaton
                .add(vec![("invariant", only.invariant.clone()), ("invariant.scope", only.function.clone())]);
            automaton.edges.push((0, node, [starts_at(only.line), vec![flag("enterLoopHead")]].concat()));
            automaton.edges.push((node, 0, Data::new()));
        }
    }
    automaton
}

impl Automaton {
    fn new() -> Self {
        Self { nodes: vec![vec![flag("entry")]], edges: Vec::new() }
    }

    fn add(&mut self, node: Data) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// Adds edges for some of the marks of the legs, and returns the nodes in which a run may reach their goal.
    ///
    /// The edges lead from `start` into a pair of nodes, and to and fro between those. So their number is
    /// bounded by the program and not by the run, and a reader that matches one early or never loses nothing.
    fn wait(&mut self, start: usize, legs: &[&Leg], must_leave: bool) -> Vec<usize> {
        let is_goal = |line: u32| legs.iter().any(|leg| leg.goal.line() == line);
        let next = |slot: usize| 1 + slot % 2;
        let mut marks: [BTreeSet<Mark>; 3] = Default::default();
        for leg in legs {
            let (mut slot, mut silence) = (0, 0);
            for &mark in &leg.marks {
                let is_first = must_leave && slot == 0;
                // An edge on the goal's line lets a run slip past the goal, which only an ambiguous one needs.
                let is_due = if is_goal(mark.line) { leg.is_ambiguous } else { silence >= LONGEST_SILENCE };
                if is_first || is_due || marks[slot].contains(&mark) {
                    marks[slot].insert(if is_first { Mark { offset: None, ..mark } } else { mark });
                    (slot, silence) = (next(slot), 0);
                } else {
                    silence += 1;
                }
            }
        }
        if must_leave && marks[0].is_empty() {
            marks[0].insert(Mark::default());
        }
        let mut nodes = vec![start];
        for (slot, marks) in marks.iter().enumerate().filter(|(_, marks)| !marks.is_empty()) {
            if next(slot) == nodes.len() {
                nodes.push(self.add(Data::new()));
            }
            for mark in marks {
                let offset = mark.offset.map(|offset| ("startoffset", offset.to_string()));
                self.edges.push((
                    nodes[slot],
                    nodes[next(slot)],
                    starts_at(mark.line).into_iter().chain(offset).collect(),
                ));
            }
        }
        nodes.split_off(usize::from(must_leave))
    }

    /// Adds the edges for the goals of the legs, to `target` or else to a new node, and returns that.
    fn leave(&mut self, waiting: &[usize], legs: &[&Leg], target: Option<usize>, head: &Head) -> usize {
        let target = target.unwrap_or_else(|| self.add(Data::new()));
        let guards: BTreeSet<Data> = legs.iter().map(|leg| leg.goal.guard(head)).collect();
        for &node in waiting {
            self.edges.extend(guards.iter().map(|guard| (node, target, guard.clone())));
        }
        target
    }
}
