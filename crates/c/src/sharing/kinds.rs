//! Numbers for the kinds of memory: each member of each record, each width of plain scalar, each variable.

use std::ops::Range;

use haltiff_graph::forms::{Form, FormId, Forms, Parts, SHAPELESS};
use haltiff_typing::types::{RecordId, Shape, Type, Types};
use rustc_hash::FxHashMap;

use crate::files::ObjectKey;

pub type Kind = u32;

#[derive(PartialEq, Eq, Hash)]
enum FormKey {
    /// Records of several files are one if their names, sizes and members' names agree.
    Named(String),
    Pointer(FormId),
    Array(FormId, i64),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum KindKey {
    /// By offset. A union has one for each stretch between the starts and ends of the scalars in it.
    Member(FormId, i64),
    Number(i64),
    /// By the record that it points to, if it does.
    Pointer(Option<FormId>),
    Variable(ObjectKey),
    /// The memory of unknown code, which only that code writes.
    Outside,
    /// That of an allocator which is not known.
    Allocator,
}

#[derive(Default)]
pub struct Kinds {
    pub forms: Forms,
    form_ids: FxHashMap<FormKey, FormId>,
    records: FxHashMap<(usize, RecordId), FormId>,
    /// For each record, the bytes and the type of all its members, bit-fields included.
    members: FxHashMap<FormId, Vec<(Range<i64>, FormId)>>,
    /// For each union, where its stretches start.
    unions: FxHashMap<FormId, Vec<i64>>,
    /// The first record of each name.
    tags: FxHashMap<String, FormId>,
    ids: FxHashMap<KindKey, Kind>,
    pub keys: Vec<KindKey>,
}

impl Kinds {
    pub fn form(&mut self, file: usize, types: &Types, ty: &Type) -> FormId {
        let size = types.size(ty).and_then(|size| i64::try_from(size).ok()).unwrap_or(0);
        let (key, parts) = match (&ty.shape, ty.scalar()) {
            _ if let Some(lanes) = types.lanes(ty) => return self.form(file, types, lanes),
            (Shape::Record(id), _) => return self.record(file, types, *id, size),
            (Shape::Pointer(pointee), _) => {
                let pointee = self.form(file, types, pointee);
                (FormKey::Pointer(pointee), Parts::Pointer(pointee))
            }
            (Shape::Array(element, _), _) => {
                let element = self.form(file, types, element);
                (FormKey::Array(element, size), Parts::Elements(element))
            }
            (_, Some(scalar)) => {
                (FormKey::Named(format!("{} {scalar:?}", types.name(ty))), Parts::Number(scalar))
            }
            (Shape::Function(_), _) => (FormKey::Named(types.name(ty)), Parts::None),
            (_, None) => return SHAPELESS,
        };
        *self.form_ids.entry(key).or_insert_with(|| {
            self.forms.0.push(Form { name: types.name(ty), size, parts });
            self.forms.0.len() - 1
        })
    }

    fn record(&mut self, file: usize, types: &Types, id: RecordId, size: i64) -> FormId {
        if let Some(known) = self.records.get(&(file, id)) {
            return *known;
        }
        let (record, name) = (types.record(id), types.name(&Shape::Record(id).into()));
        let members = record.layout.as_ref().map_or(&[][..], |layout| &layout.members);
        let listed = Vec::from_iter(members.iter().map(|member| (&member.name, member.offset)));
        let next = self.forms.0.len();
        let form = *self.form_ids.entry(FormKey::Named(format!("{name} {size} {listed:?}"))).or_insert(next);
        self.records.insert((file, id), form);
        if form == next {
            self.tags.entry(name.clone()).or_insert(form);
            self.forms.0.push(Form { name, size, parts: Parts::None });
            let (mut named, mut all) = (Vec::new(), Vec::new());
            for member in members {
                let (inner, start) = (self.form(file, types, &member.ty), member.offset as i64);
                let size = types
                    .size(&member.ty)
                    .filter(|size| *size > 0)
                    .map_or(i64::MAX - start, |size| size as i64);
                let size = member.bits.as_ref().map_or(size, |bits| size.max(bits.unit.into()));
                all.push((start..start + size, inner));
                named.extend(
                    member.bits.is_none().then(|| (member.name.clone().unwrap_or_default(), start, inner)),
                );
            }
            self.forms.0[form].parts = if members.is_empty() { Parts::None } else { Parts::Members(named) };
            self.members.insert(form, all);
            if record.union {
                let mut cuts = self.cuts(form);
                cuts.sort();
                cuts.dedup();
                self.unions.insert(form, cuts);
            }
        }
        form
    }

    pub fn kind(&mut self, key: KindKey) -> Kind {
        *self.ids.entry(key).or_insert_with(|| {
            self.keys.push(key);
            self.keys.len() as Kind - 1
        })
    }

    pub fn is_record(&self, form: FormId) -> bool {
        self.members.contains_key(&form)
    }

    /// The record that stands for all of this name, since one file may define what another only declares.
    pub fn tag(&self, form: FormId) -> Option<FormId> {
        self.is_record(form).then(|| self.tags[&self.forms.0[form].name])
    }

