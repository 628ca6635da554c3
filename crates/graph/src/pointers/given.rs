//! The caller's objects in the library context, each made when the analysis first finds a pointer to it.
//!
//! An object at the end of a fixed path is one block. The nodes of a linked structure, and what the elements
//! of an array point to, are folded into objects that stand for many.

use std::collections::BTreeMap;

use haltiff_ir::caller::Path;

use super::objects::{ELSEWHERE, Object, ObjectId, Objects, Origin};
use super::offsets::Offsets;
use crate::forms::{Access, FormId, Forms, Spelled};
use crate::zone::Zone;
use crate::{Root, RootKind, Scalar};

/// Beyond these, a pointer is folded into its own object, or is of unknown origin.
const LONGEST_PATH: usize = 6;
const MOST_OBJECTS: usize = 400;

pub struct Given {
    /// The variable that it is, or the first pointer that was found to lead to it.
    pub path: Path,
    pub kind: RootKind,
    /// The object in C, if that can be written at the call.
    pub spelled: Option<Spelled>,
    /// What a reader may call the pointer to it.
    pub label: String,
    pub form: FormId,
    /// `None` for a variable, and for what a register points to.
    pub parent: Option<ObjectId>,
    /// Whether it stands for any number of blocks.
    pub many: bool,
    /// The objects that the pointers in it lead to.
    pub children: Vec<(Offsets, Zone, ObjectId)>,
}

#[derive(Default)]
pub struct GivenObjects(pub BTreeMap<ObjectId, Given>);

impl Given {
    pub fn is_variable(&self) -> bool {
        self.path.offsets.is_empty()
    }

    /// Whether one of the caller's pointers could point into it.
    pub fn can_be_pointed_to(&self) -> bool {
        let is_shared =
            matches!(self.kind, RootKind::Global { shared: true } | RootKind::Hidden { shared: true });
        (!self.is_variable() || is_shared) && self.kind != RootKind::Opened
    }

    /// Whether a condition at the call can speak of what it holds.
    pub fn is_input(&self) -> bool {
        !self.many && matches!(self.kind, RootKind::Parameter | RootKind::Global { .. })
    }
}

impl GivenObjects {
    pub fn get(&self, object: ObjectId) -> Option<&Given> {
        self.0.get(&object)
    }

    /// The object, and those whose pointers lead to it.
    pub fn ancestors(&self, object: ObjectId) -> impl Iterator<Item = ObjectId> {
        std::iter::successors(Some(object), |object| self.get(*object)?.parent)
    }

    pub(super) fn add_variable(&mut self, object: ObjectId, root: &Root) {
        self.0.entry(object).or_insert_with(|| Given {
            path: Path::of(&root.name),
            kind: root.kind,
            spelled: Some(Spelled { text: root.name.clone(), form: root.form }),
            label: root.name.clone(),
            form: root.form,
            parent: None,
            many: false,
            children: Vec::new(),
        });
    }

    /// What a register that gets the root points to.
    pub(super) fn pointee(
        &mut self,
        objects: &mut Objects,
        forms: &Forms,
        (root, path): (&Root, Path),
        many: bool,
    ) -> ObjectId {
        if let Some((known, given)) = self.0.iter_mut().find(|known| known.1.path == path) {
            given.many |= many;
            return *known;
        }
        let spelled = Some(forms.follow(&Spelled { text: root.name.clone(), form: root.form }));
        let (label, form) = (root.name.clone(), forms.pointee(root.form));
        self.add(
            objects,
            Given { path, kind: root.kind, spelled, label, form, parent: None, many, children: Vec::new() },
        )
    }

    /// Makes sure that there is an object for the pointers that a load from these offsets finds.
    pub(super) fn explore(
        &mut self,
        objects: &mut Objects,
        forms: &Forms,
        (object, offsets): (ObjectId, Offsets),
        access: &Access,
    ) -> bool {
        let Some(own) = self.0.get_mut(&object) else { return false };
        let is_same = |child: &&mut (Offsets, Zone, _)| {
            child.0 == offsets && (offsets.exact().is_some() || child.1 == access.zone)
        };
        if let Some(known) = own.children.iter_mut().find(is_same) {
            return known.1.absorb(&access.zone);
        }
        let (own, form) = (&self.0[&object], forms.pointee(access.form));
        // The first node stays by itself, since it may be a header that only has the type of a node.
        let is_node =
            |object: &ObjectId| self.0[object].form == form && self.0[object].path.offsets.len() > 1;
        let folded = self
            .ancestors(object)
            .filter(is_node)
            .last()
            .or((own.path.offsets.len() >= LONGEST_PATH).then_some(object));
        let child = match folded {
            Some(node) => {
                self.multiply(node);
                node
            }
            None if self.0.len() >= MOST_OBJECTS => ELSEWHERE,
            None => {
                let spell = |(whole, offset)| forms.spell(whole, offset, Scalar::Pointer, access);
                let pointer = own.spelled.as_ref().zip(offsets.exact()).and_then(spell);
                let label = pointer.as_ref().map(|pointer| pointer.text.clone()).or(access.text.clone());
                let given = Given {
                    path: own.path.then(offsets.exact().unwrap_or(0)),
                    kind: own.kind,
                    spelled: pointer.map(|pointer| forms.follow(&pointer)),
                    label: label.unwrap_or_else(|| format!("a pointer in {}", own.label)),
                    form,
                    parent: Some(object),
                    many: own.many || offsets.exact().is_none(),
                    children: Vec::new(),
                };
                self.add(objects, given)
            }
        };
        self.0.entry(object).and_modify(|own| own.children.push((offsets, access.zone.clone(), child)));
        true
    }

    /// What the pointers at these offsets pointed to at the call.
    pub fn pointees(
        &self,
        object: ObjectId,
        offsets: Offsets,
        zone: &Zone,
    ) -> impl Iterator<Item = ObjectId> {
        let children = self.get(object).into_iter().flat_map(|given| &given.children);
        let met = children.filter(move |(at, own, _)| match offsets.exact() {
            Some(_) => *at == offsets,
            None => offsets.overlaps(Some(1), *at, 1) && own.meets(zone),
        });
        met.map(|child| child.2)
    }

    fn add(&mut self, objects: &mut Objects, given: Given) -> ObjectId {
        objects.all.push(Object { origin: Origin::Pointee, owner: None, size: None, read_only: false });
        self.0.insert(objects.all.len() - 1, given);
        objects.all.len() - 1
    }

    fn multiply(&mut self, object: ObjectId) {
        if let Some(given) = self.0.get_mut(&object).filter(|given| !given.many) {
            given.many = true;
            Vec::from_iter(given.children.iter().map(|child| child.2))
                .into_iter()
                .for_each(|child| self.multiply(child));
        }
    }
}
