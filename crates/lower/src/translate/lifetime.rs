//! The beginnings and ends of the lives of variables and blocks.

use haltiff_graph::flat::SlotId;
use haltiff_graph::pointers::{ObjectId, Offsets, Origin};
use haltiff_graph::scalars::{scalar_of, word};
use haltiff_graph::{Expr, Instruction, IntType, Region, Scalar, Storage};
use haltiff_ir::{Assumption, InputSource, Term};

use super::Translator;
use super::expressions::wrapped;
use super::storage::Pointer;
use crate::flow::{Draw, Statement, index};

/// What new storage holds.
#[derive(Clone, Copy)]
enum Contents<'p> {
    Zeros,
    /// Any values that the program can really find there. The instruction is their site.
    Arbitrary(&'p Instruction),
    Unknown,
}

impl<'p> Translator<'p> {
    /// A jump may pass over a declaration, and must not find the values of an earlier call then.
    pub fn begin_frame(&mut self) {
        let flat = self.flat;
        if !flat.repeated[self.node] {
            return;
        }
        let parameters: Vec<SlotId> = flat.parameters(self.frame).collect();
        for slot in flat.locals(self.frame).filter(|slot| !parameters.contains(slot)) {
            match (self.facts.objects.of_variable(slot), scalar_of(flat.slots[slot].storage)) {
                (Some(object), _) if self.layout.shapes[object].single => {
                    self.begin_life(object, Contents::Unknown)
                }
                (Some(object), _) => {
                    let (block, counted) = self.new_block();
                    let variable = self.block(object);
                    self.assign(counted.into_iter().chain([(variable, block)]));
                }
                (None, Some(scalar)) if flat.slots[slot].name().is_some() => {
                    let value = self.indeterminate(scalar);
                    self.set(slot, value);
                }
                (None, _) => {}
            }
        }
    }

    pub fn leave_frame(&mut self) {
        self.storage.owned[self.frame]
            .clone()
            .into_iter()
            .for_each(|object| self.end_life(object, Term::bool(true)));
    }

    pub fn declare(&mut self, slot: SlotId, instruction: &'p Instruction) {
        match (self.facts.objects.of_variable(slot), self.flat.slots[slot].storage) {
            (Some(object), _) => self.begin_life(object, Contents::Arbitrary(instruction)),
            (None, Storage::Register(Scalar::Int(int))) if !self.is_library() => {
                let target = self.register(slot)[0];
                self.uninitialised(target, int, Some(slot), instruction, 0);
            }
            (None, storage) => {
                let value = scalar_of(storage).map(|scalar| self.indeterminate(scalar));
                self.set(slot, value.unwrap_or_default());
            }
        }
    }

    pub fn retire(&mut self, slot: SlotId) {
        self.facts
            .objects
            .of_variable(slot)
            .into_iter()
            .for_each(|object| self.end_life(object, Term::bool(true)));
    }

    pub fn allocate(&mut self, target: SlotId, size: &Expr, zeroed: bool, instruction: &'p Instruction) {
        let object = self.facts.objects.of_allocation(self.frame, instruction.point);
        let mut size = self.integer(size);
        if !self.sizes().includes(&size.range()) {
            size = wrapped(size, word(self.flat.program.data_model, false));
        }
        let single = self.layout.shapes[object].single;
        let (block, counted) = if single { (Term::int(object), None) } else { self.new_block() };
        let register = self.register(target);
        self.assign(register.into_iter().zip(self.own_node(Pointer::start(block, size))).chain(counted));
        self.overflows.clear();
        if single {
            self.begin_life(object, if zeroed { Contents::Zeros } else { Contents::Arbitrary(instruction) });
        }
    }

