//! Conditions that a turn keeps, and that tell how its loop ends.

use std::collections::BTreeSet;

use haltiff_ir::{Int, Kind, LocationId, Range, Role, State, Term, gcd, variables};

use super::period::{WINDOW, last_turn};
use super::turn::{Counter, End, Turn};
use crate::tools::budgeted_system::{Context, Transition};
use crate::tools::cube::{shared_remainder, tidy};
use crate::tools::decision_list::Known;
use crate::tools::region::{Splits, comparisons, is_of_state};
use crate::tools::sampling::explore;

const MOST_PROBED_VARIABLES: usize = 6;
const FAR: i32 = 1_000_003;
const MOST_PULLED_BACK: usize = 10;
const LARGEST_PULLED_BACK: u32 = 300;
const LONGEST_ORBIT: usize = 130;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Proposals {
    pub conditions: BTreeSet<(LocationId, Term)>,
    /// What tells the steps of a period apart.
    pub phases: Splits,
}

impl Proposals {
    /// For the loop of the steps, which lie in one component.
    pub fn new(context: &mut Context, known: &Known, steps: &[Transition]) -> Self {
        let (mut proposals, first) = (Self::default(), &steps[0].state);
        let turns = probe(context, first).unwrap_or_else(|| {
            Turn::of_step(context, &steps[0])
                .filter(|step| step.target == first.location)
                .into_iter()
                .collect()
        });
        for turn in &turns {
            let mut found = residues(turn);
            found.extend(extremes(turn));
            let exits = exits(context, known, turn.target);
            found.extend(pulled_back(turn, exits));
            found.extend(unrolled(turn, exits).into_iter().flatten());
            let origin = steps.iter().map(|step| &step.state).find(|state| state.location == turn.target);
            found.extend(origin.into_iter().flat_map(|origin| orbits(context, turn, origin)));
            found.retain(|condition| condition.size() > 1);
            proposals.conditions.extend(found.into_iter().map(|condition| (turn.target, condition)));
            if turns.iter().filter(|other| other.target == turn.target).count() > 1 {
                let returns = |used: &Term| turn.start.value(turn.stride(*used)).is_zero();
                let kept = |atom: &Term| {
                    let used = variables([*atom]);
                    let is_kept = turn.after(*atom) == *atom || used.iter().all(returns);
                    is_kept && used.iter().any(|used| turn.updates.contains_key(used))
                };
                let phases = proposals.phases.entry(turn.target).or_default();
                let atoms =
                    comparisons(turn.literals.iter().copied()).into_iter().filter(kept).map(shared_remainder);
                phases.extend(atoms.filter(|atom| !phases.contains(atom)).collect::<Vec<_>>());
            }
        }
        proposals
    }

    pub fn linear(&self) -> Self {
        let conditions = self.conditions.iter().copied().filter(|proposed| proposed.1.is_linear()).collect();
        Self { conditions, phases: self.phases.clone() }
    }
}

/// The turns of a long run from the state, or else from one that has a variable far off.
fn probe(context: &mut Context, state: &State) -> Option<Vec<Turn>> {
    let live = context.live[state.location].iter().take(MOST_PROBED_VARIABLES);
    let far = live
        .flat_map(|variable| [FAR, -FAR].map(|far| Some((*variable, variable.range().clamp(far.into())))));
    let changes: Vec<_> = [None].into_iter().chain(far).collect();
    let (nothing, component) = (Known::empty(context.system), context.component_of[state.location]);
    changes.into_iter().find_map(|change| {
        let mut start = state.clone();
        if let Some((variable, value)) = change {
            start.values[variable.as_var()?.index as usize] = value;
        }
        let mut steps = explore(context, &nothing, start, WINDOW, true, 0).steps;
        // The last step in the component may leave it.
        steps.retain(|step| context.component_of[step.state.location] == component);
        steps.pop();
        last_turn(context, &steps)
    })
}

fn compared(literal: Term) -> Option<Term> {
    match (literal.kind(), (!literal).kind()) {
        (Kind::AtLeastZero(form) | Kind::IsZero(form), _) | (_, Kind::IsZero(form)) => Some(form),
        _ => None,
    }
}

/// Whether a tested term hits the value at which its test changes, or steps over it.
fn residues(turn: &Turn) -> Vec<Term> {
    let hits = |literal: &Term| {
        let form = turn.unwrapped(compared(*literal)?);
        let stride = turn.steady_stride(form)?;
        let Some(stride) = stride.as_int() else {
            let is_bound = matches!(literal.kind(), Kind::AtLeastZero(_));
            let stride = if stride.summands().1[0].1 < Int::ZERO { -stride } else { stride };
            return (!is_bound).then(|| form.modulo(stride).is_zero());
        };
        let modulus = gcd(&stride, &turn.modulus(form).unwrap_or_default());
        Some(shared_remainder(form.modulo(Term::int(modulus)).is_zero()))
    };
    turn.literals.iter().filter_map(hits).collect()
}

/// The tests at the least and the greatest value that a counter takes as it wraps around.
fn extremes(turn: &Turn) -> Vec<Term> {
    let mut found = Vec::new();
    for bound in turn.literals.iter().filter(|literal| matches!(literal.kind(), Kind::AtLeastZero(_))) {
        for variable in variables([*bound]) {
            let Some(Counter { low, modulus, stride }) = turn.counter(variable) else { continue };
            let Some(shared) = stride.as_int().map(|stride| gcd(&stride, &modulus)) else { continue };
            let least = variable.plus(-&low).modulo(Term::int(shared.clone())).plus(low);
            found.extend(
                [least, least.plus(modulus - shared)].map(|value| bound.substitute([(variable, value)])),
            );
        }
    }
    found
}

