//! The transition system over Z^n.

use std::sync::Arc;

use crate::caller::Probe;
use crate::{Assumption, Kind, LoopId, Meaning, Position, Range, Rewriter, Role, Site, Term, variables};

/// An index into [`System::locations`].
pub type LocationId = usize;

/// A state is a location and a value for each variable. A run starts at [`System::ENTRY`] with any values
/// of the inputs; the entry's step reads no other variable, and no step leads back to the entry.
#[derive(Debug, Clone, Default)]
pub struct System {
    /// Variable `i` is the term of [`Role::State`] and index `i`. The inputs come first, in their order.
    pub variables: Vec<Variable>,
    pub inputs: Vec<Input>,
    /// Choice `i` is the term of [`Role::Choice`] and index `i`.
    pub choices: Vec<Choice>,
    pub locations: Vec<Location>,
    pub routines: Vec<Routine>,
}

#[derive(Debug, Clone)]
pub struct Variable {
    pub term: Term,
    /// Unique among variables and choices, and made of letters, digits, `_` and `.`.
    pub name: String,
    /// The values of its C type. Signed arithmetic may leave them, but never the term's own range.
    pub declared: Range,
    pub meaning: Meaning,
}

#[derive(Debug, Clone)]
pub struct Input {
    /// A state variable of its own, with the range of the input's type. No step changes it.
    pub term: Term,
    /// A C identifier, unique among the inputs.
    pub name: String,
    /// What a person would call it: where it lands, or where it comes from. It need not be unique.
    pub label: String,
    pub type_name: String,
    pub position: Position,
    pub source: InputSource,
    pub site: Site,
    /// The closing parenthesis of the nondet call, if it is one.
    pub call: Option<Position>,
    /// Set if it lies in the caller's memory. Then its name is the C expression that reads it.
    pub probe: Option<Probe>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum InputSource {
    Nondet,
    Parameter,
    Uninitialised,
    Memory,
    Global,
}

#[derive(Debug, Clone)]
pub struct Choice {
    pub term: Term,
    pub name: String,
    /// As for an input.
    pub label: String,
    /// Where the program draws it. `None` for the choice between entering a routine and passing over it.
    pub site: Option<Site>,
    /// The closing parenthesis of the nondet call, if it is one.
    pub call: Option<Position>,
}

#[derive(Debug, Clone)]
pub struct Location {
    pub kind: LocationKind,
    pub position: Position,
    /// The C function that it lies in.
    pub function: String,
    /// Set if that function is built in, and so has no position: the program's call that leads here.
    pub called_at: Option<Position>,
    /// The loops and recursions that it lies in, outermost first, through the calls that are inlined.
    pub within: Vec<LoopId>,
    /// The step: at most one guard holds. If none does, the run ends. Targets are distinct.
    pub edges: Vec<Edge>,
    pub hazards: Vec<Hazard>,
    /// C expressions that are valid at this place, each with the variable or the constant that it equals.
    pub visible: Vec<(Term, Arc<str>)>,
    /// The observed conditions, at a loop head.
    pub labels: Vec<Term>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum LocationKind {
    Entry,
    /// The run has ended, and stays here.
    End,
    Loop(Loop),
    /// The entry of a routine.
    Routine(usize),
    /// A join that is a location only so that several steps need not repeat what follows it.
    Junction,
    /// Nothing is known about a run that gets here. The text names the construct.
    Unmodelled(String),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Loop {
    /// Whether the location is just before the test of a `while` or `for`, whose keyword is its position.
    pub at_test: bool,
    /// The first token of the body or labelled statement, where the source has one.
    pub body: Option<Position>,
    pub end_line: u32,
}

#[derive(Debug, Clone)]
pub struct Edge {
    /// Never the end.
    pub target: LocationId,
    pub guard: Term,
    /// Simultaneous assignments to state variables. The others keep their values.
    pub updates: Vec<(Term, Term)>,
}

/// A step from a state in which `condition` holds leans on the assumption.
#[derive(Debug, Clone)]
pub struct Hazard {
    pub assumption: Assumption,
    pub condition: Term,
}

/// A function that is not inlined. A call either enters it for good, or passes over it with havoc results.
///
/// After passing over, the run ends unless the summary holds. A return for which it does not hold leads to
/// an unmodelled location. So a proof of termination proves the summary by induction, and a proof of
/// divergence gains nothing from it: any summary is safe to try.
#[derive(Debug, Clone)]
pub struct Routine {
    pub name: String,
    /// The formals of the summary, named: unbounded auxiliary variables for values before the call...
    pub before: Vec<(Term, String)>,
    /// ...and after it. [`Kind::Summary`] lists its values in this order.
    pub after: Vec<(Term, String)>,
}

impl Routine {
    pub fn formals(&self) -> impl Iterator<Item = &(Term, String)> {
        self.before.iter().chain(&self.after)
    }
}

impl System {
    pub const ENTRY: LocationId = 0;
    pub const END: LocationId = 1;

    /// Whether the program makes no choices.
    pub fn is_deterministic(&self) -> bool {
        self.choices.iter().all(|choice| choice.site.is_none())
    }

    /// The system with each routine's summary filled in. A missing one is `true`.
    pub fn with_summaries(&self, summaries: &[Term]) -> System {
        let mut system = self.clone();
        if self.routines.is_empty() {
            return system;
        }
        let mut rewriter = Rewriter::default();
        let mut fill = |term: &mut Term| {
            *term = rewriter.apply_with(*term, &mut |term| match term.kind() {
                Kind::Summary(routine, values) => {
                    let formals = self.routines[routine as usize].formals().map(|formal| formal.0);
                    let summary = summaries.get(routine as usize).copied().unwrap_or(Term::bool(true));
                    summary.substitute(formals.zip(values.iter().copied()))
                }
                _ => term,
            });
        };
        for location in &mut system.locations {
            for edge in &mut location.edges {
                fill(&mut edge.guard);
                edge.updates.iter_mut().for_each(|update| fill(&mut update.1));
            }
            location.edges.retain(|edge| !edge.guard.is_false());
            location.hazards.iter_mut().for_each(|hazard| fill(&mut hazard.condition));
        }
        system
    }
}

impl Location {
    pub fn new(kind: LocationKind) -> Self {
        Self {
            kind,
            position: Position::default(),
            function: String::new(),
            called_at: None,
            within: Vec::new(),
            edges: Vec::new(),
            hazards: Vec::new(),
            visible: Vec::new(),
            labels: Vec::new(),
        }
    }

    /// The construct, if nothing is known about a run that gets here.
    pub fn unmodelled(&self) -> Option<&str> {
        if let LocationKind::Unmodelled(construct) = &self.kind { Some(construct) } else { None }
    }

    /// Holds if the step does not end the run.
    pub fn continues(&self) -> Term {
        Term::any(self.edges.iter().map(|edge| edge.guard))
    }

    /// The guards and updated values of the step.
    pub fn terms(&self) -> impl Iterator<Item = Term> {
        self.edges.iter().flat_map(|edge| edge.updates.iter().map(|update| update.1).chain([edge.guard]))
    }

    /// The choices and havocs of the step.
    pub fn unknowns(&self) -> Vec<Term> {
        let mut found =
            variables(self.terms().filter(|term| term.mentions(Role::Choice) || term.mentions(Role::Havoc)));
        found.retain(|term| !term.mentions(Role::State));
        found
    }
}

impl Edge {
    /// Turns a term about the state after the step into one about the state before it.
    pub fn pull_back(&self) -> Rewriter {
        Rewriter::new(self.updates.iter().copied())
    }
}

impl System {
    /// The name of a state variable, choice or havoc, unique in the system.
    pub fn name(&self, variable: Term) -> String {
        match variable.as_var().map(|var| (var.role, var.index as usize)) {
            Some((Role::State, index)) => self.variables[index].name.clone(),
            Some((Role::Choice, index)) => self.choices[index].name.clone(),
            Some((Role::Havoc, index)) => format!("havoc.{index}"),
            Some((Role::Auxiliary, _)) | None => format!("{variable:?}"),
        }
    }

    /// Where a location is, in words that start with "at".
    pub fn describe(&self, location: LocationId) -> String {
        let Location { kind, position, function, called_at, .. } = &self.locations[location];
        if let Some(call) = called_at {
            return format!("at the call on line {}", call.line);
        }
        match kind {
            LocationKind::Entry => "at the entry".to_owned(),
            LocationKind::End => "at the end".to_owned(),
            LocationKind::Loop(_) => format!("at the loop on line {}", position.line),
            LocationKind::Routine(_) => format!("at the entry of {function}"),
            LocationKind::Junction | LocationKind::Unmodelled(_) => format!("at line {}", position.line),
        }
    }
}
