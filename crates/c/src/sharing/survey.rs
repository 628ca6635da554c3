//! One walk over all functions, which notes their accesses and how their pointers flow.

use std::ops::Range;

use haltiff_graph::forms::{FormId, SHAPELESS};
use haltiff_typing::tree::{Duration, Expr, Initializer, Kind, ObjectId, RoutineId, Statement, Unit};
use haltiff_typing::types::{Shape, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::kinds::{self, KindKey, Kinds};
use super::origins::{Feed, Holder, Origin, Origins, Passage};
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
    /// The unions that the place is a part of, each with its offset there.
    pub unions: Vec<(FormId, i64)>,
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
    pub calls_allocator: bool,
    pub calls_library: bool,
    pub jumps: bool,
    pub sets_jump: usize,
    pub obstacle: Option<String>,
    pub hides_calls: bool,
    pub has_head: bool,
    pub size: usize,
}

pub struct Survey<'a> {
    pub files: &'a Files,
    pub file: usize,
    pub unit: &'a Unit,
    function: Option<FunctionKey>,
    pub notes: Notes,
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
    /// Plain pointers that are cast to a record, with its type.
    overlays: Vec<(Vec<Feed>, FormId)>,
    /// For a member or a variable, the records that may lie in it by such a cast.
    pub overlaid: FxHashMap<kinds::Kind, FxHashSet<FormId>>,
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
            overlays: Vec::new(),
            overlaid: FxHashMap::default(),
        };
        (0..files.all.len()).for_each(|file| survey.add_file(file));
        survey.call_through_pointers();
        survey.origins.solve();
        for (feeds, record) in FxHashSet::from_iter(std::mem::take(&mut survey.overlays)) {
            for origin in survey.origins.of(&feeds) {
                if let Origin::Part(kind) = origin {
                    survey.overlaid.entry(kind).or_default().insert(record);
                }
            }
        }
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

    pub(super) fn form(&mut self, ty: &Type) -> FormId {
        self.kinds.form(self.file, &self.unit.types, ty)
    }

    fn note_form(&mut self, id: ObjectId) {
        let form = self.form(&self.unit.object(id).ty);
        self.forms.insert((self.file, id), form);
    }

    fn variable(&self, id: ObjectId) -> ObjectKey {
        self.files.variable((self.file, id))
    }

    pub(super) fn parameters(&self, function: FunctionKey) -> Vec<Holder> {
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
            let (feeds, form, own) = (self.value(&part.value), self.form(ty), self.form(&part.value.ty));
            let holder = match self.kinds.leaf(form, part.offset as i64) {
                Some(member) => self.member_holder(member, own),
                None if ty.scalar().is_some() => Holder::Variable(self.variable(id)),
                None => self.memory(own),
            };
            self.assign(&feeds, holder);
        }
    }

    /// What holds a pointer of this type that has no name, or an array of them.
    fn memory(&self, form: FormId) -> Holder {
        let pointee = self.kinds.forms.pointee(self.kinds.innermost(form));
        Holder::Memory(self.kinds.tag(pointee))
    }

    fn member_holder(&self, member: kinds::Kind, form: FormId) -> Holder {
        match (self.kinds.keys[member as usize], self.memory(form)) {
            (KindKey::Member(owner, _), typed @ Holder::Memory(Some(_))) if self.kinds.is_union(owner) => {
                typed
            }
            _ => Holder::Member(member),
        }
    }

    fn join(&mut self, a: Holder, b: Holder) {
        self.origins.flow(&[Feed::of(a)], b);
        self.origins.flow(&[Feed::of(b)], a);
    }

    pub(super) fn assign(&mut self, feeds: &[Feed], to: Holder) {
        self.origins.flow(feeds, to);
        if matches!(to, Holder::Variable(_)) && self.is_plain(feeds) {
            self.origins.copy(feeds, to);
        }
    }

    /// Whether nothing in the expression itself shows a record or a member that the pointer leads into.
    pub(super) fn is_plain(&self, feeds: &[Feed]) -> bool {
        feeds.iter().all(|feed| match *feed {
            Feed::Origin(Origin::Whole(form)) => !self.kinds.is_record(form),
            Feed::Origin(Origin::Part(kind)) => {
                !matches!(self.kinds.keys[kind as usize], KindKey::Member(..))
            }
            Feed::Origin(Origin::Bytes(form, ..)) => !self.kinds.is_record(form),
            Feed::Holder(..) => true,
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
    pub(super) fn value(&mut self, expr: &'a Expr) -> Vec<Feed> {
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
        if from != to && [from, to].iter().all(|form| self.kinds.is_pointer(*form)) {
            self.join(self.memory(from), self.memory(to));
        }
        if self.kinds.is_record(to) && !self.kinds.is_record(from) {
            let held = Vec::from_iter(feeds.extract_if(.., |feed| matches!(feed, Feed::Holder(..))));
            self.overlays.push((held, to));
            return feeds.into_iter().filter_map(|feed| feed.through(Passage::Dropped)).collect();
        }
        // A record that is taken for a larger one is the start of that, whatever else it has been taken for.
        if self.kinds.is_record(to) && self.kinds.forms.0[to].size > self.kinds.forms.0[from].size {
            feeds = feeds.into_iter().filter_map(|feed| feed.through(Passage::Dropped)).collect();
        }
        feeds.extend((from != to && from != SHAPELESS).then_some(Feed::Origin(Origin::Whole(from))));
        feeds
    }

    /// `escapes` is false for an array that is only subscripted.
    fn address(&mut self, place: &'a Expr, escapes: bool) -> Vec<Feed> {
        let (mut sketch, holder) = self.place(place, escapes);
        let innermost = self.kinds.innermost(sketch.form);
        // A plain address within a union may be used for all the rest of it.
        for (union, inside) in
            sketch.unions.iter().filter(|_| !self.kinds.is_record(innermost)).collect::<Vec<_>>()
        {
            self.kinds.within(*union, *inside..i64::MAX, &mut sketch.kinds);
        }
        if self.kinds.is_pointer(innermost) {
            self.join(self.memory(innermost), holder);
        }
        let passage = match sketch.bytes {
            Some(bytes) if bytes.start > 0 || !self.kinds.is_record(innermost) => {
                Passage::Narrowed(bytes.start, bytes.end)
            }
            _ => Passage::Kept,
        };
        let feeds = sketch.feeds.into_iter().filter_map(|feed| feed.through(passage));
        // The members of a record tell by themselves what they are.
        let parts = sketch.kinds.into_iter().filter(|_| !self.kinds.is_record(innermost));
        parts.map(|kind| Feed::Origin(Origin::Part(kind))).chain(feeds).collect()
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
            Kind::Member { record, offset, bits } => {
                let (outer, offset) = (self.place(record, may_change).0, *offset as i64);
                let member = self.kinds.member(outer.form, offset);

                let start = outer.bytes.map_or(0, |bytes| bytes.start) + offset;
                let unit = bits.as_ref().map_or(0, |bits| bits.unit.into());
                let size = Some(self.kinds.forms.0[form].size.max(unit)).filter(|size| *size > 0);
                let bytes = Some(start..size.map_or(i64::MAX, |size| start + size));
                let mut unions = outer.unions;
                unions.extend(self.kinds.is_union(outer.form).then_some((outer.form, 0)));
                let mut kinds = Vec::from_iter((!self.kinds.is_union(outer.form)).then_some(member));
                for (union, inside) in &mut unions {
                    *inside += offset;
                    self.kinds.within(
                        *union,
                        *inside..size.map_or(i64::MAX, |size| *inside + size),
                        &mut kinds,
                    );
                }
                (
                    Sketch { kinds, bytes, form, unions, feeds: outer.feeds, pointee: outer.pointee },
                    self.member_holder(member, form),
                )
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
                (Sketch { kinds, feeds, pointee: form, form, ..Sketch::default() }, self.memory(form))
            }
            Kind::Routine(_) => (Sketch::default(), Holder::Integers),
            _ => {
                self.value(place);
                (Sketch { form, ..Sketch::default() }, Holder::Integers)
            }
        }
    }
}