/// For each fate, the states whose step leaves the loop for a piece of that fate.
fn exits(context: &mut Context, known: &Known, location: LocationId) -> [Term; 2] {
    let component_of = context.component_of.clone();
    let is_outside = |target: LocationId| Term::bool(component_of[target] != component_of[location]);
    [&known.terminating, &known.diverging]
        .map(|regions| context.leads_into(location, |target| is_outside(target) & regions[target]))
}

/// What the later pieces test, said of the state in which the turns end, and that no counter wraps until then.
fn pulled_back(turn: &Turn, exits: [Term; 2]) -> Vec<Term> {
    let mut atoms = comparisons(exits);
    atoms.retain(|atom| {
        is_of_state(*atom) && !turn.literals.contains(atom) && !turn.literals.contains(&!*atom)
    });
    atoms.truncate(MOST_PULLED_BACK);
    atoms
        .extend(exits.into_iter().filter(|exit| !exit.mentions(Role::Choice) && !exit.mentions(Role::Havoc)));
    let mut found = Vec::new();
    for End { count, hit } in turn.ends().into_iter().take(MOST_PULLED_BACK) {
        for variable in variables([count]).into_iter().filter(|_| hit.is_none()) {
            let Some(Counter { low, modulus, stride }) = turn.counter(variable) else { continue };
            let without_wrap = Range::between(low.clone(), low + modulus - 1);
            found.extend(tidy((variable + stride * count).within(&without_wrap)).conjuncts());
        }
        let at_end = atoms.iter().filter_map(|atom| turn.after_many(atom.substitute(hit), count));
        found.extend(at_end.filter(|atom| atom.size() <= LARGEST_PULLED_BACK).map(tidy));
    }
    found
}

/// Where each tested variable is shifted or scaled until nothing of it is left, or stays as it is: that the turns
/// never end, and that they end in each of the exits.
fn unrolled(turn: &Turn, mut exits: [Term; 2]) -> Option<[Term; 3]> {
    let turns_to_settle = |variable: Term| {
        let Range { low, high } = variable.range().meet(&Range::between(i64::MIN, u64::MAX));
        let starts = [low?, high?, Int::ONE].into_iter().filter(|start| variable.range().contains(start));
        let orbits =
            starts.map(|start| orbit(turn, variable, start).filter(|_| turn.counter(variable).is_none()));
        let settled = |values: Vec<Int>| {
            let last = Term::int(values[values.len() - 1].clone());
            (turn.after(variable).substitute([(variable, last)]) == last).then_some(values.len())
        };
        orbits.map(|values| settled(values?)).collect::<Option<Vec<_>>>()?.into_iter().max()
    };
    let tested = variables(turn.literals.iter().copied()).into_iter().map(turns_to_settle);
    let depth = tested.collect::<Option<Vec<_>>>()?.into_iter().max().filter(|depth| *depth > 2)?;
    let mut goes_on = Term::all(turn.literals.iter().copied());
    let (mut so_far, mut ends) = (Term::bool(true), [Term::bool(false); 2]);
    for _ in 0..depth {
        if exits.iter().any(|exit| exit.mentions(Role::Choice) || exit.mentions(Role::Havoc))
            || exits.iter().chain([&goes_on]).any(|term| term.size() > LARGEST_PULLED_BACK)
        {
            return None;
        }
        ends = [0, 1].map(|fate| ends[fate] | tidy(so_far & exits[fate]));
        so_far = tidy(so_far & goes_on);
        (goes_on, exits) = (turn.after(goes_on), exits.map(|exit| turn.after(exit)));
    }
    Some([so_far, ends[0], ends[1]])
}

/// The values that a variable takes from `first` until it repeats one or outgrows a word, if it goes its own way
/// and they are few.
fn orbit(turn: &Turn, variable: Term, first: Int) -> Option<Vec<Int>> {
    let (next, mut values) = (turn.after(variable), vec![first]);
    while values.len() <= LONGEST_ORBIT {
        let value = next.substitute([(variable, Term::int(values[values.len() - 1].clone()))]).as_int()?;
        if !words().contains(&value) || values.contains(&value) {
            return Some(values);
        }
        values.push(value);
    }
    None
}

fn words() -> Range {
    Range::between(-(Int::ONE << 64), Int::ONE << 64)
}

/// For a variable that starts at a constant, as a power of two does: that it has one of the values of its orbit,
/// and that a test holds for all of them.
fn orbits(context: &Context, turn: &Turn, origin: &State) -> Vec<Term> {
    let component = context.component_of[turn.target];
    let earlier =
        context.components[component + 1..].iter().flatten().flat_map(|location| context.edges(*location));
    let mut given: Vec<_> = earlier.flat_map(|(_, edge)| &edge.updates).collect();
    given.retain(|update| update.1.as_int().is_none());
    let mut found = Vec::new();
    for variable in variables(turn.literals.iter().copied()) {
        let is_word =
            turn.counter(variable).is_some_and(|counter| counter.modulus > Int::from(LONGEST_ORBIT));
        let moves =
            turn.after(variable) != variable && !is_word && given.iter().all(|update| update.0 != variable);
        let Some(values) = moves.then(|| orbit(turn, variable, origin.value(variable))).flatten() else {
            continue;
        };
        let values = || values.iter().map(|value| Term::int(value.clone()));
        found.push(Term::any(values().map(|value| variable.equals(value))) | !variable.within(&words()));
        let always =
            |literal: &Term| tidy(Term::all(values().map(|value| literal.substitute([(variable, value)]))));
        found.extend(turn.literals.iter().map(always));
    }
    found
}
