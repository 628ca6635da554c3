//! What the entry gets from its caller: parameters, and in the library context the globals that can change.

use haltiff_graph::forms::SHAPELESS;
use haltiff_graph::{Action, Expr, Root, RootKind};
use haltiff_ir::Position;
use haltiff_typing::tree::{Duration, ObjectId};
use haltiff_typing::types::Type;

use super::Builder;
use crate::files::{ObjectKey, Purpose};

impl Builder<'_> {
    pub(super) fn parameter_name(&self, id: ObjectId) -> String {
        self.unit.object(id).name.clone().unwrap_or_else(|| "unnamed".to_owned())
    }

    /// A pointer, or the address of a record.
    pub(super) fn give_parameter(&mut self, id: ObjectId) -> Expr {
        let object = self.unit.object(id);
        let root = Box::new(self.root(id, self.parameter_name(id), RootKind::Parameter));
        if object.ty.scalar().is_some() {
            return self.compute(&object.ty, object.at, |variable| Action::Give { variable, root });
        }
        let variable = self.add_local(self.describe(id));
        self.emit(object.at, Action::Give { variable, root });
        Expr::Address(variable)
    }

    /// A pointer that something other than the entry's caller gives.
    pub(super) fn give_pointer(&mut self, name: String, kind: RootKind, at: Position) -> Expr {
        let root = Box::new(Root { name, form: SHAPELESS, kind, is_linked: false });
        self.compute(&Type::void().pointer(), at, |variable| Action::Give { variable, root })
    }

    /// Whether some caller could find another value in it than its first one.
    pub(super) fn can_change(&self, key: ObjectKey) -> bool {
        let object = self.request.files.object(key);
        let is_written = object.exported || object.used_unseen || self.request.sharing.changed.contains(&key);
        object.duration == Duration::Foreign
            || (object.duration == Duration::Static
                && !object.ty.constant
                && (is_written || object.ty.volatile))
    }

    /// Returns whether the global has its contents now.
    pub(super) fn give_global(&mut self, id: ObjectId) -> bool {
        let (object, key) = (self.unit.object(id), (self.file, id));
        let (Some(variable), true) = (self.variable(id), self.can_change(key)) else { return false };
        let (is_foreign, is_own) = (object.duration == Duration::Foreign, object.at.line > 0);
        if self.purpose == Purpose::Proof
            && is_own
            && (object.exported || self.request.sharing.called_back.contains(&key))
            && !self.is_system(id)
        {
            self.emit(object.at, Action::Escape(Expr::Address(variable)));
        }
        let entry =
            self.request.files.routine(self.request.entry).body.iter().flat_map(|body| &body.parameters);
        let is_shadowed = entry.into_iter().any(|parameter| {
            self.request.files.object((self.request.entry.0, *parameter)).name == object.name
        });
        // A reproducer can set it.
        let is_named = !is_shadowed
            && (is_foreign
                || (is_own
                    && object.at_file_scope
                    && (object.exported || self.file == self.request.entry.0)));
        let is_given = is_named || self.purpose == Purpose::Proof || is_foreign;
        // What the library's models keep to themselves starts anew with each call.
        let is_fresh = !is_foreign && if is_own { self.from_main } else { !object.exported };
        if !is_given || is_fresh {
            self.emit(object.at, Action::Share(Expr::Address(variable)));
            return false;
        }
        let shared =
            is_own && (object.exported || object.address_taken || object.used_unseen) && !self.is_system(id);
        let (name, kind) = match object.name.clone().filter(|_| is_named) {
            Some(name) if is_own && !self.is_system(id) => (name, RootKind::Global { shared }),
            Some(name) => (name, RootKind::Hidden { shared }),
            None => (
                format!(
                    "{} #{}",
                    object.name.as_deref().unwrap_or("a literal"),
                    self.global_ids.len() + self.points as usize
                ),
                RootKind::Hidden { shared },
            ),
        };
        let root = Box::new(self.root(id, name, kind));
        self.emit(object.at, Action::Give { variable, root });
        true
    }

    pub(super) fn is_system(&self, id: ObjectId) -> bool {
        self.request.files.all[self.file].is_system(self.unit.object(id).file)
    }

    fn root(&self, id: ObjectId, name: String, kind: RootKind) -> Root {
        Root {
            name,
            form: self.request.sharing.object_forms.get(&(self.file, id)).copied().unwrap_or(SHAPELESS),
            kind,
            is_linked: self.unit.object(id).exported,
        }
    }
}
