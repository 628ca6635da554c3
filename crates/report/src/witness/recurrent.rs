//! A recurrent set: states at the head that the run gets to, and from which it cannot get out.

use std::collections::BTreeMap;

use haltiff_cert::{Fate, Proof};
use haltiff_graph::Program;
use haltiff_ir::{LocationId, Position};
use haltiff_machine::Machine;
use rustc_hash::FxHashMap;

use super::scope;
use super::state::{self, Fact, literal};
use super::tokens::Tokens;
use super::trace::{self, Trace};
use super::visible::{self, Scope};
use crate::divergence;
use crate::regions::Tidier;
use crate::steering::Course;

/// A repetition is looked for among so many visits, the last of the trace.
const MOST_DESCRIBED: usize = 1024;
/// The most cases that a set lists.
const MOST_CASES: usize = 256;

pub struct RecurrentSet {
    pub condition: String,
    /// The first visit from which it holds.
    pub first: usize,
    /// The visits up to this one show all that the run does.
    pub last: usize,
    /// Whether the run has come back to a state, so that the trace shows all of it.
    pub repeats: bool,
    /// Why a run from some state of the set may end.
    pub gap: Option<String>,
}

/// A run, and what following it has shown.
#[derive(Clone, Copy)]
pub struct Followed<'a> {
    pub machine: &'a Machine<'a>,
    pub program: &'a Program,
    pub course: &'a Course,
    pub head: Position,
    pub trace: &'a Trace<'a>,
}

fn lacks(what: &str) -> String {
    format!("a part of the recurrent set: {what}")
}

/// The states of a run that repeats itself, each cut down to the values that the run goes on to read.
///
/// From a state with those values, a run takes the same way, and so gets to one that fits the next case.
/// Where some of them have no name, a repetition of the others shows nothing, unless `is_whole` says that
/// the trace has all the states of the run.
pub fn of_run(run: &Followed, is_whole: bool, tokens: &Tokens) -> Option<RecurrentSet> {
    let Followed { machine, program, course, head, trace } = *run;
    let function = program.function(trace.function?);
    let locals = scope::head_at(program, head).map_or(&function.parameters, |(.., head)| &head.scope);
    let names = scope::names(program, function, locals, tokens);
    let skipped = trace.visits.len().saturating_sub(MOST_DESCRIBED);
    let mut arrivals = (0..trace.steps.len()).filter(|step| trace.arrival(*step).is_some());
    let mut visits = trace.visits[skipped..].iter().copied().peekable();
    let (mut states, mut seen) = (Vec::<Vec<Fact>>::new(), FxHashMap::default());
    let (mut repeated, mut gap, mut described) = (None, None, 0);
    trace::revisit(machine, course, head, |run| {
        if visits.next_if_eq(&arrivals.next().unwrap_or(usize::MAX)).is_some() {
            let state = state::describe(program, function, &names, &trace.footprint, run);
            gap = gap.take().or(state.gap);
            repeated = seen.get(&state.facts).copied();
            if repeated.is_none() {
                seen.insert(state.facts.clone(), states.len());
                states.push(state.facts);
            }
            described += 1;
        }
        visits.peek().is_some() && (repeated.is_none() || gap.is_some())
    });
    let start = repeated.filter(|_| gap.is_none() || (is_whole && skipped == 0))?;
    // With the states that lead to the repetition, a validator need not unroll the loop to reach the set.
    let starts = [Some(0), gap.is_none().then_some(start)].into_iter().flatten();
    let (from, condition) = starts.into_iter().find_map(|from| Some((from, union(&states[from..])?)))?;
    let (first, last) = (skipped + from, skipped + described - 1);
    Some(RecurrentSet { condition, first, last, repeats: true, gap: gap.as_deref().map(lacks) })
}

/// The states that the partition proves to diverge, if its run is this one.
pub fn of_partition(run: &Followed, proof: &Proof, tokens: &Tokens) -> RecurrentSet {
    let system = proof.system();
    let last = run.trace.visits.len().saturating_sub(1);
    let set =
        |condition, gap: Option<String>| RecurrentSet { condition, first: 0, last, repeats: false, gap };
    // With choices, a lasso need not be the run that the partition steers.
    let is_covered =
        divergence::run(proof).next().is_some() && (proof.lasso().is_none() || system.is_deterministic());
    let copies = super::invariants::copies(system, run.head);
    let region = |at: LocationId| proof.certificate().partition.region(at, Fate::Diverges);
    let diverging: Vec<LocationId> = copies.into_iter().filter(|at| !region(*at).is_false()).collect();
    if !is_covered || diverging.is_empty() {
        return set(
            "1".to_owned(),
            Some("the recurrent set: the run has too many states to list".to_owned()),
        );
    }
    let tidier = Tidier::default();
    let scopes: Vec<Scope> =
        diverging.iter().map(|at| Scope::new(system, *at, run.program, tokens, &tidier)).collect();
    let cases = scopes.iter().zip(&diverging).map(|(scope, at)| scope.invariant(region(*at)));
    let gap = scopes.iter().zip(&diverging).find_map(|(scope, at)| scope.gap(region(*at)));
    set(visible::any(cases.collect()), gap.as_deref().map(lacks))
}

/// What all states share, and then the cases. `None` if they are too many.
fn union(states: &[Vec<Fact>]) -> Option<String> {
    let is_common = |fact: &&Fact| states.iter().all(|state| state.contains(fact));
    let common: Vec<&Fact> = states.first()?.iter().filter(is_common).collect();
    let rests: Vec<Vec<&Fact>> =
        states.iter().map(|state| state.iter().filter(|fact| !common.contains(fact)).collect()).collect();
    let mut parts: Vec<String> = common.iter().map(|fact| fact.to_string()).collect();
    if rests.iter().all(|rest| !rest.is_empty()) {
        let cases = cases(&rests);
        (cases.len() <= MOST_CASES).then_some(())?;
        parts.push(visible::any(cases));
    }
    Some(visible::all(parts))
}

/// One case for each state, but one for states that differ only in neighbouring values of one expression.
fn cases(states: &[Vec<&Fact>]) -> Vec<String> {
    let subjects = states[0]
        .iter()
        .filter_map(|fact| if let Fact::Number(subject, _) = fact { Some(subject.as_str()) } else { None });
    subjects.chain([""]).map(|subject| cases_by(states, subject)).min_by_key(Vec::len).unwrap_or_default()
}

fn cases_by(states: &[Vec<&Fact>], subject: &str) -> Vec<String> {
    let mut groups = BTreeMap::<Vec<&Fact>, Vec<Option<i128>>>::new();
    for state in states {
        let value = |fact: &Fact| match fact {
            Fact::Number(same, value) if same == subject => Some(*value),
            _ => None,
        };
        let others = state.iter().copied().filter(|fact| value(fact).is_none()).collect();
        groups.entry(others).or_default().push(state.iter().find_map(|fact| value(fact)));
    }
    let mut found = Vec::new();
    for (others, mut values) in groups {
        values.sort_unstable();
        for run in values.chunk_by(|low, high| low.is_some() && low.map(|low| low + 1) == *high) {
            let range =
                run[0].zip(run[run.len() - 1]).map(|(low, high)| match (literal(low), literal(high)) {
                    (low, high) if low == high => format!("{subject} == {low}"),
                    (low, high) => format!("{subject} >= {low} && {subject} <= {high}"),
                });
            found.push(visible::all(others.iter().map(|fact| fact.to_string()).chain(range).collect()));
        }
    }
    found
}
