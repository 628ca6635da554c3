//! What a proof of termination says about each loop, as far as a witness can say it.

use std::collections::{BTreeMap, BTreeSet};

use haltiff_cert::{Fate, Proof, Run};
use haltiff_graph::flat::Flat;
use haltiff_graph::loops::Loops;
use haltiff_graph::{Function, LoopKind, Program, walks};
use haltiff_ir::{LocationId, LocationKind, Position, System, Term};

use super::do_test::{self, DoTest};
use super::tokens::Tokens;
use super::visible::{Scope, all, any};
use super::{scope, transition};
use crate::regions::Tidier;

#[derive(Default)]
pub struct Argument {
    pub loops: Vec<LoopInvariant>,
    pub omitted: Vec<String>,
}

pub struct LoopInvariant {
    pub line: u32,
    pub kind: LoopKind,
    /// The keyword, or the statement after a label.
    pub position: Position,
    pub function: String,
    /// Holds before each test of a loop, or at each visit of a label.
    pub invariant: String,
    /// Holds between each such moment and every earlier one.
    pub transition: Option<String>,
}

/// The locations of a loop or a recursive function: inlining makes one for each call.
pub fn copies(system: &System, head: Position) -> Vec<LocationId> {
    let is_copy = |at: &LocationId| {
        let location = &system.locations[*at];
        location.position == head && matches!(location.kind, LocationKind::Loop(_) | LocationKind::Routine(_))
    };
    (0..system.locations.len()).filter(is_copy).collect()
}

pub fn of(proof: &Proof, program: &Program, tokens: &Tokens) -> Argument {
    let (system, loops) = (proof.system(), Loops::new(program));
    let mut argument = Argument::default();
    if proof.certificate().run == Some(Run::Ends) {
        let cause =
            "why the loops and calls end: every run was followed to its end, and so there are no ranks";
        argument.omitted.extend((!loops.all.is_empty()).then(|| cause.to_owned()));
        return argument;
    }
    let mut heads = BTreeMap::<Position, Vec<LocationId>>::new();
    let mut routines = Vec::new();
    for (at, location) in system.locations.iter().enumerate() {
        match location.kind {
            LocationKind::Loop(_) if location.position.line > 0 => {
                heads.entry(location.position).or_default().push(at)
            }
            LocationKind::Routine(_) => routines.push(at),
            _ => {}
        }
    }
    let targets = |at: usize| system.locations[at].edges.iter().map(|edge| edge.target).collect();
    let in_routines =
        walks::search(system.locations.len(), routines.iter().copied(), targets).order.into_iter().collect();
    let writer = Writer {
        proof,
        program,
        tokens,
        loops,
        flat: Flat::new(program),
        tidier: Tidier::default(),
        in_routines,
    };
    for location in
        routines.iter().filter(|at| !writer.reached(**at).is_false()).map(|at| &system.locations[*at])
    {
        argument.omitted.push(format!(
            "why the calls of {} end: the format has no ranks for functions",
            location.function
        ));
    }
    for (position, copies) in heads {
        match writer.describe(position, &copies) {
            Ok((described, gap)) => {
                argument.loops.push(described);
                argument.omitted.extend(
                    gap.map(|cause| format!("the ranks of the loop on line {}: {cause}", position.line)),
                );
            }
            Err(cause) => argument.omitted.push(format!("the loop on line {}: {cause}", position.line)),
        }
    }
    argument
}

struct Writer<'a> {
    proof: &'a Proof,
    program: &'a Program,
    tokens: &'a Tokens<'a>,
    loops: Loops,
    flat: Flat<'a>,
    tidier: Tidier,
    /// The locations of functions that are not inlined.
    in_routines: BTreeSet<LocationId>,
}

