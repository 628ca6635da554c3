//! Divergence behind many loops: find it where it is, and pull it back one component at a time.

use haltiff_cert::Fate;
use haltiff_ir::{Evaluator, LocationId, System};
use haltiff_smt::Answer;

use super::trace::{Plan, RUN_LENGTH, add_preimage, generalise};
use crate::tools::implicant::implicant;
use crate::tools::method_state::{Goal, Study};
use crate::tools::piece::Piece;
use crate::tools::region::{Candidates, Splits, Tier};
use crate::tools::sampling::{End, SOLVER_TRIES, explore};

/// With fewer loops, runs from the entry get there soon enough.
const FEWEST_LOOPS: usize = 4;
const MOST_ORIGINS: usize = 3;
const RUNS_PER_ORIGIN: usize = 8;

/// Leaves what is known as it was, unless some input is found to diverge.
pub fn learn(study: &mut Study) {
    let components = study.context.components.clone();
    if components.iter().filter(|members| study.context.is_cyclic(members[0])).count() < FEWEST_LOOPS {
        return;
    }
    let (before, mut origins) = (study.known.clone(), 0);
    for members in components
        .iter()
        .filter(|members| members[0] != System::ENTRY && !before.terminating[members[0]].is_true())
    {
        let inherits = members.iter().any(|member| inherit(study, *member));
        if !inherits && study.context.is_cyclic(members[0]) {
            origins += 1;
            if origins > MOST_ORIGINS || study.context.exhausted() {
                break;
            }
            originate(study, members[0]);
        }
    }
    study.known.extend_to_entry(&mut study.context);
    if !study.has_met(Goal::Verdict) {
        study.known = before;
    }
}

/// Looks for a diverging piece around random states at the location.
fn originate(study: &mut Study, location: LocationId) {
    for _ in 0..RUNS_PER_ORIGIN {
        let context = &mut study.context;
        let start = context.random_state(location);

        let start = if study.known.fate(&start).is_none() {
            start
        } else if let Answer::Sat(model) = context.solver.solve(&[!study.known.terminating[location]]) {
            context.system.state(location, &model)
        } else {
            return;
        };
        let run = explore(context, &study.known, start, RUN_LENGTH, true, SOLVER_TRIES);
        let plan = |tier| Plan::new(tier, &run.steps);
        if matches!(run.end, End::Repeats | End::CutOff)
            && [Tier::Nothing, Tier::Guards, Tier::Paths]
                .into_iter()
                .any(|tier| generalise(study, &plan(tier), Fate::Diverges, Goal::Exact))
        {
            return;
        }
    }
}

/// Adds a piece from the conditions under which a step from the location diverges, if one can.
fn inherit(study: &mut Study, location: LocationId) -> bool {
    let atoms = study.atoms();
    let (context, known) = (&mut study.context, &study.known);
    let sinks = known.sinks(context, location);
    let Answer::Sat(model) = context.solver.solve(&[sinks]) else { return false };
    let step = context.transition(location, &model);
    if !context.is_cyclic(location) {
        return add_preimage(study, &step, Fate::Diverges);
    }
    let mut candidates = Candidates::new(context, Tier::Nothing, &atoms, known, &[]);
    candidates.confined = Some(context.component_of[location]);
    candidates.given = implicant(sinks, Evaluator::new(&[], &model));
    let Some(mut piece) = Piece::grow(context, known, candidates, Splits::new(), Fate::Diverges, &[step])
    else {
        return false;
    };
    piece.widen(context);
    let parts = piece.parts;
    study.accept(Fate::Diverges, parts);
    true
}
