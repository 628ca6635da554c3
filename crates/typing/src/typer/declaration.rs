//! Declarations of objects, functions and typedefs.

use std::sync::Arc;

use haltiff_ir::Position;
use haltiff_parse::error::{Outcome, invalid, unsupported};
use haltiff_parse::syntax::display_name;
use lang_c::ast::{
    Declaration, DeclarationSpecifier, Expression, InitDeclarator, Initializer, StaticAssert,
    StorageClassSpecifier, TypeSpecifier,
};
use lang_c::span::Node;

use super::declarator::{Declared, name_of};
use super::specifier::{Specifier, Specifiers, StorageClass};
use super::{Symbol, Typer};
use crate::tree::{Duration, Expr, Kind, ObjectId, Part, Routine, RoutineId, Statement};
use crate::types::{Length, Shape, Signature, Type};

type Written<'a> = Option<&'a Node<Initializer>>;

impl Typer<'_> {
    pub(super) fn declaration(&mut self, declaration: &Node<Declaration>) -> Outcome<()> {
        let outcome = self.declarators(declaration);
        if outcome.is_err() {
            self.declare_unmodelled(declaration);
        }
        outcome
    }

    fn declarators(&mut self, declaration: &Node<Declaration>) -> Outcome<()> {
        let Declaration { specifiers, declarators } = &declaration.node;
        if declarators.is_empty() {
            let mut types = specifiers.iter().filter_map(|specifier| match specifier.into() {
                Specifier::Type(ty) => Some(&ty.node),
                _ => None,
            });
            match types.find(|ty| matches!(ty, TypeSpecifier::Struct(_) | TypeSpecifier::Enum(_))) {
                Some(TypeSpecifier::Struct(record)) => self.declare_tag(&record.node),
                Some(_) => {}
                // Such as `typedef float _Float32;` from an older compiler's headers.
                None => return Ok(()),
            }
        }
        let specifiers = self.specifiers(specifiers, self.at(declaration))?;
        declarators.iter().try_for_each(|declarator| self.init_declarator(&specifiers, declarator))?;
        self.evaluate_lengths();
        Ok(())
    }

    /// Binds the names of a declaration that could not be checked, so that no use finds an outer one.
    fn declare_unmodelled(&mut self, declaration: &Node<Declaration>) {
        let ty = Type::from(Shape::Opaque("a name whose declaration is not modelled"));
        let is_typedef = declaration.node.specifiers.iter().any(|specifier| {
            matches!(&specifier.node, DeclarationSpecifier::StorageClass(class)
                if class.node == StorageClassSpecifier::Typedef)
        });
        for name in declaration.node.declarators.iter().filter_map(|each| name_of(&each.node.declarator.node))
        {
            let symbol = match is_typedef {
                true => Symbol::Typedef(ty.clone()),
                false => Symbol::Object(self.new_object(
                    None,
                    ty.clone(),
                    Duration::Automatic,
                    self.at(declaration),
                )),
            };
            self.symbols.bind(name, symbol);
        }
    }

    fn init_declarator(&mut self, specifiers: &Specifiers, declarator: &Node<InitDeclarator>) -> Outcome<()> {
        let mut declared =
            self.declarator(specifiers, Some(&declarator.node.declarator), self.at(declarator))?;
        let (name, at) = (declared.name.clone().unwrap_or_default(), declared.at);
        let initializer = declarator.node.initializer.as_ref();
        if specifiers.inferred {
            let Some(Node { node: Initializer::Expression(value), .. }) = initializer else {
                return invalid(at, "`__auto_type` needs an expression to take the type from");
            };
            return self.inferred(&name, declared, value, specifiers.storage);
        }
        self.evaluate_lengths();
        let is_function = declared.ty.signature().is_some();
        let aligned = declared.attributes.packing.aligned;
        match specifiers.storage {
            storage if initializer.is_some() && (is_function || storage == StorageClass::Typedef) => {
                invalid(at, format!("`{}` is no variable, and cannot be initialised", display_name(&name)))
            }
            StorageClass::Typedef => {
                declared.ty.alignment = aligned.map(|aligned| aligned as u32).or(declared.ty.alignment);
                self.has_aligned_typedef |= aligned.is_some();
                if let Shape::Record(id) = declared.ty.shape
                    && self.symbols.at_file_scope()
                {
                    let record = self.unit.types.record_mut(id);
                    record.alias = record.alias.take().or(record.tag.is_none().then(|| name.clone()));
                }
                if matches!(self.symbols.get_here(&name), Some(Symbol::Typedef(_))) {
                    self.symbols.bind(&name, Symbol::Typedef(declared.ty));
                    return Ok(());
                }
                self.bind_new(&name, Symbol::Typedef(declared.ty), at)
            }
            _ if is_function => self.declare_routine(&name, &declared, specifiers.storage).map(drop),
            storage if storage == StorageClass::Extern || self.symbols.at_file_scope() => {
                let id = self.linked_object(&name, &declared, storage)?;
                self.initialize_static(id, initializer, &declared)
            }
            StorageClass::Static => {
                let id = self.new_object(Some(&name), declared.ty.clone(), Duration::Static, at);
                self.bind_new(&name, Symbol::Object(id), at)?;
                self.initialize_static(id, initializer, &declared)?;
                self.require_complete(&self.unit.object(id).ty, at)
            }
            _ if declared.ty.has_variable_size() => self.variable_length_array(&name, declared, initializer),
            _ => self.automatic(&name, declared, initializer),
        }?;
        if let (Some(aligned), Some(Symbol::Object(id) | Symbol::Allocated(id, _))) =
            (aligned, self.symbols.get(&name))
        {
            let known = self.alignments.entry(*id).or_default();
            *known = aligned.max(*known);
        }
        Ok(())
    }

    pub(super) fn evaluate_lengths(&mut self) {
        self.context.statements.extend(self.lengths.drain(..).map(Statement::Evaluate));
    }

    pub(super) fn bind_new(&mut self, name: &str, symbol: Symbol, at: Position) -> Outcome<()> {
        if self.symbols.get_here(name).is_some() {
            return invalid(at, format!("`{}` is declared twice", display_name(name)));
        }
        self.symbols.bind(name, symbol);
        Ok(())
    }

    /// Makes a name with linkage visible in the current scope.
    fn bind_linked(&mut self, name: &str, symbol: Symbol, declared: &Declared) -> Outcome<()> {
        if let Some(link_name) = &declared.attributes.link_name {
            self.link_names.push((link_name.clone(), name.to_owned(), declared.at));
        }
        self.linked.insert(name.to_owned(), symbol.clone());
        match (self.symbols.get_here(name), &symbol) {
            (Some(Symbol::Object(old)), Symbol::Object(new)) if old == new => Ok(()),
            (Some(Symbol::Routine(old)), Symbol::Routine(new)) if old == new => Ok(()),
            _ => self.bind_new(name, symbol, declared.at),
        }
    }

    pub(super) fn new_routine(&mut self, name: &str, signature: Arc<Signature>, at: Position) -> RoutineId {
        let id = RoutineId(self.unit.routines.len());
        self.unit
            .routines
            .push(Routine { file: self.file, ..Routine::new(display_name(name), signature, at) });
        self.linked.insert(name.to_owned(), Symbol::Routine(id));
        id
    }

    pub(super) fn declare_routine(
        &mut self,
        name: &str,
        declared: &Declared,
        storage: StorageClass,
    ) -> Outcome<RoutineId> {
        let Some(signature) = declared.ty.signature() else {
            return invalid(declared.at, format!("`{}` is no function, but has a body", display_name(name)));
        };
        let id = match self.linked.get(name) {
            Some(Symbol::Routine(id)) => *id,
            Some(_) => return conflict(name, declared.at),
            None => self.new_routine(name, signature.clone(), declared.at),
        };
        let routine = &mut self.unit.routines[id.0];
        if !routine.implicit && !routine.signature.matches(signature) {
            return conflict(name, declared.at);
        }
        if routine.implicit || signature.parameters.is_some() {
            routine.signature = signature.clone();
        }
        let attributes = &declared.attributes;
        routine.implicit = false;
        routine.exported &= storage != StorageClass::Static;
        routine.noreturn |= attributes.noreturn;
        routine.specified |= attributes.specified;
        routine.weak |= attributes.weak;
        routine.constructor = routine.constructor.or(attributes.constructor);
        routine.destructor = routine.destructor.or(attributes.destructor);
        routine.link_name = routine.link_name.take().or(attributes.link_name.clone());
        routine.obstacle = routine.obstacle.take().or(attributes.obstacle.clone());
        self.bind_linked(name, Symbol::Routine(id), declared)?;
        Ok(id)
    }

    fn linked_object(&mut self, name: &str, declared: &Declared, storage: StorageClass) -> Outcome<ObjectId> {
        let id = match self.linked.get(name) {
            Some(Symbol::Object(id)) if self.unit.object(*id).ty.matches(&declared.ty) => *id,
            Some(_) => return conflict(name, declared.at),
            None => {
                let id = self.new_object(Some(name), declared.ty.clone(), Duration::Foreign, declared.at);
                self.unit.objects[id.0].exported = storage != StorageClass::Static;
                self.unit.objects[id.0].at_file_scope = true;
                id
            }
        };
        let object = &mut self.unit.objects[id.0];
        if matches!(object.ty.shape, Shape::Array(_, Length::Unknown)) {
            object.ty = declared.ty.clone();
        }
        if storage != StorageClass::Extern {
            (object.duration, object.at) = (Duration::Static, declared.at);
        }
        if declared.attributes.weak {
            object.obstacle = Some("a weak symbol".to_owned());
        }
        self.bind_linked(name, Symbol::Object(id), declared)?;
        Ok(id)
    }

    fn initialize_static(
        &mut self,
        id: ObjectId,
        initializer: Written<'_>,
        declared: &Declared,
    ) -> Outcome<()> {
        if let Some(obstacle) = obstacle(declared) {
            self.unit.objects[id.0].obstacle = Some(obstacle);
        }
        let Some(initializer) = initializer else { return Ok(()) };
        if self.unit.object(id).initializer.is_some() {
            return invalid(declared.at, "this variable is defined twice");
        }
        let outcome = self.static_initializer(id, initializer);
        let obstacle = outcome.err().map(|fault| self.leave_out(fault)).transpose()?;
        let object = &mut self.unit.objects[id.0];
        object.duration = Duration::Static;
        if let Some(obstacle) = obstacle {
            object.obstacle = Some(obstacle.construct);
            if matches!(object.ty.shape, Shape::Array(_, Length::Unknown)) {
                object.ty = Shape::Opaque("an array whose initializer is not modelled").into();
            }
        }
        Ok(())
    }

    fn automatic(&mut self, name: &str, declared: Declared, initializer: Written<'_>) -> Outcome<()> {
        let object = self.new_local(Some(name), declared.ty.clone(), declared.at);
        self.bind_new(name, Symbol::Object(object), declared.at)?;
        self.unit.objects[object.0].obstacle = obstacle(&declared);
        let initializer = initializer.map(|initializer| self.initializer(object, initializer)).transpose();
        // A jump past a declaration that is not modelled would miss its cleanup.
        if initializer.is_err() && declared.attributes.cleanup.is_some() {
            self.obstruct(declared.at, "this `cleanup` attribute");
        }
        self.define(object, initializer?, &declared)
    }

    fn inferred(
        &mut self,
        name: &str,
        declared: Declared,
        value: &Node<Expression>,
        storage: StorageClass,
    ) -> Outcome<()> {
        if storage != StorageClass::Unspecified || self.symbols.at_file_scope() {
            return unsupported(declared.at, "`__auto_type` on a static variable");
        }
        let value = self.value(value)?;
        self.require_own_type(&value)?;
        let ty = value.ty.clone().qualified(declared.ty.constant, declared.ty.volatile);
        let object = self.new_local(Some(name), ty, declared.at);
        self.bind_new(name, Symbol::Object(object), declared.at)?;
        self.define(object, Some(vec![Part { offset: 0, bits: None, value }]), &declared)
    }

    fn define(
        &mut self,
        object: ObjectId,
        initializer: Option<Vec<Part>>,
        declared: &Declared,
    ) -> Outcome<()> {
        self.require_complete(&self.unit.object(object).ty, declared.at)?;
        let reads_itself = self.unit.object(object).used;
        self.context.statements.push(Statement::Define { object, initializer, reads_itself });
        if let Some(routine) = declared.attributes.cleanup {
            let argument = self.object(object, declared.at);
            let (callee, argument) =
                (self.routine(routine, declared.at), self.address(argument, declared.at)?);
            let call = self.apply(callee, vec![argument], declared.at)?;
            self.context.has_cleanup = true;
            self.context.statements.push(Statement::Cleanup(object, call));
        }
        Ok(())
    }

    fn variable_length_array(
        &mut self,
        name: &str,
        declared: Declared,
        initializer: Written<'_>,
    ) -> Outcome<()> {
        if initializer.is_some() || declared.attributes.cleanup.is_some() {
            return invalid(declared.at, "an array of variable length cannot be initialised");
        }
        let size = self.size_of(&declared.ty, declared.at)?;
        let pointer = self.new_object(None, declared.ty.clone().pointer(), Duration::Automatic, declared.at);
        self.context.statements.push(Statement::Allocate { pointer, size });
        self.bind_new(name, Symbol::Allocated(pointer, declared.ty), declared.at)
    }

    pub(super) fn static_assert(&mut self, assertion: &Node<StaticAssert>) -> Outcome<()> {
        if self.typed_constant(&assertion.node.expression)?.0.is_zero() {
            let message = self.quoted(&assertion.node.message);
            return invalid(self.at(assertion), format!("the static assertion fails: {message}"));
        }
        Ok(())
    }

    pub(super) fn routine(&mut self, id: RoutineId, at: Position) -> Expr {
        let routine = &mut self.unit.routines[id.0];
        routine.used = true;
        Expr::new(Kind::Routine(id), Shape::Function(routine.signature.clone()).into(), at)
    }
}

fn obstacle(declared: &Declared) -> Option<String> {
    let attributes = &declared.attributes;
    attributes
        .obstacle
        .clone()
        .or(attributes.link_name.as_ref().map(|_| "a variable with an `asm` label".to_owned()))
}

fn conflict<T>(name: &str, at: Position) -> Outcome<T> {
    invalid(at, format!("`{}` was declared with another type before", display_name(name)))
}
