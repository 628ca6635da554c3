//! Variables that a loop keeps dividing come to rest at zero, where a non-linear test of them is simple.
//! Once those states are known to terminate, a linear rank leads there.

use haltiff_cert::Fate;
use haltiff_ir::{Edge, Evaluator, LocationId, State, Term, magnitude};

use super::ranks;
use crate::tools::budgeted_system::{Context, Transition, has_exploded};
use crate::tools::method_state::Study;
use crate::tools::piece::Piece;
use crate::tools::region::{Candidates, Splits, Tier};

/// Enough to halve a sampled value to nothing, and then another.
const ROUNDS_TO_REST: usize = 40;
const SAMPLES: usize = 6;

pub fn learn(study: &mut Study) {
    let locations = 0..study.context.system.locations.len();
    if locations.filter_map(|location| add_rest(study, location)).count() > 0 {
        ranks::learn(study);
    }
}

fn add_rest(study: &mut Study, location: LocationId) -> Option<()> {
    let (_, edge) =
        study.context.edges(location).find(|(_, edge)| edge.target == location && !edge.guard.is_linear())?;
    let states =
        Vec::from_iter((0..SAMPLES).filter_map(|_| after_many_rounds(&mut study.context, location, edge)));
    let rests = |variable: &Term| states.iter().all(|state| state.value(*variable).is_zero());
    let resting = Vec::from_iter(edge.updates.iter().map(|update| update.0).filter(rests));
    let state = states.into_iter().next()?;
    (!resting.is_empty() && !study.known.terminating[location].is_true()).then_some(())?;
    let atoms = study.atoms();
    let (context, known) = (&mut study.context, &study.known);
    let mut candidates = Candidates::new(context, Tier::Nothing, &atoms, known, &[]);
    candidates.given = resting.iter().map(|variable| variable.is_zero()).collect();
    let parts = Piece::grow(
        context,
        known,
        candidates,
        Splits::new(),
        Fate::Terminates,
        &[Transition { state, draws: Vec::new() }],
    )?
    .parts;
    study.accept(Fate::Terminates, parts);
    Some(())
}

/// From a random state without negative values, whatever the guard says.
fn after_many_rounds(context: &mut Context, location: LocationId, edge: &Edge) -> Option<State> {
    let mut state = context.random_state(location);
    state.values.iter_mut().for_each(|value| *value = magnitude(value));
    for _ in 0..ROUNDS_TO_REST {
        let mut before = Evaluator::new(&state.values, &[]);
        let values = Vec::from_iter(context.live[location].iter().map(|variable| {
            let update = edge.updates.iter().find(|update| update.0 == *variable);
            (*variable, before.value(update.map_or(*variable, |update| update.1)))
        }));
        state = Some(context.system.state(location, &values)).filter(|next| !has_exploded(next))?;
    }
    Some(state)
}
