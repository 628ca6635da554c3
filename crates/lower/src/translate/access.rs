//! Reads and writes of memory.

use haltiff_graph::flat::{STARTUP, SlotId};
use haltiff_graph::pointers::{ELSEWHERE, NULL, ObjectId, Offsets, Targets};
use haltiff_graph::scalars::scalar_of;
use haltiff_graph::{Expr, IntType, Integers, Scalar};
use haltiff_ir::{Assumption, Int, Range, Term, modulo};

use super::Translator;
use super::expressions::wrapped;
use super::storage::as_link;
use super::storage::{Pointer, Value};
use crate::flow::Statement;
use crate::memory::{Key, with_unknown_ways};
use haltiff_graph::zone::Zone;

/// An address, and where a valid access to it may lie.
pub struct Place {
    pub pointer: Pointer,
    pub targets: Targets,
    /// Whether it is computed from the name of a variable, which therefore lives.
    is_named: bool,
    pub zone: Zone,
    pub key: Option<Key>,
    /// Those of the node that it lies in.
    pub depths: Vec<Term>,
}

/// What a write puts into memory.
pub enum Written<'a> {
    Scalar(Scalar, &'a Value),
    Bytes(Term),
    Copy(&'a Place),
}

/// Variables that hold a scalar of memory, which an access may meet.
pub struct Holder {
    pub variables: Value,
    pub scalar: Scalar,
    pub same_block: Term,
    /// The bytes from the start of the access to the scalar.
    pub distance: Term,
    /// Whether the access is either to exactly its bytes or to none of them.
    pub aligned: bool,
    pub zone: Zone,
    /// Whether the offsets alone say that the access meets it, if it is in that block.
    pub is_sure: bool,
}

impl Place {
    pub fn new(pointer: Pointer, targets: Targets) -> Self {
        Self { pointer, targets, is_named: false, zone: Zone::default(), key: None, depths: Vec::new() }
    }

    /// Given that an access to it is valid.
    pub fn lies_in(&self, object: ObjectId) -> Term {
        if matches!(self.targets[..], [(only, _)] if only == object) {
            Term::bool(true)
        } else {
            self.pointer.is_in(object)
        }
    }

    pub fn may_be_foreign(&self) -> bool {
        self.targets.iter().any(|target| target.0 == ELSEWHERE)
    }

    fn moved(&self, bytes: i64) -> Self {
        let targets =
            self.targets.iter().map(|&(object, offsets)| (object, offsets.plus(Offsets::only(bytes))));
        Self::new(Pointer { offset: self.pointer.offset.plus(bytes), ..self.pointer }, targets.collect())
    }
}

impl Translator<'_> {
    pub fn place(&mut self, address: &Expr) -> Place {
        let mut targets = self.facts.of(self.frame, address).targets;
        targets.retain(|target| self.facts.objects.has_bytes(target.0));
        let targets = with_unknown_ways(targets, self.facts);
        let mut base = address;
        while let Expr::Offset { base: inner, .. } = base {
            base = inner;
        }
        let depths = if self.layout.walks.is_empty() { Vec::new() } else { self.value(base).split_off(3) };
        let (zone, key) = (
            self.flat.program.access(self.point).zone.clone(),
            self.layout.arguments.key(self.flat, self.frame, address),
        );
        Place {
            pointer: self.accessed(address),
            targets,
            is_named: matches!(base, Expr::Address(_)),
            zone,
            key,
            depths,
        }
    }

    pub fn load(&mut self, target: SlotId, address: &Expr) {
        let Some(scalar) = scalar_of(self.flat.slots[target].storage) else { return };
        let place = self.place(address);
        self.check(&place, Term::int(self.flat.width(scalar)), false);
        if scalar == Scalar::Int(IntType::BOOL) && self.facts.may_hold_no_bool(&place.targets, &place.zone) {
            self.statements.push(Statement::lean(Assumption::Boolean));
        }
        let value = self.watched(&place, scalar).unwrap_or_else(|| self.read(&place, scalar));
        self.follow_link(&place, scalar, &value);
        self.descend(&place, &value, self.point);
        self.note_stream(&place, &value);
        let register = self.register(target);
        let remembered = self.remember(&place, scalar, &value, None);
        self.assign(register.into_iter().zip(value).chain(remembered));
    }

    pub fn store(&mut self, address: &Expr, value: &Expr, scalar: Scalar, point: u32) {
        let (place, width) = (self.place(address), Term::int(self.flat.width(scalar)));
        self.check(&place, width, true);
        let value = as_link(self.value(value));
        let mut updates = self.overwritten(&place, width, &Written::Scalar(scalar, &value));
        let remembered = self.remember(&place, scalar, &value, Some(point));
        updates.retain(|update| remembered.iter().all(|other| other.0 != update.0));
        self.assign(updates.into_iter().chain(remembered));
    }

    pub fn write(&mut self, place: &Place, bytes: Term, written: &Written) {
        let updates = self.overwritten(place, bytes, written);
        self.assign(updates);
    }

    pub fn scramble(&mut self, to: &Expr, size: Option<&Expr>) {
        let place = self.place(to);
        let bytes = match size {
            Some(size) => self.integer(size),
            None => self.flow.havoc(self.sizes()),
        };
        let byte = self.flow.havoc(Range::ALL);
        self.write(&place, bytes, &Written::Bytes(byte));
    }

    /// What code outside the file does to memory.
    pub fn forget_outside(&mut self, writes_escaped: bool) {
        let mut variables = self.remembered_values(ELSEWHERE);
        for &object in self.layout.escaped.iter().filter(|_| writes_escaped) {
            (0..self.layout.shapes[object].cells.len())
                .for_each(|index| variables.extend(self.cell(object, index)));
        }
        let unknown = self.any_like(&variables);
        self.assign(variables.into_iter().zip(unknown));
        if self.is_library() && writes_escaped {
            self.let_outside_write();
        } else {
            let updates = self.forget_foreign_watches();
            self.assign(updates);
        }
    }

    /// Ends the run unless so many bytes at the place can be accessed.
    pub fn check(&mut self, place: &Place, bytes: Term, writing: bool) {
        let valid = self.has_room(place, bytes) & self.is_usable(place, writing) & self.is_node(place);
        self.require(bytes.is_zero() | valid, Some(Assumption::InvalidAccess));
    }

    /// Ends the run unless the place lies in a live block, or just after it.
    pub fn check_block(&mut self, place: &Place) {
        let pointer = place.pointer;
        let is_block = pointer.size.above(Term::int(0)) | (!pointer.block.is_zero() & self.flow.perhaps());
        let valid = Term::all([is_block, self.has_room(place, Term::int(0)), self.is_usable(place, false)]);
        self.require(valid, Some(Assumption::InvalidAccess));
    }

    /// Whether the block lives, and may be written, given that the place lies in a block.
    pub fn is_usable(&mut self, place: &Place, writing: bool) -> Term {
        let writing = writing && self.frame != STARTUP;
        let (mut conditions, mut tracked, mut uncertain) = (Vec::new(), Vec::new(), false);
        for &(object, _) in &place.targets {
            let shape = &self.layout.shapes[object];
            let forbidden = writing && self.facts.objects.all[object].read_only;
            if shape.single {
                let life = self.life(object).filter(|_| !place.is_named);
                let usable =
                    Term::bool(!forbidden) & life.map_or(Term::bool(true), |life| life.above(Term::int(0)));
                conditions.push(place.lies_in(object).implies(usable));
                tracked.push(place.lies_in(object));
            } else {
                uncertain |= forbidden || (shape.may_dangle && !place.is_named);
            }
        }
        if uncertain {
            conditions.push(Term::any(tracked) | self.flow.perhaps());
        }
        // Only foreign memory can be valid without a positive block number.
        if !place.may_be_foreign()
            && place.targets.iter().any(|target| self.layout.ghosts.is_linked(target.0))
        {
            conditions.push(place.pointer.block.above(Term::int(0)));
        }
        Term::all(conditions) & Term::bool(!place.targets.is_empty())
    }

    /// The scalar at a valid place.
    pub fn read(&mut self, place: &Place, scalar: Scalar) -> Value {
        let width = Some(self.flat.width(scalar));
        let mut holders = self.cells_near(place, &place.targets, width);
        holders.retain(|holder| holder.scalar == scalar);
        let covered = self.layout.covers(self.flat, self.facts, &place.targets, scalar);
        if self.is_library() && !covered && place.targets.iter().all(|target| target.1.exact().is_none()) {
            let meets = |holder: &Holder| holder.zone.meets(&place.zone);
            holders.retain(meets);
        }
        let mut value = match holders.pop_if(|_| covered) {
            Some(last) => last.variables,
            None => self.recall(place, scalar),
        };
        for holder in holders.into_iter().rev() {
            value = select(holder.same_block & holder.distance.is_zero(), &holder.variables, &value);
        }
        value
    }

    /// The scalar at a valid place that is no cell.
    fn recall(&mut self, place: &Place, scalar: Scalar) -> Value {
        let stored = self.facts.loaded(&place.targets, scalar, &place.zone);
        let is_own =
            stored.overflowed || stored.targets.iter().any(|target| ![NULL, ELSEWHERE].contains(&target.0));
        let mut unknown = if is_own { self.unknown(scalar, stored.overflowed) } else { self.foreign(scalar) };
        if self.is_library()
            && scalar == Scalar::Pointer
            && stored.targets.iter().all(|target| target.1 == Offsets::ZERO)
        {
            unknown[1] = Term::int(0);
        }

        let mut value = unknown.clone();
        for holder in self.remembered_near(place, Some(self.flat.width(scalar))).into_iter().rev() {
            if holder.scalar == scalar {
                // It may hold larger values from other objects of the family.
                let fits = holder.variables.iter().zip(&unknown).map(|(held, any)| held.within(&any.range()));
                let hit = Term::all(fits.chain([holder.same_block, holder.distance.is_zero()]));
                value = select(hit, &holder.variables, &value);
            }
        }
        value
    }

    /// The updates that keep every cell and ghost true after a valid write.
    fn overwritten(&mut self, place: &Place, bytes: Term, written: &Written) -> Vec<(Term, Term)> {
        let width = bytes.as_int().and_then(|bytes| u32::try_from(bytes).ok()).map(i64::from);
        let mut targets = place.targets.clone();
        if place.may_be_foreign() {
            let open = if self.is_library() { self.shared_objects() } else { self.layout.escaped.clone() };
            targets.retain(|target| !open.contains(&target.0));
            targets.extend(open.into_iter().map(|object| (object, Offsets::ANY)));
        }
        let mut holders = self.cells_near(place, &targets, width);
        holders.extend(self.remembered_near(place, width));

        let mut updates = self.relink(place, width, written);
        let disturbed =
            if self.is_library() { self.share_out(place, width, &mut holders) } else { Vec::new() };
        updates.extend(self.lower_watermarks(place, width, written));
        for holder in holders {
            let (start, end) = (holder.distance, holder.distance.plus(self.flat.width(holder.scalar)));
            let covers = match written {
                Written::Scalar(..) => start.is_zero(),
                Written::Bytes(_) | Written::Copy(_) => start.at_least_zero() & end.at_most(bytes),
            };
            let fits = |known: &Value| {
                known
                    .iter()
                    .zip(&holder.variables)
                    .all(|(part, variable)| variable.range().includes(&part.range()))
            };
            let known = self.new_value(&holder, written).filter(|known| holder.is_sure || fits(known));
            let mut value = holder.variables.clone();
            if known.is_none() || !holder.aligned {
                let touches = Term::all([holder.same_block, end.above(Term::int(0)), start.below(bytes)]);
                value = select(touches, &self.any_like(&holder.variables), &value);
            }
            if let Some(known) = known {
                value = select(holder.same_block & covers, &known, &value);
            }
            updates.extend(holder.variables.into_iter().zip(value));
        }
        updates.retain(|update| !disturbed.contains(&update.0));
        updates.extend(disturbed.iter().copied().zip(self.any_like(&disturbed)));
        updates
    }

    /// The value that the holder gets if the write covers it, where that is known.
    fn new_value(&mut self, holder: &Holder, written: &Written) -> Option<Value> {
        let has_bits =
            |int: IntType| int != IntType::BOOL && self.flat.program.integers != Integers::Unbounded;
        match (written, holder.scalar) {
            (Written::Scalar(scalar, value), held) if *scalar == held => Some(value.to_vec()),
            (Written::Scalar(Scalar::Int(from), value), Scalar::Int(to))
                if from.bits == to.bits && has_bits(to) =>
            {
                Some(vec![wrapped(*value.first()?, to)])
            }
            (Written::Bytes(byte), _) if byte.as_int() == Some(Int::ZERO) => {
                Some(vec![*byte; holder.variables.len()])
            }
            (Written::Bytes(byte), Scalar::Int(int)) if has_bits(int) => {
                let ones = IntType { signed: false, ..int }.max() / 255;
                Some(vec![wrapped(Term::int(modulo(&byte.as_int()?, &Int::from(256)) * ones), int)])
            }
            (Written::Copy(from), scalar) => {
                let distance = i32::try_from(holder.distance.as_int()?).ok()?;
                let value = self.read(&from.moved(distance.into()), scalar);
                let fits =
                    |(part, variable): (&Term, &Term)| Range::includes(&variable.range(), &part.range());
                value.iter().zip(&holder.variables).all(fits).then_some(value)
            }
            (Written::Scalar(..) | Written::Bytes(_), _) => None,
        }
    }

    /// The cells of the targets that an access of this width may meet.
    fn cells_near(&mut self, place: &Place, targets: &Targets, width: Option<i64>) -> Vec<Holder> {
        let mut holders = Vec::new();
        for &(object, offsets) in targets {
            let shape = &self.layout.shapes[object];
            let near = match (offsets.exact(), width) {
                (Some(start), Some(width)) => shape.near(start, width),
                _ => 0..shape.cells.len(),
            };
            for index in near {
                let cell = shape.cells[index];
                let (at, cell_width) = (Offsets::only(cell.offset), self.flat.width(cell.scalar));
                if offsets.overlaps(width, at, cell_width) {
                    holders.push(Holder {
                        variables: self.cell(object, index),
                        scalar: cell.scalar,
                        same_block: place.lies_in(object),
                        distance: Term::int(cell.offset)
                            - offsets.exact().map_or(place.pointer.offset, Term::int),
                        zone: self.layout.zone(object, cell.offset),
                        is_sure: width.and(offsets.exact()).is_some() || self.is_handed_out(object, place),
                        aligned: width == Some(cell_width) && offsets.aligns_with(at, cell_width),
                    });
                }
            }
        }
        holders
    }
}

fn select(condition: Term, then: &[Term], otherwise: &[Term]) -> Value {
    then.iter().zip(otherwise).map(|(a, b)| Term::ite(condition, *a, *b)).collect()
}
