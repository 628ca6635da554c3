//! Answers for one function. Each loop gets proofs from cheap to dear, and then a search for a hang.

mod claims;
mod hang;
mod prove;
mod reach;
mod stage;
mod trail;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::rc::Rc;

use haltiff_graph::Exit;
use haltiff_graph::loops::SourceLoop;
use haltiff_ir::Position;
use haltiff_smt::Stop;

pub use self::claims::Source;
use self::stage::Stage;
use crate::answer::Claim;
use crate::answer::{Loop, State};
use crate::calls::{Node, Recursion};
use crate::linked::Linked;

/// Numbers the attempts and what each follows. A change needs a new number, so that older certificates are migrated.
pub const STRATEGY: u64 = 1;

#[derive(Debug, Clone)]
pub struct Settings {
    pub effort: f64,
    pub reproducers: Option<PathBuf>,
    pub keeps_claims: bool,
}

#[derive(Default)]
pub struct Answer {
    pub loops: Vec<Loop>,
    pub assumptions: BTreeSet<String>,
    pub has_gap: bool,
    pub claims: Vec<Claim>,
}

struct Inquiry<'a> {
    linked: &'a Linked,
    function: Node,
    settings: &'a Settings,
    source: Source<'a>,
    stop: &'a Stop,
    stages: RefCell<Vec<Rc<Stage<'a>>>>,
    claims: RefCell<Vec<Claim>>,
}

/// One of the function's loops, or its recursion. The loops of one use of a macro are one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Target {
    /// From 1, in the order of the source. Unlike its position, it survives a new comment.
    number: usize,
    position: Position,
    is_recursion: bool,
}

pub fn answer(linked: &Linked, function: Node, settings: &Settings, source: Source, stop: &Stop) -> Answer {
    let inquiry = Inquiry {
        linked,
        function,
        settings,
        source,
        stop,
        stages: RefCell::default(),
        claims: RefCell::default(),
    };
    let answer = inquiry.answer();
    Answer { claims: inquiry.claims.take(), ..answer }
}

impl Inquiry<'_> {
    fn answer(&self) -> Answer {
        let alone = self.stage(self.function, BTreeSet::new());
        let (program, gap) = (alone.program(), self.gap(&alone));
        let own = alone
            .loops()
            .all
            .iter()
            .filter(|source| source.function == program.entry && !source.is_recursion);
        let mut places = BTreeSet::from_iter(own.map(|source| (source.position, false)));
        let position = program.function(program.entry).position;
        let recursion = self.linked.calls.recursions[self.function].as_ref();
        places.extend(recursion.map(|_| (position, true)));
        // What is not modelled may hide a loop.
        if gap.is_some() && places.is_empty() && self.linked.is_candidate(self.function) {
            places.insert((position, false));
        }
        // One finding is enough for one gap.
        let places = places.into_iter().take(if gap.is_some() { 1 } else { usize::MAX });
        let targets = Vec::from_iter((1..).zip(places).map(|(number, (position, is_recursion))| Target {
            number,
            position,
            is_recursion,
        }));

        let mut answer = Answer { has_gap: gap.is_some(), ..Answer::default() };
        for &target in &targets {
            let state = match (&gap, recursion.filter(|_| target.is_recursion)) {
                (Some(gap), _) => State::Open { reason: format!("not modelled: {gap}") },
                (None, Some(recursion)) => self.recursion(target, recursion, &mut answer.assumptions),
                (None, None) => self.prove(target, &mut answer.assumptions),
            };
            let end_line = self.sources(&alone, target).map(|source| source.end_line).max();
            let Target { position: Position { line, column }, is_recursion, .. } = target;
            answer.loops.push(Loop { line, column, end_line: end_line.unwrap_or(line), is_recursion, state });
        }
        let open =
            targets.iter().zip(&answer.loops).filter(|(_, found)| matches!(found.state, State::Open { .. }));
        for (target, state) in self.hangs(open.map(|(target, _)| *target).collect()) {
            answer.loops[target.number - 1].state = state;
        }
        answer
    }

    /// A construct of the function or its file that is not modelled.
    fn gap(&self, alone: &Stage) -> Option<String> {
        let program = alone.program();
        let exits = program.function(program.entry).blocks.iter().filter_map(|block| match &block.exit {
            Exit::Unmodelled { construct, position } => Some((position.line, construct)),
            _ => None,
        });
        let own = exits.min().map(|(line, construct)| format!("{construct} at line {line}"));
        self.linked.project.obstacle(self.linked.calls.keys[self.function].0).or(own)
    }

    fn recursion(&self, target: Target, recursion: &Recursion, assumptions: &mut BTreeSet<String>) -> State {
        let open = |reason: String| State::Open { reason };
        match recursion {
            Recursion::ThroughPointer => open("a call through a pointer may lead back to it".to_owned()),
            Recursion::Head(count) => {
                open(format!("it answers for cycles among {count} functions that call each other"))
            }
            Recursion::Among(group) => {
                let heads = self.names(self.linked.calls.heads(self.function));
                assumptions.extend((!heads.is_empty()).then(|| granted(&heads)));
                if group.is_empty() {
                    State::Ends {
                        reason: format!("each of its cycles of calls is answered for by {heads}"),
                        rank: None,
                    }
                } else {
                    self.prove(target, assumptions)
                }
            }
        }
    }

    /// What a target is in a graph.
    fn sources<'s>(&self, stage: &'s Stage, target: Target) -> impl Iterator<Item = &'s SourceLoop> {
        stage.loops().all.iter().filter(move |source| self.is(target, stage.program(), source))
    }

    fn is(&self, target: Target, program: &haltiff_graph::Program, source: &SourceLoop) -> bool {
        (source.position, source.is_recursion) == (target.position, target.is_recursion)
            && program.function(source.function).name == self.linked.name(self.function)
    }

    fn names(&self, nodes: impl IntoIterator<Item = Node>) -> String {
        Vec::from_iter(nodes.into_iter().map(|node| self.linked.name(node))).join(", ")
    }

    /// Time grows faster than size.
    fn affordable(&self, size: usize) -> usize {
        (size as f64 * self.settings.effort.sqrt()) as usize
    }

    fn work(&self, units: u64) -> u64 {
        (units as f64 * self.settings.effort) as u64
    }
}

fn granted(names: &str) -> String {
    format!("returns: calls of {names} return; each answers for itself")
}
