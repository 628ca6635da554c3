//! The locations among which the run that a partition steers may stay for ever.
//!
//! The run is followed as long as no step depends on a havoc. From there on, each location keeps the facts
//! that hold at all its visits, and an edge counts unless the solver rules it out.

use std::collections::{BTreeMap, BTreeSet};

use haltiff_cert::{Fate, Proof};
use haltiff_graph::loops::cycles;
use haltiff_ir::{Edge, Evaluator, Int, Kind, LocationId, LocationKind, Role, State, System, Term, subterms};
use haltiff_smt::{Answer, Effort, Solver, Stop};

use crate::divergence;
use crate::precondition::index;

/// The run is followed for so many steps, with so many operations in all.
const STEPS_FOLLOWED: usize = 2000;
const OPERATIONS_FOLLOWED: usize = 200_000;
/// With more work than this, every other edge counts.
const MOST_WORK: u64 = 300_000;
const EFFORT: Effort = Effort(40_000);
const LARGEST_FACT: u32 = 40;

type Arcs = BTreeSet<(LocationId, LocationId)>;

/// From some time on, the run passes only locations of one of these sets.
pub(super) fn stays(proof: &Proof) -> Option<Vec<Vec<LocationId>>> {
    let (system, partition) = (proof.system(), &proof.certificate().partition);
    let all = Vec::from_iter(0..system.locations.len());
    let diverging = all.iter().copied().filter(|at| !partition.region(*at, Fate::Diverges).is_false());
    let possible = cycles(&Vec::from_iter(diverging), |at| targets(system, at).collect());
    if system.routines.is_empty() && possible.concat().len() == 1 {
        return Some(possible);
    }
    let solver = Solver::new(EFFORT, Stop::default());
    let (live, facts, arcs, passed) = (system.live_variables(), BTreeMap::new(), Arcs::new(), Vec::new());
    let mut search = Search { proof, solver, live, facts, arcs, passed };
    search.explore(&last_sure_state(proof)?);
    let Search { mut arcs, mut passed, .. } = search;
    // The partition may pass over a call that never returns, and says nothing of what happens in it.
    let mut seen = BTreeSet::new();
    while let Some(at) = passed.pop() {
        system.locations[at].unmodelled().is_none().then_some(())?;
        if seen.insert(at) {
            arcs.extend(targets(system, at).map(|target| (at, target)));
            passed.extend(targets(system, at));
        }
    }
    Some(cycles(&all, |at| arcs.range((at, 0)..(at + 1, 0)).map(|arc| arc.1).collect()))
}

fn targets(system: &System, at: LocationId) -> impl Iterator<Item = LocationId> {
    system.locations[at].edges.iter().map(|edge| edge.target)
}

/// Whether it is a havoc or the choice to enter a call, and so no value that the program draws.
fn is_artificial(system: &System, unknown: Term) -> bool {
    unknown.mentions(Role::Havoc) || system.choices[index(unknown)].site.is_none()
}

fn last_sure_state(proof: &Proof) -> Option<State> {
    let system = proof.system();
    let (mut costs, mut spent, mut last) = (BTreeMap::new(), 0, None);
    for step in divergence::run(proof).take(STEPS_FOLLOWED) {
        let location = &system.locations[step.state.location];
        spent += *costs.entry(step.state.location).or_insert_with(|| {
            let is_sure = !location.unknowns().iter().any(|unknown| is_artificial(system, *unknown));
            if is_sure { subterms(location.terms()).len() } else { OPERATIONS_FOLLOWED }
        });
        last = Some(step.state);
        if spent >= OPERATIONS_FOLLOWED {
            break;
        }
    }
    last
}

struct Search<'a> {
    proof: &'a Proof,
    solver: Solver,
    live: Vec<Vec<Term>>,
    facts: BTreeMap<LocationId, Vec<Term>>,
    arcs: Arcs,
    /// The entries of the routines that the run may pass over.
    passed: Vec<LocationId>,
}

