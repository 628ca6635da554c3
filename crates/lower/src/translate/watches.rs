//! Keeps the watched cells true as their registers change.

use haltiff_graph::Scalar;
use haltiff_graph::flat::Step;
use haltiff_graph::operands;
use haltiff_graph::pointers::{ELSEWHERE, ObjectId};
use haltiff_ir::Term;

use super::Translator;
use super::access::Place;
use super::expressions::wrapped;
use super::given::is_ghost;
use super::storage::{Home, Pointer, Value};
use crate::memory::Watch;

impl Translator<'_> {
    pub fn create_watches(&mut self) {
        for watch in &self.layout.watches {
            let access = self.flat.program.access(watch.point);
            let overflowed = self.facts.loaded(&watch.targets, watch.scalar, &access.zone).overflowed;
            // It is shared, so that a call that is passed over forgets it if it writes there.
            let home = Home {
                name: access.text.clone().unwrap_or_else(|| "watched".to_owned()),
                frame: None,
                zeroed: false,
            };
            let value = self.scalar(&home, watch.scalar, overflowed);
            self.storage.watches.push(value);
        }
    }

    pub fn watched(&self, place: &Place, scalar: Scalar) -> Option<Value> {
        let number = self
            .layout
            .watches
            .iter()
            .position(|watch| (Some(watch.key), watch.scalar) == (place.key, scalar))?;
        Some(self.storage.watches[number].clone())
    }

    /// Where the cell is now. The address need not be valid.
    pub fn watched_place(&mut self, Watch { key, targets, point, .. }: &Watch) -> Place {
        let base = match self.facts.objects.of_variable(key.base) {
            Some(_) => {
                let pointer = self.address(key.base);
                self.at_depth(pointer, Term::int(0))
            }
            None => self.register(key.base),
        };
        let moved = key.index.map_or(Term::int(0), |index| {
            let value = self.register(index.slot)[0];
            index.converted.map_or(value, |int| wrapped(value, int)).scaled(index.stride)
        });
        let mut place = Place::new(
            Pointer { block: base[0], offset: base[1].plus(key.offset) + moved, size: base[2] },
            targets.clone(),
        );
        if place.may_be_foreign() {
            place.targets.iter_mut().for_each(|target| target.1 = haltiff_graph::pointers::Offsets::ANY);
        }
        (place.zone, place.depths) = (self.flat.program.access(*point).zone.clone(), base[3..].to_vec());
        place
    }

    /// Reads the cells again whose registers the step has changed.
    pub fn follow_registers(&mut self, step: &Step) {
        let changed = match step {
            Step::Do(instruction) => operands::target(&instruction.action)
                .map(|id| self.flat.slot(self.frame, id))
                .map_or(0..0, |slot| slot..slot + 1),
            Step::Bind(slot, _) => *slot..slot + 1,
            Step::Begin => self.flat.locals(self.frame),
            Step::Leave => 0..0,
        };
        for (number, watch) in self.layout.watches.iter().enumerate() {
            if changed.clone().any(|slot| watch.key.reads(slot)) {
                let (place, variables) = (self.watched_place(watch), self.storage.watches[number].clone());
                let value = self.read(&place, watch.scalar);
                let fits = value
                    .iter()
                    .zip(&variables)
                    .all(|(part, variable)| variable.range().includes(&part.range()));
                let value = if fits { value } else { self.any_like(&variables) };
                self.assign(variables.into_iter().zip(value));
            }
        }
    }

    /// The updates that forget what the library's own buffers hold.
    pub fn forget_foreign_watches(&mut self) -> Vec<(Term, Term)> {
        let program = self.flat.program;
        self.forget_watches(ELSEWHERE, |watch| !is_ghost(program.access(watch.point)))
    }

    /// The updates that forget some of the cells in an object.
    pub fn forget_watches(
        &mut self,
        object: ObjectId,
        is_lost: impl Fn(&Watch) -> bool,
    ) -> Vec<(Term, Term)> {
        let watches = self.layout.watches.iter().zip(&self.storage.watches);
        let lost = watches
            .filter(|(watch, _)| watch.targets.iter().any(|target| target.0 == object) && is_lost(watch));
        let variables = Vec::from_iter(lost.flat_map(|(_, value)| value.iter().copied()));
        variables.iter().copied().zip(self.any_like(&variables)).collect()
    }
}
