//! A run that never ends, as the places and values that steer a program along it.

use haltiff_cert::{Fate, Lasso, Proof};
use haltiff_ir::{
    Draw, Executable, Input, InputSource, Int, Location, LocationId, LocationKind, Position, Role, Site,
    System, Term,
};

use super::tokens::Tokens;
use super::visible::Scope;
use crate::regions::Tidier;
use crate::steering::{Course, Draws};

/// The states of a lasso are listed as its recurrent set if it has at most so many steps.
const LONGEST_LISTED: usize = 64;

pub struct Path {
    pub stem: Vec<Waypoint>,
    /// Empty if the cycle needs no steering.
    pub cycle: Vec<Waypoint>,
    pub head: Head,
}

pub enum Waypoint {
    /// The call that `closing` closes returns the value.
    Return { closing: Position, callee: String, value: String },
    /// A parameter or an uninitialised variable has its value before a statement.
    Assumption { statement: Position, declaration: Position, condition: String },
}

/// The place that the run passes for ever.
pub struct Head {
    pub line: u32,
    pub function: String,
    pub kind: HeadKind,
    /// The first statement of each round.
    pub statement: Option<Position>,
    /// Holds at each visit.
    pub recurrent_set: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum HeadKind {
    /// The test at the keyword holds at each visit, and no other loop runs in between.
    Test(Position),
    Loop,
    Recursion,
}

/// `head` is where each round of the run starts.
pub fn of(
    proof: &Proof,
    head: Position,
    executable: &dyn Executable,
    tokens: &Tokens,
) -> Result<Path, String> {
    let system = proof.system();
    let Course { mut stem, cycle, is_whole, lead } =
        proof.lasso().map_or_else(|| Course::of_partition(proof, executable, Some(head)), Course::of_lasso);
    if !is_whole {
        // The validator has to find the draws of the loop.
        stem.truncate(lead);
    }
    let mut steering = calls(&stem, tokens)?;
    for (input, value) in system.inputs.iter().zip(proof.certificate().diverging_input.iter().flatten()) {
        if !input.term.range().contains(value) || constant(value).is_none() {
            return Err(format!("the value of {} is too large for a constant", input.name));
        }
        if let Some(waypoint @ Waypoint::Assumption { statement, .. }) = assumption(input, value, tokens) {
            let is_later = |(site, other): &(&Site, Waypoint)| {
                **site > input.site
                    && !matches!(other, Waypoint::Return { closing, .. } if (input.position..statement).contains(closing))
            };
            steering.insert(
                steering.iter().position(is_later).unwrap_or(steering.len()),
                (&input.site, waypoint),
            );
        }
    }
    let waypoints = |steering: Vec<(&Site, Waypoint)>| steering.into_iter().map(|entry| entry.1).collect();
    let head = describe_head(proof, head, tokens);
    Ok(Path { stem: merged(waypoints(steering)), cycle: waypoints(calls(&cycle, tokens)?), head })
}

/// The draws that are calls in the user's own text. A witness leaves any other one open.
fn calls<'a>(draws: &'a Draws, tokens: &Tokens) -> Result<Vec<(&'a Site, Waypoint)>, String> {
    let written =
        draws.iter().filter_map(|(draw, value)| Some((draw, value, draw.call?, tokens.callee(draw.call?)?)));
    let waypoint = |(draw, value, closing, callee): (&'a Draw, &Int, Position, &str)| {
        let value = drawn_constant(draw, value);
        let value = value.ok_or_else(|| format!("no constant can say what line {} draws", closing.line))?;
        Ok((&draw.site, Waypoint::Return { closing, callee: callee.to_owned(), value }))
    };
    written.map(waypoint).collect()
}

fn drawn_constant(draw: &Draw, value: &Int) -> Option<String> {
    let float = match draw.float_bits {
        None => return constant(value),
        Some(32) => f64::from(f32::from_bits(value.try_into().ok()?)),
        Some(_) => f64::from_bits(value.try_into().ok()?),
    };
    float.is_finite().then(|| format!("{float:?}"))
}

fn constant(value: &Int) -> Option<String> {
    let unsigned = u64::try_from(value).ok().map(|value| format!("{value}U"));
    i64::try_from(value).ok().map(|value| value.to_string()).or(unsigned)
}

/// Gives a parameter or an uninitialised variable its value, at the first statement in its scope.
fn assumption(input: &Input, value: &Int, tokens: &Tokens) -> Option<Waypoint> {
    let statement = match input.source {
        InputSource::Nondet => None,
        InputSource::Parameter => tokens.body_after(input.position),
        InputSource::Uninitialised => tokens.statement_after(input.position),
    }?;
    // The input has the variable's name, but for a number that makes it unique. A part of it has another.
    let name = tokens.at(input.position)?;
    let is_whole = input.name.strip_prefix(name)?.chars().all(|next| next == '_' || next.is_ascii_digit());
    let condition = format!("{name} == {}", constant(value)?);
    (is_whole && input.site.offset == 0).then_some(Waypoint::Assumption {
        statement,
        declaration: input.position,
        condition,
    })
}