    pub fn free(&mut self, address: &Expr) {
        let place = self.place(address);
        let (pointer, objects) = (place.pointer, &self.facts.objects);
        let is_heap = |object: ObjectId| {
            matches!(
                objects.all[object].origin,
                Origin::Allocation { region: Region::Heap, .. } | Origin::Pointee
            )
        };
        let (mut freed, mut in_heap) = (Vec::new(), Vec::new());
        for &(object, _) in &place.targets {
            if !self.layout.shapes[object].single {
                in_heap.push(self.flow.perhaps());
            } else if is_heap(object) {
                in_heap.push(pointer.is_in(object));
                freed.push(object);
            }
        }
        if place.may_be_foreign() {
            freed.extend(
                (0..objects.all.len()).filter(|&object| self.facts.escaped[object] && is_heap(object)),
            );
        }
        // The caller's pointer may be to a member of the block.
        let is_given = place.targets.iter().any(|target| self.facts.given.get(target.0).is_some());
        let is_before = if is_given { self.flow.perhaps() } else { Term::bool(false) };
        let at_start = pointer.offset.is_zero() | Term::bool(place.may_be_foreign()) | is_before;
        let valid = Term::all([at_start, Term::any(in_heap), self.is_usable(&place, false)]);
        self.require(pointer.is_null() | valid, Some(Assumption::InvalidAccess));
        freed.into_iter().for_each(|object| self.end_life(object, pointer.is_in(object)));
    }

    fn begin_life(&mut self, object: ObjectId, contents: Contents<'p>) {
        let block = self.block(object);
        let mut updates = self.forget_block(object, block);
        updates.extend(self.forget_watches(object, |_| true));
        updates.extend(self.life(object).map(|life| (life, Term::int(1))));
        for (at, cell) in self.layout.shapes[object].cells.iter().enumerate() {
            let variables = self.cell(object, at);
            let value = match (contents, cell.scalar) {
                (Contents::Zeros, _) => vec![Term::int(0); variables.len()],
                // The values of overlapping cells depend on each other, and so cannot be chosen freely.
                (Contents::Arbitrary(instruction), Scalar::Int(int))
                    if self.stands_alone(object, at) && !self.is_library() =>
                {
                    let slot = if let Origin::Variable(slot) = self.facts.objects.all[object].origin {
                        Some(slot)
                    } else {
                        None
                    };
                    self.uninitialised(variables[0], int, slot, instruction, cell.offset as u64);
                    continue;
                }
                (Contents::Arbitrary(_) | Contents::Unknown, scalar) => self.indeterminate(scalar),
            };
            updates.extend(variables.into_iter().zip(value));
        }
        self.assign(updates);
    }

    fn end_life(&mut self, object: ObjectId, condition: Term) {
        let update = self.life(object).map(|life| (life, Term::ite(condition, Term::int(0), life)));
        self.assign(update);
    }

    pub fn stands_alone(&self, object: ObjectId, at: usize) -> bool {
        let shape = &self.layout.shapes[object];
        let (start, width) = (shape.cells[at].offset, self.flat.width(shape.cells[at].scalar));
        shape.near(start, width).filter(|&other| other != at).all(|other| {
            let other = shape.cells[other];
            !Offsets::only(start).overlaps(
                Some(width),
                Offsets::only(other.offset),
                self.flat.width(other.scalar),
            )
        })
    }

    fn uninitialised_part(&self, slot: Option<SlotId>, site: &Instruction) -> String {
        match slot.and_then(|slot| self.flat.slots[slot].name()) {
            Some(name) => format!("an uninitialised part of {name}"),
            None => match self.flat.called_at(self.frame).unwrap_or(site.position).line {
                0 => "uninitialised memory".to_owned(),
                line => format!("uninitialised memory from line {line}"),
            },
        }
    }

    /// Draws the first value of an integer, which is part of the slot or of an allocation.
    fn uninitialised(
        &mut self,
        target: Term,
        int: IntType,
        slot: Option<SlotId>,
        site: &Instruction,
        offset: u64,
    ) {
        let whole = |slot: &SlotId| {
            offset == 0 && scalar_of(self.flat.slots[*slot].storage) == Some(Scalar::Int(int))
        };
        let variable = slot.filter(whole).and_then(|slot| self.flat.slots[slot].variable);
        let name = variable.and_then(|variable| variable.name.as_ref());
        let is_input = name.is_some() && !self.flat.repeated[self.node];
        self.statements.push(Statement::Draw(Box::new(Draw {
            target: Some(target),
            range: self.flat.program.integers.range(int),
            name: name.unwrap_or(&self.flow.variables[index(target)].name).clone(),
            label: name.cloned().unwrap_or_else(|| self.uninitialised_part(slot, site)),
            source: InputSource::Uninitialised,
            input_type: variable.filter(|_| is_input).map(|variable| variable.type_name.as_str()),
            position: variable.map_or(site.position, |variable| variable.position),
            call: None,
            frame: self.frame,
            point: site.point,
            offset,
            probe: None,
        })));
    }
}
