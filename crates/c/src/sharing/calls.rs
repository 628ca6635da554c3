//! What the survey notes of a call: where its arguments flow, and what code without a body does with them.

use haltiff_graph::Scalar;
use haltiff_graph::forms::{FormId, SHAPELESS};
use haltiff_typing::library::{self, Behaviour, Effect, MemoryFunction};
use haltiff_typing::tree::{Expr, Kind, RoutineId};
use haltiff_typing::types::Shape;

use super::kinds::KindKey;
use super::origins::{Feed, Holder, Origin, Passage};
use super::survey::{Sketch, Survey};
use crate::files::Purpose;

impl<'a> Survey<'a> {
    pub(super) fn call(&mut self, callee: &'a Expr, arguments: &'a [Expr]) -> Vec<Feed> {
        let mut feeds = Vec::from_iter(arguments.iter().map(|argument| self.value(argument)));
        if let Some(record) = self.overrun_record(callee, arguments) {
            feeds[0].push(Feed::Origin(Origin::Whole(record)));
        }
        // Code that is not known may return the address of a member that it is given.
        let is_allocator = library::calls_allocator(self.unit, callee);
        let given = feeds.iter().flatten().filter(|_| !is_allocator);
        let parts = Vec::from_iter(given.filter_map(|feed| feed.through(Passage::Dropped)));
        let pointees = Vec::from_iter(
            arguments.iter().zip(&feeds).map(|(argument, feeds)| self.pointee(argument, feeds)),
        );
        let Some(id) = callee.routine() else {
            self.value(callee);
            let form = self.form(callee.ty.pointee().unwrap_or(&callee.ty));
            self.sketches.push((self.file, callee, Sketch { form, ..Sketch::default() }));
            feeds
                .iter()
                .enumerate()
                .for_each(|(index, feeds)| self.origins.flow(feeds, Holder::Indirect(form, Some(index))));
            self.notes.calls_any.push(form);
            if is_allocator {
                self.notes.calls_allocator = true;
            } else {
                self.notes.calls_outside = true;
                self.notes.hands_out.extend(pointees.into_iter().flatten());
            }
            return [vec![Feed::of(Holder::Indirect(form, None))], parts].concat();
        };
        let (routine, defined) =
            (self.unit.routine(id), self.files.definition((self.file, id), Purpose::Proof));
        if let Some(defined) = defined {
            let parameters = self.parameters(defined).into_iter().chain(std::iter::repeat(Holder::Variadic));
            parameters.zip(&feeds).for_each(|(parameter, feeds)| self.assign(feeds, parameter));
            self.notes.calls.push(defined);
        }
        self.library_writes(id, arguments, &pointees);
        let scans = matches!(&routine.behaviour, Behaviour::Described(contract) if contract.effects.iter().any(|effect| matches!(effect, Effect::Scans(_))));
        match defined {
            Some(defined) if !scans => vec![Feed::of(Holder::Result(defined))],
            _ => {
                self.outside_call(id, pointees);
                // Such as `memcpy`, it may return what it is given.
                if is_allocator || matches!(routine.behaviour, Behaviour::Unknown { .. }) {
                    parts
                } else {
                    feeds.concat()
                }
            }
        }
    }

    /// What a function of the library writes besides what its row lists: a record of its own that it returns, and
    /// the arguments of a format that is not known to be harmless.
    fn library_writes(&mut self, id: RoutineId, arguments: &[Expr], pointees: &[Option<Sketch>]) {
        let routine = self.unit.routine(id);
        let Behaviour::Described(contract) = &routine.behaviour else { return };
        if let Some(record) = routine.signature.returns.pointee().filter(|pointee| pointee.is_record()) {
            let (form, mut kinds) = (self.form(record), Vec::new());
            self.kinds.within(form, 0..i64::MAX, &mut kinds);
            self.notes.writes.insert(Sketch { kinds, ..Sketch::default() });
        }
        for effect in &contract.effects {
            match *effect {
                Effect::Prints(index) => {
                    let text = arguments.get(index).and_then(|format| self.unit.literal_text(format));
                    let is_harmless = text.is_some_and(|text| library::format::printed(&text).is_some());
                    let counts = pointees.iter().skip(index + 1).flatten().filter(|pointee| {
                        !is_harmless
                            && !self.kinds.is_record(pointee.form)
                            && self.kinds.forms.0[pointee.form].size > 1
                    });
                    self.notes.writes.extend(counts.cloned());
                }
                Effect::WritesAll if routine.name.contains("scanf") => {
                    self.notes
                        .writes
                        .insert(Sketch { feeds: vec![Feed::of(Holder::Variadic)], ..Sketch::default() });
                }
                _ => {}
            }
        }
    }

