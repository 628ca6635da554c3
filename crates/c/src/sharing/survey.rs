//! One walk over all functions, which notes their accesses, their calls and how their pointers flow.

use std::ops::Range;

use haltiff_graph::Scalar;
use haltiff_graph::forms::{FormId, SHAPELESS};
use haltiff_typing::library::{self, Behaviour, Effect, MemoryFunction};
use haltiff_typing::tree::{Duration, Expr, Initializer, Kind, ObjectId, RoutineId, Statement, Unit};
use haltiff_typing::types::{Shape, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::kinds::{self, KindKey, Kinds};
use super::origins::{Feed, Holder, Origin, Origins};
use crate::files::{Files, FunctionKey, ObjectKey, Purpose};

/// Some memory, as far as the source tells without knowing where pointers come from.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Sketch {
    pub kinds: Vec<kinds::Kind>,
    /// The pointer that is followed, its pointee's type, and for a member its bytes in that.
    pub feeds: Vec<Feed>,
    pub pointee: FormId,
    pub bytes: Option<Range<i64>>,
    /// The type of the place.
    pub form: FormId,
}

/// What one function does itself.
#[derive(Default)]
pub struct Notes {
    pub writes: FxHashSet<Sketch>,
    /// What unknown code is given, and may write all that it reaches from.
    pub hands_out: FxHashSet<Sketch>,
    pub statics: FxHashSet<ObjectKey>,
    pub calls: Vec<FunctionKey>,
    /// The types of the functions that it calls through pointers.
    pub calls_any: Vec<FormId>,
    pub calls_outside: bool,
    pub calls_library: bool,
    pub jumps: bool,
    pub sets_jump: usize,
    pub obstacle: Option<String>,
    pub hides_calls: bool,
    pub has_head: bool,
    pub size: usize,
}

pub struct Survey<'a> {
    files: &'a Files,
    file: usize,
    unit: &'a Unit,
    function: Option<FunctionKey>,
    notes: Notes,
    pub kinds: Kinds,
    pub origins: Origins,
    /// For the places that are read or written, and for the pointers that are arguments.
    pub sketches: Vec<(usize, &'a Expr, Sketch)>,
    pub functions: FxHashMap<FunctionKey, Notes>,
    /// The variables that are assigned to, or whose addresses go anywhere.
    pub changed: FxHashSet<ObjectKey>,
    pub forms: FxHashMap<ObjectKey, FormId>,
    /// The functions whose addresses are taken, by their types.
    pub addressed: FxHashMap<FormId, Vec<FunctionKey>>,
    function_casts: FxHashSet<(FormId, FormId)>,
}

impl<'a> Survey<'a> {
    pub fn of(files: &'a Files) -> Self {
        let mut survey = Self {
            files,
            file: 0,
            unit: &files.all[0].unit,
            function: None,
            notes: Notes::default(),
            kinds: Kinds::default(),
            origins: Origins::default(),
            sketches: Vec::new(),
            functions: FxHashMap::default(),
            changed: FxHashSet::default(),
            forms: FxHashMap::default(),
            addressed: FxHashMap::default(),
            function_casts: FxHashSet::default(),
        };
        (0..files.all.len()).for_each(|file| survey.add_file(file));
        survey.call_through_pointers();
        survey.origins.solve();
        survey
    }

    /// A function can be called as any type that casts lead to from its own.
    fn call_through_pointers(&mut self) {
        let mut casts = vec![Vec::new(); self.kinds.forms.0.len()];
        self.function_casts.iter().for_each(|(from, to)| casts[*from].push(*to));
        for (own, functions) in std::mem::take(&mut self.addressed) {
            let reached = haltiff_graph::walks::reached(&casts, [own]);
            for form in (0..casts.len()).filter(|form| reached[*form] && *form != SHAPELESS) {
                self.addressed.entry(form).or_default().extend(&functions);
                for &function in &functions {
                    self.origins.flow(&[Feed::of(Holder::Result(function))], Holder::Indirect(form, None));
                    for (index, parameter) in self.parameters(function).into_iter().enumerate() {
                        self.origins.flow(&[Feed::of(Holder::Indirect(form, Some(index)))], parameter);
                    }
                }
            }
        }
    }

    /// All that is no function counts as one type.
    fn note_cast(&mut self, from: Option<&Type>, to: Option<&Type>) {
        let [from, to] = [from, to]
            .map(|ty| ty.filter(|ty| ty.signature().is_some()).map_or(SHAPELESS, |ty| self.form(ty)));
        self.function_casts.extend((from != to).then_some((from, to)));
    }

