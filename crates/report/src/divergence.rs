//! The run from the diverging input, and the loop that it stays in.

use haltiff_cert::{Fate, Lasso, Member, Proof};
use haltiff_ir::{Draws, Evaluator, Int, LocationId, LocationKind, Position, Range, State, System, subterms};

/// How far a run is followed to see where it stays: so many steps, with so many operations in all.
const STEPS_FOLLOWED: usize = 2000;
const OPERATIONS_FOLLOWED: usize = 400_000;
/// A run is not followed once a value has more bits than this.
const WIDEST_VALUE: usize = 512;

/// A state of the diverging run, with the choices that the certificate makes in it.
pub(crate) struct Step<'a> {
    pub state: State,
    pub member: Option<&'a Member>,
    pub choices: Draws,
}

/// The loop or recursion that never ends.
pub(crate) struct Culprit {
    pub position: Position,
    pub is_recursion: bool,
}

impl<'a> Step<'a> {
    fn at(proof: &'a Proof, state: State) -> Self {
        let tree = &proof.certificate().partition.trees[state.location];
        let member = tree.classify(&mut Evaluator::new(&state.values, &[])).as_ref();
        let chosen = member.iter().flat_map(|member| &member.choices);
        let choices = chosen.map(|(choice, value)| (*choice, state.value(*value))).collect();
        Self { state, member, choices }
    }

    /// `None` where the partition does not say that the run goes on, or its values have exploded.
    fn next(&self, proof: &'a Proof) -> Option<Self> {
        let modest = Range::between(-(Int::ONE << WIDEST_VALUE), Int::ONE << WIDEST_VALUE);
        let next = Self::at(proof, proof.system().step(&self.state, &self.choices));
        (next.diverges(proof) && next.state.values.iter().all(|value| modest.contains(value))).then_some(next)
    }

    fn diverges(&self, proof: &Proof) -> bool {
        self.member.is_some_and(|member| proof.certificate().partition.fate(member.class) == Fate::Diverges)
    }

    /// Skips ahead in a loop that adds the same amounts in each round. This is a guess, not a run.
    fn hastened(self, proof: &'a Proof) -> Self {
        let stride = |from: &Self| {
            let next = from.next(proof).filter(|next| next.state.location == from.state.location)?;
            Some(
                next.state
                    .values
                    .iter()
                    .zip(&from.state.values)
                    .map(|(new, old)| new - old)
                    .collect::<Vec<_>>(),
            )
        };
        let Some(own) = stride(&self) else { return self };
        let variables = &proof.system().variables;
        (0..64).rev().fold(self, |step, doublings: usize| {
            let moved =
                step.state.values.iter().zip(&own).map(|(value, stride)| value + (stride << doublings));
            let state = State { location: step.state.location, values: moved.collect() };
            if !state
                .values
                .iter()
                .zip(variables)
                .all(|(value, variable)| variable.term.range().contains(value))
            {
                return step;
            }
            let ahead = Self::at(proof, state);
            if ahead.member == step.member && stride(&ahead).as_ref() == Some(&own) { ahead } else { step }
        })
    }
}

pub(crate) fn initial_state(proof: &Proof) -> Option<State> {
    let system = proof.system();
    let values = proof.certificate().diverging_input.as_ref()?;
    let inputs: Draws = system.inputs.iter().map(|input| input.term).zip(values.iter().cloned()).collect();
    Some(system.state(System::ENTRY, &inputs))
}

fn first_step(proof: &Proof) -> Option<Step<'_>> {
    Some(Step::at(proof, initial_state(proof)?)).filter(|step| step.diverges(proof))
}

/// The run from the diverging input, as far as the partition steers it. It starts at the entry.
pub(crate) fn run(proof: &Proof) -> impl Iterator<Item = Step<'_>> {
    std::iter::successors(first_step(proof), |step| step.next(proof))
}

pub(crate) fn culprit(proof: &Proof) -> Option<Culprit> {
    let locations = &proof.system().locations;
    let position = match proof.lasso() {
        Some(lasso) => outermost_head(proof.system(), lasso)?,
        None => locations[recurring_location(proof)?].position,
    };
    let is_recursion = locations
        .iter()
        .any(|location| location.position == position && matches!(location.kind, LocationKind::Routine(_)));
    Some(Culprit { position, is_recursion })
}

/// The head that no other one of the cycle encloses, and that the cycle passes least often.
pub(crate) fn outermost_head(system: &System, lasso: &Lasso) -> Option<Position> {
    let mut visits = std::collections::BTreeMap::<Position, usize>::new();
    lasso.heads.iter().for_each(|head| *visits.entry(*head).or_default() += 1);
    let is_enclosed = |head: Position| {
        system.locations.iter().any(|outer| {
            matches!(&outer.kind, LocationKind::Loop(span) if outer.position < head && head.line <= span.end_line)
                && visits.contains_key(&outer.position)
        })
    };
    visits.iter().min_by_key(|(head, count)| (is_enclosed(**head), **count)).map(|(head, _)| *head)
}

/// Of the heads that the run keeps coming back to, the one that it met first: the outermost.
pub(crate) fn recurring_location(proof: &Proof) -> Option<LocationId> {
    let (locations, partition) = (&proof.system().locations, &proof.certificate().partition);
    let candidates: Vec<LocationId> = (0..locations.len())
        .filter(|id| matches!(locations[*id].kind, LocationKind::Loop(_) | LocationKind::Routine(_)))
        .filter(|id| !partition.region(*id, Fate::Diverges).is_false())
        .collect();
    if let [only] = candidates.as_slice() {
        return Some(*only);
    }
    let mut visited: Vec<LocationId> = Vec::new();
    let mut current = first_step(proof);
    let costs: Vec<usize> = locations.iter().map(|location| subterms(location.terms()).len()).collect();
    let mut spent = 0;
    while let Some(step) = current.filter(|_| visited.len() < STEPS_FOLLOWED && spent < OPERATIONS_FOLLOWED) {
        spent += costs[step.state.location];
        visited.push(step.state.location);
        let lingered = visited.iter().rev().take_while(|location| **location == step.state.location).count();
        let step = if lingered >= 32 && lingered.is_power_of_two() { step.hastened(proof) } else { step };
        current = step.next(proof).filter(|next| next.state != step.state);
        if current.is_none() && lingered > 1 {
            return Some(step.state.location);
        }
    }
    let late = &visited[visited.len() / 2..];
    visited.iter().copied().find(|location| candidates.contains(location) && late.contains(location))
}