impl Search<'_> {
    fn explore(&mut self, start: &State) {
        let system = self.proof.system();
        self.facts.insert(start.location, self.true_in(start));
        let mut pending = BTreeSet::from([start.location]);
        while let Some(at) = pending.pop_first() {
            let unknowns = system.locations[at].unknowns();
            let given = self.steering(at, &unknowns) & Term::all(self.facts[&at].iter().copied());
            for edge in &system.locations[at].edges {
                if self.pass(at, given, edge) {
                    pending.insert(edge.target);
                }
                let is_call =
                    |unknown: &&Term| unknown.mentions(Role::Choice) && is_artificial(system, **unknown);
                let skips = |call: &Term| call.is_zero() & edge.guard.substitute([(*call, Term::int(1))]);
                if matches!(system.locations[edge.target].kind, LocationKind::Routine(_))
                    && self.ask(&[given, Term::any(unknowns.iter().filter(is_call).map(skips))])
                        != Answer::Unsat
                {
                    self.passed.push(edge.target);
                }
            }
        }
    }

    /// Holds if the state diverges, and the choices are those of [`divergence::run`].
    fn steering(&self, at: LocationId, unknowns: &[Term]) -> Term {
        let partition = &self.proof.certificate().partition;
        partition.trees[at].holds(&mut |test| test, &mut |leaf| match leaf {
            Some(member) if partition.fate(member.class) == Fate::Diverges => {
                let choices = unknowns.iter().filter(|unknown| unknown.mentions(Role::Choice));
                Term::all(choices.map(|choice| {
                    let picked = member.choices.iter().find(|picked| picked.0 == *choice);
                    choice
                        .equals(picked.map_or(Term::int(choice.range().clamp(Int::ZERO)), |picked| picked.1))
                }))
            }
            _ => Term::bool(false),
        })
    }

    /// Drops the facts of the target that the edge may break. Returns whether the target has news.
    fn pass(&mut self, at: LocationId, given: Term, edge: &Edge) -> bool {
        let (mut after, mut has_news) = (edge.pull_back(), false);
        loop {
            let is_taken = self.arcs.contains(&(at, edge.target));
            let known = self.facts.get(&edge.target);
            let kept = Term::all(known.into_iter().flatten().map(|fact| after.apply(*fact)));
            let breaks = !kept | Term::bool(!is_taken);
            if breaks.is_false() {
                return has_news;
            }
            let facts = match self.ask(&[given, edge.guard, breaks]) {
                Answer::Unsat => return has_news,
                Answer::Unknown => Vec::new(),
                Answer::Sat(model) => {
                    let mut before = Evaluator::new(&[], &model);
                    let live = self.live[edge.target].iter();
                    let values = Vec::from_iter(live.map(|live| (*live, before.value(after.apply(*live)))));
                    match self.facts.get(&edge.target) {
                        Some(known) => {
                            known.iter().copied().filter(|fact| before.holds(after.apply(*fact))).collect()
                        }
                        None => self.true_in(&self.proof.system().state(edge.target, &values)),
                    }
                }
            };
            self.arcs.insert((at, edge.target));
            has_news |= self.facts.insert(edge.target, facts.clone()) != Some(facts);
        }
    }

    fn ask(&mut self, parts: &[Term]) -> Answer {
        if self.solver.spent() < MOST_WORK { self.solver.solve(parts) } else { Answer::Unknown }
    }

    /// On which side the state is of its own values, of 0, and of the comparisons of its step.
    fn true_in(&self, state: &State) -> Vec<Term> {
        let guards = self.proof.system().locations[state.location].edges.iter().map(|edge| edge.guard);
        let compared = subterms(guards).into_iter().filter_map(|term| match term.kind() {
            Kind::AtLeastZero(value) | Kind::IsZero(value) => Some(value),
            _ => None,
        });
        let is_of_state = |value: &Term| {
            value.size() <= LARGEST_FACT && !value.mentions(Role::Choice) && !value.mentions(Role::Havoc)
        };
        let own = self.live[state.location].iter().flat_map(|live| [*live, live.plus(-state.value(*live))]);
        let sides = |value: Term| [value, -value].map(|side| [side.at_least_zero(), !side.at_least_zero()]);
        let facts = compared.filter(is_of_state).chain(own).flat_map(sides).flatten();
        facts.filter(|fact| state.satisfies(*fact)).collect()
    }
}