    fn add_file(&mut self, file: usize) {
        (self.file, self.unit, self.function) = (file, &self.files.all[file].unit, None);
        for (id, object) in self.unit.objects.iter().enumerate() {
            if matches!(object.duration, Duration::Static | Duration::Foreign)
                && (object.used || object.initializer.is_some())
            {
                self.note_form(ObjectId(id));
                object.initializer.iter().for_each(|parts| self.initialise(ObjectId(id), parts));
            }
        }
        for (id, routine) in self.unit.routines.iter().enumerate() {
            let key = (file, RoutineId(id));
            let is_addressed = routine.address_taken || (routine.used_unseen && routine.at.line > 0);
            if let Some(defined) = is_addressed.then(|| self.files.definition(key, Purpose::Proof)).flatten()
            {
                let form = self.form(&Shape::Function(routine.signature.clone()).into());
                self.addressed.entry(form).or_default().push(defined);
            }
            // What only a run uses says nothing about a proof.
            if let Some(body) =
                routine.body.as_ref().filter(|_| routine.at.line > 0 || !routine.name.starts_with("example_"))
            {
                (self.function, self.notes) =
                    (Some(key), Notes { obstacle: routine.obstacle.clone(), ..Notes::default() });
                body.parameters.iter().for_each(|parameter| self.note_form(*parameter));
                self.statements(&body.statements);
                self.functions.insert(key, std::mem::take(&mut self.notes));
            }
        }
    }

    fn form(&mut self, ty: &Type) -> FormId {
        self.kinds.form(self.file, &self.unit.types, ty)
    }

    fn note_form(&mut self, id: ObjectId) {
        let form = self.form(&self.unit.object(id).ty);
        self.forms.insert((self.file, id), form);
    }

    fn variable(&self, id: ObjectId) -> ObjectKey {
        self.files.variable((self.file, id))
    }

    fn parameters(&self, function: FunctionKey) -> Vec<Holder> {
        let parameters = self.files.routine(function).body.iter().flat_map(|body| &body.parameters);
        parameters.map(|id| Holder::Variable((function.0, *id))).collect()
    }

