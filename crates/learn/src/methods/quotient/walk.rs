//! Follows one run, leg by leg, until its future is known.

use haltiff_ir::{Int, LocationId, State, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::learner::{Learner, Regions};
use super::leg::{Leg, composed};
use crate::tools::budgeted_system::has_exploded;
use crate::tools::cube::{divides, tidy};

const MOST_LEGS: usize = 20_000;
/// The most legs in a turn that is noticed before a state repeats.
const LONGEST_TURN: usize = 24;
/// How often the states that make a turn are narrowed to those that make one more.
const NARROWINGS: usize = 3;
/// After this many legs with one observation, the run may be keeping it for ever.
const LONG_STRETCH: usize = 64;

type Way = (LocationId, Term);

impl Learner<'_> {
    /// The legs from the state to one that has a class, which may be a new one.
    pub(super) fn walk(&mut self, mut state: State) -> Result<Vec<Leg>, String> {
        let mut legs: Vec<Leg> = Vec::new();
        let mut seen: FxHashMap<(LocationId, Vec<Int>), usize> = FxHashMap::default();
        let mut not_endless: FxHashSet<Vec<Way>> = FxHashSet::default();
        for _ in 0..MOST_LEGS {
            if self.classes.find(&state).is_some() {
                self.look_ahead(&mut legs);
                return Ok(legs);
            }
            self.require_observed(state.location)?;
            let stretch = legs.iter().rev().take(LONG_STRETCH + 1);
            let stretch =
                stretch.take_while(|leg| Some(&leg.labels) == legs.last().map(|last| &last.labels)).count();
            if stretch == LONG_STRETCH && self.generalise_endless(&legs[legs.len() - stretch / 2..]) {
                continue;
            }
            if has_exploded(&state) || self.study.context.exhausted() {
                break;
            }
            let key = self.key(&state);
            // Legs that were folded into rounds have left their numbers behind.
            let earlier =
                seen.get(&key).filter(|at| legs.get(**at).is_some_and(|leg| self.key(&leg.start) == key));
            if let Some(&earlier) = earlier {
                let turn = legs.split_off(earlier);
                let general = self.closed_regions(&turn, true);
                let regions =
                    general.unwrap_or_else(|| self.regions(&turn, self.point(&state), self.has_few_starts));
                self.add_cycle(&turn, regions);
                return Ok(legs);
            }
            seen.insert(key, legs.len());
            if let Some(start) = self.extend(&mut legs, state)
                && not_endless.insert(legs[start..].iter().map(Leg::way).collect())
                && let Some(regions) = self.closed_regions(&legs[start..], false)
            {
                let turn = legs.split_off(start);
                self.add_cycle(&turn, regions);
                return Ok(legs);
            }
            state = legs[legs.len() - 1].end.clone();
        }
        Err("a run shows no pattern that repeats: the model may have no finite quotient".to_owned())
    }

    /// Adds the leg from the state. If the run then has made a turn twice that is no round of a finite
    /// number, returns where the second starts.
    fn extend(&mut self, legs: &mut Vec<Leg>, state: State) -> Option<usize> {
        let step = Leg::step(&mut self.study.context, state);
        legs.push(self.accelerated(std::slice::from_ref(&step)).unwrap_or(step));
        let length = last_turn(legs)?;
        let second = legs.len() - length;
        for start in [second - length, second] {
            if let Some(rounds) = self.accelerated(&legs[start..start + length]) {
                legs.splice(start.., [rounds]);
                return None;
            }
        }
        Some(second)
    }

    /// Goes on among known states while the observation stays. Otherwise a run that makes just one round
    /// more than a known one would never show that it makes rounds.
    fn look_ahead(&mut self, legs: &mut Vec<Leg>) {
        for _ in 0..2 * LONGEST_TURN {
            let Some(last) = legs.last().filter(|_| !self.classes.is_strong()) else { return };
            let stays = self
                .classes
                .find(&last.end)
                .is_some_and(|(class, _)| self.classes.labels(class) == last.labels);
            if !stays || has_exploded(&last.end) {
                return;
            }
            let state = last.end.clone();
            if self.extend(legs, state).is_some() {
                return;
            }
        }
    }

    fn require_observed(&self, id: LocationId) -> Result<(), String> {
        let system = self.study.context.system;
        let (location, place) = (&system.locations[id], system.describe(id));
        match location.unmodelled() {
            Some(construct) => Err(format!("not modelled: {construct}, {place}")),
            None if location.labels.is_empty() => Err(format!("the conditions cannot be observed {place}")),
            None => Ok(()),
        }
    }

    fn key(&self, state: &State) -> (LocationId, Vec<Int>) {
        let live = &self.study.context.live[state.location];
        (state.location, live.iter().map(|variable| state.value(*variable)).collect())
    }

    /// All rounds of the legs as one leg, where the quotient need not count them.
    fn accelerated(&self, legs: &[Leg]) -> Option<Leg> {
        let (first, last) = (legs.first()?, legs.last()?);
        let stutters = legs.iter().all(|leg| leg.labels == first.labels && leg.can_be_nested());
        (stutters && !self.classes.is_strong() && first.start.location == last.end.location)
            .then(|| Leg::repeated(legs))?
    }

    /// The regions of the states that make the turn for ever, among them those that it was found from.
    fn closed_regions(&mut self, turn: &[Leg], state_repeats: bool) -> Option<Regions> {
        let (cube, updates) = composed(turn)?;
        if state_repeats && self.has_few_starts && divides(cube) {
            return None;
        }
        let unchanged = Term::all(updates.iter().map(|(variable, value)| variable.equals(*value)));
        let mut target = cube;
        for attempt in 0..NARROWINGS + usize::from(state_repeats) {
            if attempt == NARROWINGS {
                target = tidy(cube & unchanged);
            }
            if !turn[turn.len() - 1].end.satisfies(target) {
                return None;
            }
            let regions = self.regions(turn, target, state_repeats && self.has_few_starts);
            if self.study.context.solver.refutes(&[target, !regions[0].0]) {
                return Some(regions);
            }
            target = tidy(target & regions[0].0);
        }
        None
    }

    /// The last of the regions must lead into the first.
    fn add_cycle(&mut self, turn: &[Leg], regions: Regions) {
        let mut class = self.classes.repeating(turn.iter().map(|leg| leg.labels.clone()).collect());
        let mut pieces = Vec::new();
        for (leg, (region, target)) in turn.iter().zip(regions).rev() {
            class = self.classes.before(&leg.labels, class);
            pieces.push((class, leg.parts(region, target)));
        }
        // The oldest piece of a class must be one that leaves it.
        let last_class = pieces[0].0;
        if last_class == class {
            let staying = pieces.iter().take_while(|piece| piece.0 == class).count();
            pieces.rotate_left(staying);
        }
        pieces.into_iter().for_each(|(class, parts)| self.classes.add(class, parts));
    }
}

/// The length of the shortest turn that the run has just made twice.
fn last_turn(legs: &[Leg]) -> Option<usize> {
    let ways = || legs.iter().rev().map(Leg::way);
    let returns =
        |length: &usize| legs[legs.len() - length].start.location == legs[legs.len() - 1].end.location;
    (1..=LONGEST_TURN.min(legs.len() / 2))
        .filter(returns)
        .find(|length| ways().take(*length).eq(ways().skip(*length).take(*length)))
}
