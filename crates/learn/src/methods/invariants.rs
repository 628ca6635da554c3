//! Proves all runs terminating at once, by ranks for an invariant of the reachable states.

use haltiff_cert::Fate;
use haltiff_ir::System;

use crate::tools::budgeted_system::Transition;
use crate::tools::method_state::Study;
use crate::tools::region::{Candidates, Region, Splits, Tier};

pub fn from_guards(study: &mut Study) {
    with_invariant(study, Tier::Guards, Splits::new());
}

pub fn learn(study: &mut Study) {
    with_invariant(study, Tier::Rich, Splits::new());
}

/// Ranks the strongest invariant that the tier's candidates give.
pub fn with_invariant(study: &mut Study, tier: Tier, splits: Splits) -> bool {
    let mut samples = study.samples();
    let Some(region) = invariant(study, tier, splits, &mut samples) else { return false };
    let Some(mut parts) = region.ranked(&mut study.context, &study.known, &mut samples) else {
        return false;
    };
    parts.retain(|part| part.location != System::ENTRY);
    study.accept(Fate::Terminates, parts);
    true
}

/// A region that holds every reachable state that is not known to terminate.
pub fn invariant(
    study: &mut Study,
    tier: Tier,
    splits: Splits,
    samples: &mut Vec<Transition>,
) -> Option<Region> {
    let atoms = study.atoms();
    let (context, known) = (&mut study.context, &study.known);
    let mut candidates = Candidates::new(context, tier, &atoms, known, samples);
    let states = samples.iter().map(|sample| &sample.state).filter(|state| known.fate(state).is_none());
    let mut region = Region::around(context, &mut candidates, splits, states);
    region.include_entry();

    region.close(context, &mut candidates, known, samples)?;
    Some(region)
}