    fn statements(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            self.notes.size += 1;
            match statement {
                Statement::Evaluate(inner)
                | Statement::Allocate { size: inner, .. }
                | Statement::Cleanup(_, inner)
                | Statement::Branch { condition: inner, .. }
                | Statement::Switch { value: inner, .. } => _ = self.value(inner),
                Statement::Return(Some(inner), _) => {
                    let feeds = self.value(inner);
                    self.function
                        .into_iter()
                        .for_each(|function| self.origins.flow(&feeds, Holder::Result(function)));
                }
                Statement::Define { object, initializer, .. } => {
                    initializer.iter().for_each(|parts| self.initialise(*object, parts))
                }
                Statement::Head(..) => self.notes.has_head = true,
                Statement::Enter(_)
                | Statement::Leave(_)
                | Statement::Join(_)
                | Statement::Goto(..)
                | Statement::Return(None, _) => {}
            }
        }
    }

    fn initialise(&mut self, id: ObjectId, parts: &'a Initializer) {
        let ty = &self.unit.object(id).ty;
        for part in parts.iter().filter(|part| part.value.constant().is_none()) {
            let (feeds, form) = (self.value(&part.value), self.form(ty));
            let holder = match self.kinds.leaf(form, part.offset as i64) {
                Some(member) => Holder::Member(member),
                None if ty.scalar().is_some() => Holder::Variable(self.variable(id)),
                None => Holder::Memory,
            };
            self.assign(&feeds, holder);
        }
    }

    fn assign(&mut self, feeds: &[Feed], to: Holder) {
        self.origins.flow(feeds, to);
        if matches!(to, Holder::Variable(_)) && self.is_plain(feeds) {
            self.origins.copy(feeds, to);
        }
    }

    /// Whether nothing in the expression itself shows a record or a member that the pointer leads into.
    fn is_plain(&self, feeds: &[Feed]) -> bool {
        feeds.iter().all(|feed| match *feed {
            Feed::Origin(Origin::Whole(form)) => !self.kinds.is_record(form),
            Feed::Origin(Origin::Part(kind)) => {
                !matches!(self.kinds.keys[kind as usize], KindKey::Member(..))
            }
            Feed::Holder { .. } => true,
        })
    }

    /// Pointers that the code compares may point to the same memory.
    fn compare(&mut self, pair: &'a [Expr; 2]) {
        let feeds = pair.each_ref().map(|side| self.value(side));
        for (side, own, other) in [(&pair[0], &feeds[0], &feeds[1]), (&pair[1], &feeds[1], &feeds[0])] {
            if side.ty.pointee().is_some_and(|pointee| !pointee.is_record()) && self.is_plain(own) {
                self.origins.hint(own, other);
            }
        }
    }

    /// Walks an expression, and tells where it may come from if it is a pointer.
    fn value(&mut self, expr: &'a Expr) -> Vec<Feed> {
        self.notes.size += 1;
        // The typed tree has no node for a cast between pointers: only the type of the operand changes.
        let (feeds, own_type) = match &expr.kind {
            Kind::Read(place) => (vec![Feed::of(self.access(place, false))], place.ty.pointee()),
            Kind::Address(place) => (self.address(place, true), Some(&place.ty)),
            Kind::Assign(pair) => {
                let (feeds, holder) = (self.value(&pair[1]), self.access(&pair[0], true));
                self.assign(&feeds, holder);
                (feeds, pair[0].ty.pointee())
            }
            Kind::Compare(_, pair) | Kind::Distance(pair) => {
                self.compare(pair);
                (Vec::new(), None)
            }
            Kind::Update { parts, .. } => {
                self.value(&parts[1]);
                (vec![Feed::of(self.access(&parts[0], true))], parts[0].ty.pointee())
            }
            Kind::Offset(pair, _) => {
                self.value(&pair[1]);
                (self.value(&pair[0]), pair[0].ty.pointee())
            }
            Kind::Convert(inner) => {
                let mut feeds = self.value(inner);
                if inner.constant().is_none() {
                    self.note_cast(inner.ty.pointee(), expr.ty.pointee());
                }
                if let Some(pointee) = inner.ty.pointee().filter(|_| expr.ty.integer().is_some()) {
                    feeds.push(Feed::Origin(Origin::Whole(self.form(pointee))));
                    self.origins.flow(&feeds, Holder::Integers);
                }
                (vec![Feed::of(Holder::Integers)], None)
            }
            Kind::Call { callee, arguments, .. } => {
                let signature = callee.ty.pointee().unwrap_or(&callee.ty).signature();
                (self.call(callee, arguments), signature.and_then(|signature| signature.returns.pointee()))
            }
            Kind::Block { statements, value, .. } => {
                self.statements(statements);
                (
                    value.iter().flat_map(|value| self.value(value)).collect(),
                    value.as_ref().and_then(|value| value.ty.pointee()),
                )
            }
            Kind::Object(_) | Kind::Deref(_) | Kind::Member { .. } | Kind::Literal(..) => {
                (self.address(expr, true), None)
            }
            Kind::Havoc => (vec![Feed::of(Holder::Variadic)], None),
            Kind::Unmodelled(construct) => {
                self.notes.obstacle.get_or_insert_with(|| construct.clone());
                self.notes.hides_calls = true;
                (Vec::new(), None)
            }
            _ => (
                expr.operands().flat_map(|operand| self.value(operand)).collect(),
                expr.operands().last().and_then(|last| last.ty.pointee()),
            ),
        };
        let Some(pointee) = expr.ty.pointee() else { return Vec::new() };
        own_type.into_iter().for_each(|own| self.note_cast(Some(own), Some(pointee)));
        self.cast(feeds, own_type, pointee)
    }

    fn cast(&mut self, mut feeds: Vec<Feed>, from: Option<&Type>, to: &Type) -> Vec<Feed> {
        let (from, to) = (from.map_or(SHAPELESS, |from| self.form(from)), self.form(to));
        let (from, to) = (self.kinds.innermost(from), self.kinds.innermost(to));
        if from != to
            && self.kinds.forms.0[to].size > 1
            && !self.kinds.is_record(from)
            && self.is_plain(&feeds)
        {
            self.origins.hint(&feeds, &[Feed::Origin(Origin::Whole(to))]);
        }
        if self.kinds.is_record(to) && !self.kinds.is_record(from) {
            return feeds.into_iter().filter_map(Feed::without_wholes).collect();
        }
        feeds.extend((from != to && from != SHAPELESS).then_some(Feed::Origin(Origin::Whole(from))));
        feeds
    }

    /// `escapes` is false for an array that is only subscripted.
    fn address(&mut self, place: &'a Expr, escapes: bool) -> Vec<Feed> {
        let (sketch, holder) = self.place(place, escapes);
        let innermost = self.kinds.innermost(sketch.form);
        if matches!(self.kinds.forms.0[innermost].parts, haltiff_graph::forms::Parts::Pointer(_)) {
            self.origins.flow(&[Feed::of(Holder::Memory)], holder);
            self.origins.flow(&[Feed::of(holder)], Holder::Memory);
        }
        // The members of a record tell by themselves what they are.
        let parts = sketch.kinds.into_iter().filter(|_| !self.kinds.is_record(innermost));
        parts.map(|kind| Feed::Origin(Origin::Part(kind))).chain(sketch.feeds).collect()
    }

    fn access(&mut self, place: &'a Expr, writes: bool) -> Holder {
        let (mut sketch, holder) = self.place(place, writes);
        if place.ty.is_record() {
            self.kinds.within(sketch.form, 0..i64::MAX, &mut sketch.kinds);
        }
        let root = place.root().map(|id| self.unit.object(id));
        if writes && root.is_none_or(|root| root.duration != Duration::Automatic) {
            self.notes.writes.insert(sketch.clone());
        }
        if root.is_none_or(|root| {
            root.duration != Duration::Automatic || root.address_taken || root.ty.is_record()
        }) {
            self.sketches.push((self.file, place, sketch));
        }
        holder
    }

    fn place(&mut self, place: &'a Expr, may_change: bool) -> (Sketch, Holder) {
        let form = self.form(&place.ty);
        match &place.kind {
            Kind::Object(id) | Kind::Literal(id, _) => {
                if let Kind::Literal(_, parts) = &place.kind {
                    self.initialise(*id, parts);
                }
                let (key, object) = (self.variable(*id), self.unit.object(*id));
                if may_change {
                    self.changed.insert(key);
                    self.notes.statics.extend((object.duration == Duration::Static).then_some(key));
                }
                let is_in_memory = object.address_taken || object.duration != Duration::Automatic;
                let is_kind = is_in_memory && object.duration != Duration::Literal && !object.ty.is_record();
                let kinds = Vec::from_iter(is_kind.then(|| self.kinds.kind(KindKey::Variable(key))));
                (Sketch { kinds, form, ..Sketch::default() }, Holder::Variable(key))
            }
            Kind::Member { record, offset, .. } => {
                let (outer, offset) = (self.place(record, may_change).0, *offset as i64);
                let member = self.kinds.member(outer.form, offset);
                let is_union = |kind: &kinds::Kind| matches!(self.kinds.keys[*kind as usize], KindKey::Member(owner, _) if self.kinds.is_union(owner));
                let kinds = outer.kinds.into_iter().filter(is_union).chain([member]).collect();
                let start = outer.bytes.map_or(0, |bytes| bytes.start) + offset;
                let size = Some(self.kinds.forms.0[form].size).filter(|size| *size > 0);
                let bytes = Some(start..size.map_or(i64::MAX, |size| start + size));
                (Sketch { kinds, bytes, form, ..outer }, Holder::Member(member))
            }
            Kind::Deref(pointer) => {
                let feeds = match &pointer.kind {
                    Kind::Offset(pair, _)
                        if let Kind::Address(array) = &pair[0].kind
                            && matches!(&array.ty.shape, Shape::Array(element, _) if element.matches(&place.ty)) =>
                    {
                        self.value(&pair[1]);
                        self.address(array, may_change)
                    }
                    _ => self.value(pointer),
                };
                let mut kinds = Vec::new();
                if place.ty.scalar().is_some() {
                    self.kinds.within(form, 0..i64::MAX, &mut kinds);
                }
                (Sketch { kinds, feeds, pointee: form, bytes: None, form }, Holder::Memory)
            }
            Kind::Routine(_) => (Sketch::default(), Holder::Integers),
            _ => {
                self.value(place);
                (Sketch { form, ..Sketch::default() }, Holder::Integers)
            }
        }
    }

    fn call(&mut self, callee: &'a Expr, arguments: &'a [Expr]) -> Vec<Feed> {
        let mut feeds = Vec::from_iter(arguments.iter().map(|argument| self.value(argument)));
        if let Some(record) = self.overrun_record(callee, arguments) {
            feeds[0].push(Feed::Origin(Origin::Whole(record)));
        }
        // Code that is not known may return the address of a member that it is given.
        let parts = Vec::from_iter(feeds.iter().flatten().filter_map(|feed| feed.without_wholes()));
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
            self.notes.hands_out.extend(pointees.into_iter().flatten());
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
                if matches!(routine.behaviour, Behaviour::Unknown { .. }) { parts } else { feeds.concat() }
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
        let sketch = Sketch { kinds, feeds: feeds.to_vec(), pointee: form, bytes: None, form };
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
            (Behaviour::Unknown { .. } | Behaviour::Unmodelled(_), _) if !routine.noreturn => {
                notes.calls_outside = true;
                notes.calls_any.extend(from(0).map(|sketch| sketch.form));
                notes.hands_out.extend(from(0));
            }
            _ => {}
        }
    }
}
