//! What each method is given and adds to: one system, with all that has been learned about it.

use std::rc::Rc;

use haltiff_cert::{Fate, Partition};
use haltiff_ir::{State, System, Term, subterms};
use haltiff_smt::Answer;

use super::budgeted_system::{Context, Transition};
use super::decision_list::{Known, Part};
use super::elimination::for_all;
use super::region::Atoms;
use super::sampling::sample_runs;

/// A system of this many nodes gets twice the work of a tiny one.
const NODES_PER_SCALE: usize = 500;
const SAMPLE_RUNS: usize = 12;
const PARTS_IN_A_NOTE: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Verdict,
    /// Every input is decided.
    Exact,
}

/// What the `trace` learner remembers between its turns.
#[derive(Debug, Default)]
pub struct TraceMemory {
    /// Conditions on inputs whose runs did not generalise.
    pub avoided: Vec<Term>,
    pub pieces: usize,
    /// For each component, how many pieces were sought in it.
    pub rounds_in: std::collections::BTreeMap<usize, usize>,
}

pub struct Study<'a> {
    pub context: Context<'a>,
    pub known: Known,
    /// A partition with a verdict that a method has made in one go. It supersedes the pieces.
    pub fitted: Option<Partition>,
    pub trace: TraceMemory,
    /// Steps of runs from random inputs.
    pub sampled: Vec<Transition>,
    pub rounds: u64,
    /// Whether the precondition of a diverging program is of no interest.
    pub settles_for_verdict: bool,
    pub notes: &'a dyn Fn(String),
    pub nodes: usize,
    atoms: Option<Rc<Atoms>>,
}

impl<'a> Study<'a> {
    pub fn new(context: Context<'a>, settles_for_verdict: bool, notes: &'a dyn Fn(String)) -> Self {
        Self {
            known: Known::new(context.system),
            nodes: subterms(context.system.locations.iter().flat_map(|location| location.terms())).len(),
            context,
            fitted: None,
            trace: TraceMemory::default(),
            sampled: Vec::new(),
            rounds: 0,
            settles_for_verdict,
            notes,
            atoms: None,
        }
    }

    pub fn atoms(&mut self) -> Rc<Atoms> {
        self.atoms.get_or_insert_with(|| Rc::new(Atoms::new(&self.context))).clone()
    }

    /// Steps of runs from random inputs.
    pub fn samples(&mut self) -> Vec<Transition> {
        if self.sampled.is_empty() {
            self.sampled = sample_runs(&mut self.context, &self.known, SAMPLE_RUNS);
        }
        self.sampled.clone()
    }

    /// The factor by which the system's size raises each budget.
    pub fn scale(&self) -> u64 {
        1 + (self.nodes / NODES_PER_SCALE) as u64
    }

    pub fn is_nonlinear(&self) -> bool {
        let terms = subterms(self.context.system.locations.iter().flat_map(|location| location.terms()));
        terms.iter().any(|term| matches!(term.kind(), haltiff_ir::Kind::Product(_)))
    }

    pub fn has_met(&mut self, goal: Goal) -> bool {
        let diverging = self.known.diverging[System::ENTRY];
        if self.fitted.is_some()
            || goal == Goal::Verdict && matches!(self.context.solver.solve(&[diverging]), Answer::Sat(_))
        {
            return true;
        }
        let escapes = self.known.escapes(&mut self.context, System::ENTRY);
        self.context.solver.refutes(&[escapes, !diverging])
    }

    pub fn partition(&mut self) -> Partition {
        if let Some(fitted) = &self.fitted {
            return fitted.clone();
        }
        let (ends, diverging) =
            (!self.known.escapes(&mut self.context, System::ENTRY), self.known.diverging[System::ENTRY]);
        let complete = self.context.solver.refutes(&[!ends, !diverging]);
        self.known.partition(if complete { !diverging } else { for_all(ends, &mut self.context.solver) })
    }

    pub fn note(&self, text: String) {
        (self.notes)(text);
    }

    /// Adds a piece to what is known.
    pub fn accept(&mut self, fate: Fate, parts: Vec<Part>) {
        let system = self.context.system;
        let verb = if fate == Fate::Terminates { "terminates" } else { "diverges" };
        for part in parts.iter().take(PARTS_IN_A_NOTE) {
            let ranks: Vec<String> = part.ranks.iter().map(|rank| self.show(*rank)).collect();
            let ranks = if ranks.is_empty() {
                String::new()
            } else {
                format!(", by the ranks ({})", ranks.join(", "))
            };
            self.note(format!(
                "  {verb} {} if {}{ranks}",
                system.describe(part.location),
                self.show(part.region)
            ));
        }
        self.known.add(fate, parts);
    }

    fn show(&self, term: Term) -> String {
        haltiff_cert::file::term_text(self.context.system, term)
    }

    pub fn describe_inputs(&self, state: &State) -> String {
        let live =
            self.context.system.inputs.iter().filter(|input| self.context.is_live(System::ENTRY, input.term));
        let values: Vec<String> =
            live.take(8).map(|input| format!("{} = {}", input.name, state.value(input.term))).collect();
        if values.is_empty() { "the start".to_owned() } else { values.join(", ") }
    }
}