    /// The record that `memset` or `memcpy` may write more of than the member that it starts at.
    fn overrun_record(&mut self, callee: &Expr, arguments: &[Expr]) -> Option<FormId> {
        let behaviour = &self.unit.routine(callee.routine()?).behaviour;
        let (Behaviour::Memory(MemoryFunction::Fill | MemoryFunction::Copy), [to, _, size]) =
            (behaviour, arguments)
        else {
            return None;
        };
        let Kind::Address(place) = &to.kind else { return None };
        let Kind::Member { record, .. } = &place.kind else { return None };
        let fits = size
            .constant()
            .zip(self.unit.types.size(&place.ty))
            .is_some_and(|(size, own)| *size <= own.into());
        (!fits && !matches!(place.ty.shape, Shape::Array(..))).then(|| self.form(&record.ty))
    }

    /// What an argument points to.
    fn pointee(&mut self, argument: &'a Expr, feeds: &[Feed]) -> Option<Sketch> {
        let ty = if argument.ty.scalar() == Some(Scalar::Pointer) {
            argument.ty.pointee()?
        } else {
            Some(&argument.ty).filter(|ty| ty.is_record())?
        };
        let (form, mut kinds) = (self.form(ty), Vec::new());
        self.kinds.within(form, 0..i64::MAX, &mut kinds);
        // Memory that has no type is bytes.
        if form == SHAPELESS && self.is_plain(feeds) {
            kinds.push(self.kinds.kind(KindKey::Number(1)));
        }
        let sketch = Sketch { kinds, feeds: feeds.to_vec(), pointee: form, form, ..Sketch::default() };
        self.sketches.push((self.file, argument, sketch.clone()));
        Some(sketch)
    }

    fn outside_call(&mut self, id: RoutineId, pointees: Vec<Option<Sketch>>) {
        let (routine, notes) = (self.unit.routine(id), &mut self.notes);
        let from = |index: usize| pointees.iter().skip(index).flatten().cloned();
        let only = |index: usize| pointees.get(index).cloned().flatten();
        match (&routine.behaviour, library::jump(routine)) {
            (_, Some(library::Jump::Set)) => notes.sets_jump += 1,
            (_, Some(library::Jump::Long)) => notes.jumps = true,
            (_, Some(library::Jump::Other)) => {
                _ = notes.obstacle.get_or_insert_with(|| format!("`{}`", routine.name))
            }
            (Behaviour::Memory(MemoryFunction::Fill | MemoryFunction::Copy), _) => {
                notes.writes.extend(only(0))
            }
            (Behaviour::Memory(_), _) => notes.calls_library = true,
            (Behaviour::Unknown { .. }, _) if routine.noreturn => notes.jumps = true,
            (Behaviour::Described(contract), _) => {
                notes.calls_library = true;
                for effect in &contract.effects {
                    match effect {
                        Effect::Writes { index, .. } => notes.writes.extend(only(*index)),
                        Effect::Scans(index) => notes.writes.extend(from(index + 1)),
                        Effect::CallsBack => {
                            notes.calls_outside = true;
                            notes.calls_any.extend(from(0).map(|sketch| sketch.form));
                            notes.hands_out.extend(from(0));
                        }
                        Effect::WritesAll | Effect::Keeps(_) | Effect::KeepsFrom(_) => {
                            notes.hands_out.extend(from(0))
                        }
                        Effect::Reads(_) | Effect::Prints(_) | Effect::NeedsNull(_) => {}
                    }
                }
            }
            (Behaviour::Intrinsic(library::Intrinsic::Yield), _) => {
                _ = notes.obstacle.get_or_insert_with(|| "a wait for other threads".to_owned())
            }
            (Behaviour::Unknown { .. }, _) if library::is_allocator(&routine.name, &routine.signature) => {
                notes.calls_allocator = true
            }
            (Behaviour::Unknown { .. } | Behaviour::Unmodelled(_), _) if !routine.noreturn => {
                notes.calls_outside = true;
                notes.calls_any.extend(from(0).map(|sketch| sketch.form));
                notes.hands_out.extend(from(0));
            }
            _ => {}
        }
    }
}