impl Writer<'_> {
    /// The states that runs may reach are all in terminating classes.
    fn reached(&self, location: LocationId) -> Term {
        self.proof.certificate().partition.region(location, Fate::Terminates)
    }

    /// The invariants, and why they do not show that the loop ends.
    fn describe(
        &self,
        at: Position,
        copies: &[LocationId],
    ) -> Result<(LoopInvariant, Option<String>), &'static str> {
        const UNWRITTEN: &str = "it comes from a macro or a header";
        let system = self.proof.system();
        let (function, _, head) = scope::head_at(self.program, at).ok_or(UNWRITTEN)?;
        let position = match (head.kind, self.tokens.at(at)) {
            (LoopKind::TestFirst, Some("while" | "for")) | (LoopKind::BodyFirst, Some("do")) => at,
            (LoopKind::Label, Some(_)) if head.body != at && self.tokens.at(head.body).is_some() => head.body,
            _ => return Err(UNWRITTEN),
        };
        // A call in which the loop cannot go round passes its head too, but has no location there.
        let calls = self.flat.frames.iter().filter(|frame| std::ptr::eq(frame.function, function)).count();
        if calls != copies.len() {
            return Err("the proof says nothing about some calls of its function");
        }
        let live = copies.iter().copied().filter(|at| !self.reached(*at).is_false());
        let mut scopes: Vec<Scope> =
            live.map(|at| Scope::new(system, at, self.program, self.tokens, &self.tidier)).collect();
        let mut test = None;
        if let (LoopKind::BodyFirst, Some(first)) = (head.kind, scopes.first()) {
            let read =
                self.tokens.do_condition(at).and_then(|condition| do_test::read(condition, &first.named));
            let read = read.ok_or(
                "the format speaks of the moment before its test, which has calls, macros or assignments",
            )?;
            for scope in &mut scopes {
                scope.step(&read.steps);
            }
            test = Some(read).filter(|test| test.holds != "1");
        }
        let fails = test.iter().map(|test| format!("!({})", test.holds));
        let invariant = any(fails
            .chain(scopes.iter().map(|scope| scope.invariant(self.reached(scope.location))))
            .collect());
        let (transition, gap) = match &scopes[..] {
            _ if head.kind == LoopKind::Label => {
                (None, Some("validators read none for a loop of `goto`".to_owned()))
            }
            [] => (Some("0".to_owned()), None),
            [only] if !self.in_routines.contains(&only.location) => {
                self.transition(only, function, test.as_ref())
            }
            _ => (None, Some("it runs in several calls, which the format cannot tell apart".to_owned())),
        };
        let (line, kind, function) = (at.line, head.kind, function.name.clone());
        Ok((LoopInvariant { line, kind, position, function, invariant, transition }, gap))
    }

    fn transition(
        &self,
        scope: &Scope,
        function: &Function,
        test: Option<&DoTest>,
    ) -> (Option<String>, Option<String>) {
        let partition = &self.proof.certificate().partition;
        let disjuncts = match transition::disjuncts(partition, scope, self.program, &self.loops) {
            Ok(disjuncts) => disjuncts,
            Err(cause) => return (None, Some(cause)),
        };
        let Some(DoTest { holds, held, .. }) = test else { return (Some(any(disjuncts)), None) };
        // The proof relates the tests that hold. After one that fails there is no other, unless the loop starts anew.
        let has_labels =
            function.blocks.iter().flat_map(|block| &block.head).any(|head| head.kind == LoopKind::Label);
        let runs_once = scope.system.locations[scope.location].within.len() == 1 && !has_labels;
        let fails = format!("!({holds})");
        let exits = match held {
            Some(held) if runs_once => vec![all(vec![format!("({held})"), fails])],
            None if runs_once => vec![fails],
            Some(held) => vec![format!("!({held})"), fails],
            None => return (None, Some("it may start anew, and its test reads memory".to_owned())),
        };
        let gap = (!runs_once)
            .then(|| "the proof does not rank the tests that end it, and it may start anew".to_owned());
        (Some(any([exits, disjuncts].concat())), gap)
    }
}
