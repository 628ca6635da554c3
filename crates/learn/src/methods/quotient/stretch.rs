//! Stretches with one observation that have no closed form, handed to the `trace` learner as termination problems.

use haltiff_cert::{ClassId, Fate, Partition, labelled};
use haltiff_ir::{System, Term};

use super::learner::Learner;
use super::leg::Leg;
use crate::tools::budgeted_system::Transition;
use crate::tools::decision_list::{Known, Part};
use crate::tools::piece::Piece;
use crate::tools::region::{Candidates, Splits, Tier};

const ATTEMPT_WORK: u64 = 100_000;
const WIDENING_WORK: u64 = 300_000;
const MOST_SAMPLES: usize = 64;

impl Learner<'_> {
    /// Adds a ranked piece of the class around the stretch, which must be left for the class's successor.
    pub(super) fn generalise_finite(&mut self, stretch: &[Leg], class: ClassId) {
        let system = self.study.context.system;
        let successor = self.classes.successor(class);
        let mut known = Known::new(system);
        let showing = self.showing(self.classes.labels(class));
        for (id, location) in system.locations.iter().enumerate().filter(|(id, _)| *id != System::END) {
            let staying = showing[id] & (location.continues() | Term::bool(successor == Partition::END));
            known.terminating[id] = self.classes.region(id, |other| other == class || other == successor);
            known.diverging[id] = !staying & !known.terminating[id];
        }
        known.terminating[System::END] = Term::bool(successor == Partition::END);
        known.diverging[System::END] = !known.terminating[System::END];
        let Some(parts) = self.piece(stretch, &known, Fate::Terminates) else { return };
        self.classes.add(class, parts);
    }

    /// Adds a piece around the stretch whose states keep its observation for ever.
    pub(super) fn generalise_endless(&mut self, stretch: &[Leg]) -> bool {
        let system = self.study.context.system;
        let labels = &stretch[0].labels;
        let mut known = Known::new(system);
        for (id, showing) in self.showing(labels).into_iter().enumerate() {
            known.terminating[id] = !showing | !system.locations[id].continues();
        }
        let Some(parts) = self.piece(stretch, &known, Fate::Diverges) else {
            return false;
        };
        let class = self.classes.repeating(vec![labels.clone()]);
        self.classes.add(class, parts);
        true
    }

    /// For each location, the states that show this observation.
    fn showing(&self, labels: &[bool]) -> Vec<Term> {
        let locations = self.study.context.system.locations.iter();
        locations.map(|at| Term::bool(!at.labels.is_empty()) & labelled(&at.labels, labels)).collect()
    }

    /// The states of a piece with this fate that `known` leaves open.
    fn piece(&mut self, stretch: &[Leg], known: &Known, fate: Fate) -> Option<Vec<Part>> {
        let backoff = usize::from(fate == Fate::Diverges);
        if !self.backoffs[backoff].allows() {
            return None;
        }
        let undecided = stretch.iter().filter(|leg| known.fate(&leg.start).is_none());
        let steps: Vec<Transition> = undecided
            .step_by(stretch.len().div_ceil(MOST_SAMPLES))
            .map(|leg| Transition { state: leg.start.clone(), draws: Vec::new() })
            .collect();
        let (atoms, scale) = (self.study.atoms(), self.study.scale());
        let context = &mut self.study.context;
        let grown = [Tier::Guards, Tier::Paths, Tier::Rich]
            .into_iter()
            .filter(|_| !steps.is_empty())
            .find_map(|tier| {
                let candidates = Candidates::new(context, tier, &atoms, known, &steps);
                context.within(ATTEMPT_WORK * scale, |context| {
                    Piece::grow(context, known, candidates, Splits::new(), fate, &steps)
                })
            });
        self.backoffs[backoff].record(grown.is_some());
        let mut piece = grown?;
        context.within(WIDENING_WORK * scale, |context| piece.widen(context));
        for Part { location, region, .. } in &mut piece.parts {
            *region = *region & !known.terminating[*location] & !known.diverging[*location];
        }
        Some(piece.parts)
    }
}