    pub fn is_pointer(&self, form: FormId) -> bool {
        matches!(self.forms.0[form].parts, Parts::Pointer(_))
    }

    pub fn is_union(&self, form: FormId) -> bool {
        self.unions.contains_key(&form)
    }

    /// Where the members start and end, and their members. An array is not cut.
    fn cuts(&self, form: FormId) -> Vec<i64> {
        let own = |(bytes, inner): &(Range<i64>, FormId)| {
            let inner = self.cuts(*inner).into_iter().map(|cut| cut.saturating_add(bytes.start));
            Vec::from_iter(inner.chain([bytes.start, bytes.end]))
        };
        self.members.get(&form).into_iter().flatten().flat_map(own).collect()
    }

    /// The kinds of a union that lie in these bytes of it.
    fn stretches(&mut self, union: FormId, bytes: &Range<i64>) -> Vec<Kind> {
        let met = self.unions[&union].windows(2).filter(|cuts| cuts[0] < bytes.end && bytes.start < cuts[1]);
        let starts = Vec::from_iter(met.map(|cuts| cuts[0]));
        starts.into_iter().map(|start| self.kind(KindKey::Member(union, start))).collect()
    }

    /// The kind that stands for this one where pointers flow. All members of a union are one there.
    pub fn holder(&mut self, kind: Kind) -> Kind {
        if let KindKey::Member(record, offset) = self.keys[kind as usize] {
            self.member(record, offset)
        } else {
            kind
        }
    }

    pub fn member(&mut self, record: FormId, offset: i64) -> Kind {
        self.kind(KindKey::Member(record, if self.is_union(record) { 0 } else { offset }))
    }

    /// The kinds of an object of this type that lie in these bytes, and in their counterparts in an array.
    pub fn within(&mut self, form: FormId, bytes: Range<i64>, found: &mut Vec<Kind>) {
        match self.forms.0[form].parts {
            Parts::Number(_) => found.push(self.kind(KindKey::Number(self.forms.0[form].size))),
            Parts::Pointer(pointee) => found.push(self.kind(KindKey::Pointer(self.tag(pointee)))),
            Parts::Elements(element) => self.within(element, 0..i64::MAX, found),
            Parts::Members(_) | Parts::None => {
                if self.is_union(form) {
                    found.extend(self.stretches(form, &bytes));
                }
                for (own, inner) in self.members.get(&form).cloned().unwrap_or_default() {
                    if own.start < bytes.end && bytes.start < own.end {
                        found.extend((!self.is_union(form)).then(|| self.member(form, own.start)));
                        if self.is_record(self.innermost(inner)) {
                            self.within(inner, bytes.start - own.start..bytes.end - own.start, found);
                        }
                    }
                }
            }
        }
    }

    /// Without its array dimensions.
    pub fn innermost(&self, form: FormId) -> FormId {
        if let Parts::Elements(element) = self.forms.0[form].parts { self.innermost(element) } else { form }
    }

    /// The member that holds the scalar at this offset.
    pub fn leaf(&mut self, form: FormId, offset: i64) -> Option<Kind> {
        let (form, size) = (self.innermost(form), self.forms.0[self.innermost(form)].size.max(1));
        let (own, inner) =
            self.members.get(&form)?.iter().find(|member| member.0.contains(&(offset % size)))?.clone();
        self.leaf(inner, offset % size - own.start).or_else(|| Some(self.member(form, own.start)))
    }

    /// The types that can be reached from an object of this type, and that type, but for those that are `seen`.
    pub fn reach(&self, form: FormId, seen: &mut rustc_hash::FxHashSet<FormId>) -> Vec<FormId> {
        let (mut pending, mut new) = (vec![(form, true)], Vec::new());
        while let Some((form, is_object)) = pending.pop() {
            if !is_object || seen.insert(form) {
                new.extend(is_object.then_some(form));
                match &self.forms.0[form].parts {
                    Parts::Pointer(pointee) => pending.push((*pointee, true)),
                    Parts::Elements(element) => pending.push((*element, false)),
                    Parts::Members(members) => pending.extend(members.iter().map(|member| (member.2, false))),
                    Parts::None | Parts::Number(_) => {}
                }
            }
        }
        new
    }

    /// The type by which the library's models know a `FILE` or a `DIR`, if this is one of those.
    pub fn model_of(&self, form: FormId) -> Option<FormId> {
        let forms = &self.forms.0;
        ["struct _IO_FILE", "struct __dirstream"].contains(&forms[form].name.as_str()).then_some(())?;
        forms.iter().position(|model| model.name == "struct __stream")
    }

    /// The names of the pointers that are this kind.
    pub fn pointer_names(&self, kind: Kind) -> Vec<String> {
        let KindKey::Member(record, offset) = self.keys[kind as usize] else { return Vec::new() };
        let Parts::Members(members) = &self.forms.0[record].parts else { return Vec::new() };

        members
            .iter()
            .filter(|member| member.1 == offset && self.is_pointer(self.innermost(member.2)))
            .map(|member| member.0.clone())
            .collect()
    }
}
