//! One loop, one question: can a run go round this loop for ever, if all other loops end?
//!
//! The other loops get fuel: a count that starts at any value, and that ends the run when it is used up.

use haltiff_ir::{
    Edge, Location, LocationId, LocationKind, LoopId, Meaning, Range, Role, System, Term, Variable, variables,
};
use haltiff_smt::Solver;

use crate::loops::isolate;
use crate::proof::check_with;
use crate::{Certificate, Proof, Rejection, Verdict};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Start {
    /// With a step that enters the loop, in any state.
    Anywhere,
    /// Where the runs of the whole system do.
    Entry,
}

/// A system that has an endless run if the whole one has a run that goes round the loop for ever, or a run of
/// which nothing is known.
#[derive(Debug, Clone)]
pub struct Question {
    system: System,
    own_variables: usize,
}

impl Question {
    /// Each round must pass a location that lies in no inner loop, unless the loop `is_tangled`.
    pub fn new(whole: &System, id: LoopId, is_tangled: bool, start: Start) -> Self {
        let is_inside = |at: LocationId| whole.locations[at].within.contains(&id);
        let is_gap = |at: LocationId| whole.locations[at].unmodelled().is_some();
        let leads_on = ancestors(whole, |at| is_inside(at) || is_gap(at));
        let has_gaps = |system: &System| {
            system.locations.iter().flat_map(|from| &from.edges).any(|edge| is_gap(edge.target))
        };
        let unsummarised = (start == Start::Anywhere).then(|| whole.with_summaries(&[]));
        let mut system = if let Some(whole) = unsummarised.filter(|whole| !has_gaps(whole)) {
            let mut system = isolate(&whole, id);
            // What is known at the loop may rest on any step before it.
            let earlier = whole.locations.iter().zip(&leads_on).filter(|(_, leads_on)| **leads_on);
            let hazards = earlier.flat_map(|(location, _)| location.hazards.iter().cloned());
            system.locations[System::ENTRY].hazards = hazards.collect();
            system
        } else {
            pruned(whole, &leads_on)
        };
        let own_variables = system.variables.len();
        add_fuel(&mut system, "fuel.outside", |_, to| match to.kind {
            LocationKind::Loop(_) | LocationKind::Routine(_) if !to.within.contains(&id) => Fuel::Used,
            _ => Fuel::Kept,
        });
        if !is_tangled {
            add_fuel(&mut system, "fuel.inside", |from, to| match Vec::from_iter(inner_loops(to, id)) {
                inner if inner.is_empty() => Fuel::Kept,
                inner if inner_loops(from, id).any(|shared| inner.contains(&shared)) => Fuel::Used,
                _ => Fuel::Filled,
            });
        }
        Self { system, own_variables }
    }

    pub fn system(&self) -> &System {
        &self.system
    }

    pub fn is_fuel(&self, variable: Term) -> bool {
        self.system.variables[self.own_variables..].iter().any(|fuel| fuel.term == variable)
    }

    /// Accepts only a proof that all runs end.
    pub fn check(&self, certificate: Certificate, solver: &mut Solver) -> Result<Proof, Rejection> {
        let proof = check_with(&self.system, None, certificate, solver)?;
        if proof.verdict() != Verdict::True {
            return Err(Rejection::Malformed("it does not say that the loop ends".to_owned()));
        }
        Ok(proof)
    }
}

fn inner_loops(location: &Location, id: LoopId) -> impl Iterator<Item = LoopId> {
    location.within.iter().copied().skip_while(move |outer| *outer != id).filter(move |inner| *inner != id)
}

/// For each location, whether a path leads from it to a goal.
fn ancestors(system: &System, is_goal: impl Fn(LocationId) -> bool) -> Vec<bool> {
    let mut sources = vec![Vec::new(); system.locations.len()];
    for (from, location) in system.locations.iter().enumerate() {
        location.edges.iter().for_each(|edge| sources[edge.target].push(from));
    }
    let mut found = vec![false; sources.len()];
    let mut pending = Vec::from_iter((0..sources.len()).filter(|at| is_goal(*at)));
    while let Some(at) = pending.pop() {
        if !std::mem::replace(&mut found[at], true) {
            pending.extend(&sources[at]);
        }
    }
    found
}

/// A run ends where it would leave the locations that are kept.
fn pruned(whole: &System, is_kept: &[bool]) -> System {
    let kept = Vec::from_iter((0..is_kept.len()).filter(|at| *at <= System::END || is_kept[*at]));
    let location = |at: &LocationId| {
        let renumber =
            |edge: &Edge| Some(Edge { target: kept.binary_search(&edge.target).ok()?, ..edge.clone() });
        let original = &whole.locations[*at];
        Location { edges: original.edges.iter().filter_map(renumber).collect(), ..original.clone() }
    };
    System { locations: kept.iter().map(location).collect(), ..whole.clone() }
}

/// What a step does to the fuel.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fuel {
    Kept,
    Used,
    Filled,
}

fn add_fuel(system: &mut System, name: &str, of_step: impl Fn(&Location, &Location) -> Fuel) {
    let locations = &system.locations;
    let effects = Vec::from_iter(locations.iter().enumerate().map(|(at, from)| {
        let effect = |edge: &Edge| match at {
            System::ENTRY => Fuel::Filled,
            _ => of_step(from, &locations[edge.target]),
        };
        Vec::from_iter(from.edges.iter().map(effect))
    }));
    if !effects.iter().flatten().any(|effect| *effect == Fuel::Used) {
        return;
    }
    let hazards = locations.iter().flat_map(|location| &location.hazards).map(|hazard| hazard.condition);
    let read = variables(locations.iter().flat_map(Location::terms).chain(hazards));
    let havocs = read.iter().filter_map(|term| term.as_var()).filter(|var| var.role == Role::Havoc);
    let any = Term::var(Role::Havoc, havocs.map(|var| var.index as usize + 1).max().unwrap_or(0), Range::ALL);
    let fuel = Term::var(Role::State, system.variables.len(), Range::ALL);
    system.variables.push(Variable {
        term: fuel,
        name: name.to_owned(),
        declared: Range::ALL,
        meaning: Meaning::default(),
    });
    let edges = system.locations.iter_mut().flat_map(|location| &mut location.edges);
    for (edge, effect) in edges.zip(effects.concat()) {
        match effect {
            Fuel::Kept => {}
            Fuel::Filled => edge.updates.push((fuel, any)),
            Fuel::Used => {
                edge.guard = edge.guard & fuel.above(Term::int(0));
                edge.updates.push((fuel, fuel - Term::int(1)));
            }
        }
    }
}
