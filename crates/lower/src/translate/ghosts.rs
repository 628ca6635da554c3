//! The ghost variables of [`crate::Detail::Fine`]: remembered cells, the block counter and link flags.

use haltiff_graph::Scalar;
use haltiff_graph::pointers::{ELSEWHERE, ObjectId, Offsets};
use haltiff_graph::zone::Zone;
use haltiff_ir::{Int, Range, Term};

use super::Translator;
use super::access::{Holder, Place, Written};
use super::storage::{Home, Pointer, Value};
use super::storage::{LinkFlags, RememberedCell};
use crate::flow::{Purpose, index};
use crate::memory::Field;

impl Translator<'_> {
    pub fn create_ghosts(&mut self) {
        let (ghosts, zero) = (&self.layout.ghosts, Int::ZERO);
        if !ghosts.links.is_empty() {
            let first = Int::from(self.facts.objects.all.len());
            let range = Range { low: Some(first.clone()), high: None };
            self.storage.ghosts.counter = Some(self.ghost("blocks", range, first, Purpose::Counter));
        }
        for _ in &ghosts.links {
            let [older, younger] = ["links.older", "links.younger"]
                .map(|name| self.ghost(name, Range::between(0, 1), Int::ONE, Purpose::Value));
            self.storage.ghosts.links.push(LinkFlags { older, younger });
        }
        for remembered in &ghosts.remembered {
            let Field { family, scalar, .. } = remembered.field;
            let block = match ghosts.only_member(family).filter(|&object| self.layout.shapes[object].single) {
                Some(object) => Term::int(object),
                None => self.ghost("cell.block", Range::ALL, zero.clone(), Purpose::Bookkeeping),
            };
            let offset = self.ghost("cell.offset", Range::ALL, Int::NEG_ONE, Purpose::Bookkeeping);
            let may_overflow = matches!(scalar, Scalar::Int(int) if !self.flat.program.integers.wraps(int));
            let value = self.scalar(
                &Home { name: "cell".to_owned(), frame: None, zeroed: true },
                scalar,
                may_overflow,
            );
            self.storage.ghosts.remembered.push(RememberedCell { block, offset, value });
        }
    }

    pub fn ghost(&mut self, name: &str, range: Range, initial: Int, purpose: Purpose) -> Term {
        let ghost =
            self.variable(&Home { name: name.to_owned(), frame: None, zeroed: false }, "", range, purpose);
        self.flow.variables[index(ghost)].initial = Some(initial);
        ghost
    }

    /// The number of a new block of an object that exists many times, and the update that goes with it.
    pub fn new_block(&mut self) -> (Term, Option<(Term, Term)>) {
        match self.storage.ghosts.counter {
            Some(counter) => (counter, Some((counter, counter.plus(1)))),
            None => {
                (self.flow.havoc(Range { low: Some(self.facts.objects.all.len().into()), high: None }), None)
            }
        }
    }

    /// The values of the cells that are remembered in the object's family.
    pub fn remembered_values(&self, object: ObjectId) -> Vec<Term> {
        self.remembered_in(object).flat_map(|cell| cell.value.clone()).collect()
    }

    /// The updates that forget what is remembered of one block of the object.
    pub fn forget_block(&self, object: ObjectId, block: Term) -> Vec<(Term, Term)> {
        let forget = |cell: &RememberedCell| Term::ite(cell.block.equals(block), Term::int(-1), cell.offset);
        self.remembered_in(object).map(|cell| (cell.offset, forget(cell))).collect()
    }

    fn remembered_in(&self, object: ObjectId) -> impl Iterator<Item = &RememberedCell> {
        let ghosts = &self.layout.ghosts;
        let cells = ghosts.remembered.iter().zip(&self.storage.ghosts.remembered);
        cells.filter(move |(plan, _)| ghosts.family(object) == Some(plan.field.family)).map(|cell| cell.1)
    }

    /// The remembered cells that an access of this width may meet.
    pub fn remembered_near(&self, place: &Place, width: Option<i64>) -> Vec<Holder> {
        let cells = self.layout.ghosts.remembered.iter().zip(&self.storage.ghosts.remembered);
        let holders = cells.filter_map(|(plan, cell)| {
            let (field, field_width) = (plan.field, self.flat.width(plan.field.scalar));
            let offsets = self.meeting(place, width, field)?;
            let same_block = match cell.block.as_int() {
                Some(_) => place.lies_in(field.family),
                None => place.pointer.block.equals(cell.block),
            };
            Some(Holder {
                variables: cell.value.clone(),
                scalar: field.scalar,
                same_block,
                distance: cell.offset - place.pointer.offset,
                zone: Zone::default(),
                is_sure: true,
                aligned: width == Some(field_width) && offsets.aligns_with(field.offsets, field_width),
            })
        });
        holders.collect()
    }

    /// The updates that make remembered cells follow a valid load, or the store at `point`.
    pub fn remember(
        &self,
        place: &Place,
        scalar: Scalar,
        value: &Value,
        point: Option<u32>,
    ) -> Vec<(Term, Term)> {
        let Some(field) = self.layout.ghosts.field(&place.targets, scalar) else { return Vec::new() };
        if self.layout.covers(self.flat, self.facts, &place.targets, scalar) {
            return Vec::new();
        }
        let mut updates = Vec::new();
        for (plan, cell) in self.layout.ghosts.remembered.iter().zip(&self.storage.ghosts.remembered) {
            if plan.field.includes(field)
                && plan.pinned_by.is_none_or(|pin| Some(pin) == point.map(|at| (self.frame, at)))
            {
                updates.extend([(cell.block, place.pointer.block), (cell.offset, place.pointer.offset)]);
                updates.extend(cell.value.iter().copied().zip(value.iter().copied()));
            }
        }
        updates
    }

    /// Excludes the values of a loaded link that the flags rule out.
    pub fn follow_link(&mut self, place: &Place, scalar: Scalar, value: &Value) {
        let ghosts = &self.layout.ghosts;
        let (Some(counter), Some(next), Some(field)) =
            (self.storage.ghosts.counter, Pointer::of(value), ghosts.field(&place.targets, scalar))
        else {
            return;
        };
        let Some(link) = ghosts.links.iter().position(|link| link.includes(field)) else { return };
        if self.facts.loaded(&place.targets, scalar, &place.zone).may_point_to(ELSEWHERE) {
            return;
        }
        let LinkFlags { older, younger } = self.storage.ghosts.links[link];
        let (is_older, is_younger) = directions(place.pointer, next);
        let possible =
            [is_set(older).implies(is_older), is_set(younger).implies(is_younger), next.block.below(counter)];
        self.require(Term::all(possible), None);
    }

    /// The updates of the flags by a valid write.
    pub fn relink(&self, place: &Place, width: Option<i64>, written: &Written) -> Vec<(Term, Term)> {
        let mut updates = Vec::new();
        for (field, flags) in self.layout.ghosts.links.iter().zip(&self.storage.ghosts.links) {
            let Some(offsets) = self.meeting(place, width, *field) else { continue };
            let stored = match written {
                Written::Bytes(byte) if byte.as_int() == Some(Int::ZERO) => continue,
                Written::Scalar(_, value) => Pointer::of(value),
                Written::Bytes(_) | Written::Copy(_) => None,
            };
            let whole =
                stored.filter(|_| offsets.aligns_with(field.offsets, self.flat.width(Scalar::Pointer)));
            let never = Term::bool(false);
            let (is_older, is_younger) = whole.map_or((never, never), |next| directions(place.pointer, next));
            for (flag, stays) in [(flags.older, is_older), (flags.younger, is_younger)] {
                updates.push((flag, Term::ite(stays, flag, Term::int(0))));
            }
        }
        updates
    }

    /// The offsets of the access in the field's family, if it may meet the field.
    fn meeting(&self, place: &Place, width: Option<i64>, field: Field) -> Option<Offsets> {
        let inside =
            place.targets.iter().filter(|target| self.layout.ghosts.family(target.0) == Some(field.family));
        let offsets = inside.map(|target| target.1).reduce(Offsets::join)?;
        offsets.overlaps(width, field.offsets, self.flat.width(field.scalar)).then_some(offsets)
    }
}

/// Whether a link from one block to another suits a list towards older blocks, and towards younger ones.
fn directions(from: Pointer, to: Pointer) -> (Term, Term) {
    (to.block.below(from.block), to.block.at_most(Term::int(0)) | to.block.above(from.block))
}

fn is_set(flag: Term) -> Term {
    flag.above(Term::int(0))
}
