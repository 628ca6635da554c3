//! Proves all runs terminating at once, by ranks for an invariant of the reachable states.

use haltiff_cert::Fate;
use haltiff_ir::System;

use crate::tools::method_state::Study;
use crate::tools::region::{Candidates, Region, Splits, Tier};

/// Ranks the strongest invariant that the tier's candidates give, and tells whether that worked.
pub fn learn(study: &mut Study, tier: Tier) -> bool {
    let (mut samples, atoms) = (study.samples(), study.atoms());
    let (context, known) = (&mut study.context, &study.known);
    let mut candidates = Candidates::new(context, tier, &atoms, known, &samples);
    let states = samples.iter().map(|sample| &sample.state).filter(|state| known.fate(state).is_none());
    let mut region = Region::around(context, &mut candidates, Splits::new(), states);
    region.include_entry();
    let closed = region.close(context, &mut candidates, known, &mut samples);
    let Some(mut parts) = closed.and_then(|()| region.ranked(context, known, &mut samples)) else {
        return false;
    };
    parts.retain(|part| part.location != System::ENTRY);
    study.accept(Fate::Terminates, parts);
    true
}