/// A statement is passed once, so the assumptions before it are one waypoint.
fn merged(mut waypoints: Vec<Waypoint>) -> Vec<Waypoint> {
    waypoints.dedup_by(|later, first| match (first, later) {
        (
            Waypoint::Assumption { statement, condition, .. },
            Waypoint::Assumption { statement: same, condition: more, .. },
        ) if statement == same => {
            *condition += &format!(" && {more}");
            true
        }
        _ => false,
    });
    waypoints
}

/// Where a loop's location is in the user's own text, and whether that is the keyword of its test.
pub fn anchor(location: &Location, tokens: &Tokens) -> Option<(Position, bool)> {
    let LocationKind::Loop(span) = &location.kind else { return None };
    if span.at_test {
        return matches!(tokens.at(location.position)?, "while" | "for").then_some((location.position, true));
    }
    span.body
        .filter(|body| *body != location.position && tokens.at(*body).is_some())
        .map(|body| (body, false))
}

fn describe_head(proof: &Proof, position: Position, tokens: &Tokens) -> Head {
    let system = proof.system();
    let is_head = |id: &LocationId| {
        matches!(system.locations[*id].kind, LocationKind::Loop(_) | LocationKind::Routine(_))
    };
    let copies: Vec<LocationId> = (0..system.locations.len())
        .filter(is_head)
        .filter(|id| system.locations[*id].position == position)
        .collect();
    let location = copies.first().map(|id| &system.locations[*id]);
    let (kind, statement) = match location.map(|location| (&location.kind, anchor(location, tokens))) {
        Some((LocationKind::Loop(span), anchor)) => {
            let is_alone = matches!(copies.as_slice(), [only] if !shares_a_cycle(system, *only));
            let kind = if anchor == Some((position, true)) && is_alone {
                HeadKind::Test(position)
            } else {
                HeadKind::Loop
            };
            (kind, span.body.filter(|body| *body != position && tokens.at(*body).is_some()))
        }
        Some(_) => (HeadKind::Recursion, tokens.body_after(position)),
        None => (HeadKind::Loop, None),
    };
    let recurrent_set = match copies.as_slice() {
        [only] => Scope::new(system, &system.locations[*only], &Tidier::default())
            .invariant(recurrent_set(proof, *only)),
        _ => "1".to_owned(),
    };
    let function = location.map(|location| location.function.clone()).unwrap_or_default();
    Head { line: position.line, function, kind, statement, recurrent_set }
}

/// Whether another head lies on a cycle through this one.
fn shares_a_cycle(system: &System, head: LocationId) -> bool {
    let mut seen = rustc_hash::FxHashSet::default();
    let mut pending = vec![(head, false)];
    while let Some((id, past_another)) = pending.pop() {
        for edge in &system.locations[id].edges {
            if edge.target == head && past_another {
                return true;
            }
            let next =
                (edge.target, past_another || system.locations[edge.target].kind != LocationKind::Junction);
            if edge.target != head && seen.insert(next) {
                pending.push(next);
            }
        }
    }
    false
}

/// Holds whenever the run is at the location.
fn recurrent_set(proof: &Proof, location: LocationId) -> Term {
    let diverging = proof.certificate().partition.region(location, Fate::Diverges);
    let Some(lasso) = proof.lasso() else { return diverging };
    // With choices, the lasso need not be the run that the partition steers.
    let is_covered = proof.system().is_deterministic() && crate::divergence::run(proof).next().is_some();
    visited_states(proof, lasso, location).unwrap_or(diverging | Term::bool(!is_covered))
}

/// The states of a short lasso, if the system can follow it: with no havoc, and one value for each choice.
fn visited_states(proof: &Proof, lasso: &Lasso, location: LocationId) -> Option<Term> {
    let system = proof.system();
    let mut choices = Vec::new();
    for choice in &system.choices {
        let drawn = lasso
            .stem
            .iter()
            .chain(&lasso.cycle)
            .filter(|(draw, _)| choice.site.as_ref() == Some(&draw.site));
        let mut values = drawn.map(|(_, value)| value);
        let first = values.next();
        if choice.site.is_none() || values.any(|value| Some(value) != first) {
            return None;
        }
        choices.extend(first.map(|value| (choice.term, value.clone())));
    }
    let live = system.live_variables();
    let mut state = crate::divergence::initial_state(proof)?;
    let mut seen: Vec<(LocationId, Term)> = Vec::new();
    while seen.len() < LONGEST_LISTED && state.location != System::END {
        if system.locations[state.location].terms().any(|term| term.mentions(Role::Havoc)) {
            return None;
        }
        let values =
            live[state.location].iter().map(|variable| variable.equals(Term::int(state.value(*variable))));
        let visit = (state.location, Term::all(values));
        if seen.contains(&visit) {
            let here = Term::any(seen.iter().filter(|visit| visit.0 == location).map(|visit| visit.1));
            return (!here.is_false()).then_some(here);
        }
        seen.push(visit);
        state = system.step(&state, &choices);
    }
    None
}
