//! A part of a run that shows one observation, generalised to all states that take the same way.

use haltiff_ir::{Evaluator, Int, Kind, LocationId, Rewriter, State, System, Term, floor_div, variables};

use crate::tools::budgeted_system::Context;
use crate::tools::cube::tidy;
use crate::tools::decision_list::Part;
use crate::tools::implicant::Explainer;

/// A stride that depends on the state is fixed at its value only if that saves this many rounds.
const FEWEST_ROUNDS_TO_FIX: u8 = 16;

type Updates = Vec<(Term, Term)>;

/// One step, or all the rounds that some legs make before they take another way.
#[derive(Debug, Clone)]
pub struct Leg {
    pub start: State,
    pub end: State,
    pub labels: Vec<bool>,
    /// The states that take this way.
    pub cube: Term,
    /// The value at the end of each variable that is live there.
    updates: Updates,
    rounds: Option<Rounds>,
}

#[derive(Debug, Clone)]
struct Rounds {
    legs: Vec<Leg>,
    /// At least 0 when a round starts. Each round lowers it by `fall`.
    margin: Term,
    fall: Int,
    /// Whether it holds only for the strides that this run has.
    is_special: bool,
}

impl Leg {
    pub fn step(context: &mut Context, start: State) -> Self {
        let location = &context.system.locations[start.location];
        let end = context.step(&start, &[]);
        let mut explainer = Explainer::convex(Evaluator::new(&start.values, &[]));
        explainer.merges_branches = true;
        let labels = location.labels.iter().map(|label| explainer.evaluator.holds(*label)).collect();
        location.labels.iter().for_each(|label| explainer.explain(*label));
        let edge = location.edges.iter().find(|edge| edge.target == end.location);
        explainer.explain(edge.map_or_else(|| location.continues(), |edge| edge.guard));
        let mut after = edge.map(|edge| edge.pull_back()).unwrap_or_default();
        let mut update = |variable: &Term| {
            let value = explainer.resolve(after.apply(*variable));
            (*variable, without_wraps(value, &mut explainer))
        };
        let updates = context.live[end.location].iter().map(&mut update).collect();
        let cube = tidy(Term::all(explainer.literals));
        Self { start, end, labels, cube, updates, rounds: None }
    }

    /// As many rounds of the legs as follow from the start of the first, if each round adds constants.
    ///
    /// The states that take a round's way are convex along that stride, so only the first and last matter.
    pub fn repeated(legs: &[Leg]) -> Option<Self> {
        let (first, last) = (legs.first()?, legs.last()?);
        let start = &first.start;
        let (mut cube, updates) = composed(legs)?;
        let (mut strides, mut is_special) = (Vec::new(), false);
        for (variable, value) in updates {
            let stride = last.end.value(variable) - start.value(variable);
            cube = cube & (value - variable).equals(Term::int(stride.clone()));
            is_special |= (value - variable).as_int().is_none() && variables([value]).contains(&variable);
            strides.push((variable, stride));
        }
        let after = |rounds: Term| -> Updates {
            strides
                .iter()
                .map(|(variable, stride)| (*variable, *variable + rounds.scaled(stride.clone())))
                .collect()
        };
        let falling = falling(cube, Rewriter::new(after(Term::int(1))))?;
        let further = |(margin, fall): &(Term, Int)| margin.floor_div(Term::int(fall.clone()));
        let limit = falling.iter().min_by_key(|limit| (start.value(further(limit)), limit.1.clone()))?;
        let (further, (margin, fall)) = (further(limit), limit.clone());
        if is_special && start.value(further) < Int::from(FEWEST_ROUNDS_TO_FIX) {
            return None;
        }
        let lasts = falling.iter().filter(|other| *other != limit);
        let lasts = lasts.map(|(other, fall)| other.at_least(further.scaled(fall.clone())));
        let updates = after(further.plus(1));
        let mut end = start.clone();
        for (variable, value) in &updates {
            end.values[variable.as_var()?.index as usize] = start.value(*value);
        }
        Some(Self {
            start: start.clone(),
            end,
            labels: first.labels.clone(),
            cube: tidy(cube & Term::all(lasts)),
            updates,
            rounds: Some(Rounds { legs: legs.to_vec(), margin, fall, is_special }),
        })
    }

    /// Equal for legs that differ only in the state that they were found from.
    pub fn way(&self) -> (LocationId, Term) {
        (self.start.location, self.cube)
    }

    pub fn is_step(&self) -> bool {
        self.rounds.is_none()
    }

    pub fn is_special(&self) -> bool {
        self.rounds.as_ref().is_some_and(|rounds| rounds.is_special)
    }

    /// The states that take this way into `target`.
    pub fn before(&self, target: Term) -> Term {
        tidy(self.cube & target.substitute(self.updates.iter().copied()))
    }

    /// The states on the way from `region`, which is [`Leg::before`] `target`, with ranks that fall along it.
    pub fn parts(&self, region: Term, target: Term) -> Vec<Part> {
        let own = Part::new(self.start.location, region);
        let Some(Rounds { legs, margin, fall, .. }) = &self.rounds else { return vec![own] };
        if matches!(&legs[..], [only] if only.is_step()) {
            return vec![Part { ranks: vec![*margin], ..own }];
        }
        // All states of one round share the margin that it started with.
        let mut share = margin.plus(fall.clone());
        let mut target = region | target;
        let mut parts = Vec::new();
        for (remaining, leg) in legs.iter().rev().enumerate() {
            share = share.substitute(leg.updates.iter().copied());
            // The margin of a state that could start no round might be negative.
            let region = leg.before(target) & share.at_least_zero();
            for mut part in leg.parts(region, target) {
                part.ranks.splice(0..0, [share, Term::int(remaining)]);
                parts.push(part);
            }
            target = region;
        }
        parts
    }

    /// Whether [`Leg::parts`] can rank it inside the rounds of another leg.
    pub fn can_be_nested(&self) -> bool {
        self.rounds.as_ref().is_none_or(|rounds| matches!(&rounds.legs[..], [only] if only.is_step()))
    }
}

/// The states that take the legs in turn, and the values after them. `None` if that is too long to state.
pub fn composed(legs: &[Leg]) -> Option<(Term, Updates)> {
    let (mut cube, mut updates) = (Term::bool(true), Updates::new());
    for leg in legs {
        let mut before = Rewriter::new(updates);
        cube = tidy(cube & before.apply(leg.cube));
        updates = leg.updates.iter().map(|(variable, value)| (*variable, before.apply(*value))).collect();
        let is_unwieldy = crate::tools::cube::is_unwieldy;
        if leg.end.location == System::END
            || is_unwieldy(cube)
            || updates.iter().any(|update| is_unwieldy(update.1))
        {
            return None;
        }
    }
    Some((cube, updates))
}

/// The margins of the cube's bounds that a round lowers, each with by how much.
/// `None` unless a round keeps each equality and moves each bound by a constant.
fn falling(cube: Term, mut round: Rewriter) -> Option<Vec<(Term, Int)>> {
    let mut found = Vec::new();
    for literal in cube.conjuncts().into_iter() {
        match literal.kind() {
            _ if round.apply(literal) == literal => {}
            Kind::AtLeastZero(margin) => {
                let fall = (margin - round.apply(margin)).as_int()?;
                found.extend((fall > Int::ZERO).then(|| (margin, fall.clone())));
            }
            _ => return None,
        }
    }
    Some(found)
}

/// A counter that wraps, as in `(tick + 1) % 60`, moves by a constant on each way.
fn without_wraps(value: Term, explainer: &mut Explainer) -> Term {
    let Kind::Mod(dividend, divisor) = value.kind() else { return value };
    let Some(modulus) = divisor.as_int().filter(|modulus| *modulus > Int::from(2)) else { return value };
    if !matches!(&dividend.summands().1[..], [(counter, factor)] if counter.as_var().is_some() && factor.is_one())
    {
        return value;
    }
    let remainder = dividend.plus(-floor_div(&explainer.evaluator.value(dividend), &modulus) * &modulus);
    if !(-1..=1).any(|turns| remainder == dividend.plus(&modulus * turns)) {
        return value;
    }
    explainer.explain(remainder.at_least_zero() & remainder.below(divisor));
    remainder
}
