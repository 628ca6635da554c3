//! Function definitions, with their scopes and labels.

use std::collections::BTreeMap;

use haltiff_ir::{Int, Position};
use haltiff_parse::error::{Outcome, invalid, unsupported};
use haltiff_parse::syntax::{SHADOW, display_name};
use lang_c::ast::{self, FunctionDefinition, Identifier};
use lang_c::span::Node;

use super::computed_goto::Target;
use super::declarator::{Declared, Parameters};
use super::{Symbol, Typer};
use crate::tree::{Body, Case, Duration, Expr, Label, LabelId, ObjectId, Scope, ScopeId, Statement};
use crate::types::Type;

/// The state of the function at hand.
#[derive(Default)]
pub struct Context {
    pub name: String,
    pub returns: Option<Type>,
    pub scope: Option<ScopeId>,
    pub statements: Vec<Statement>,
    pub break_to: Option<LabelId>,
    pub continue_to: Option<LabelId>,
    pub switch: Option<Switch>,
    /// Inside an expression that must be constant, where signed overflow wraps as it does in gcc.
    pub constant: bool,
    /// Inside the initializer of a static object.
    pub static_initializer: bool,
    pub has_cleanup: bool,
    pub targets: Vec<Target>,
    pub own_names: BTreeMap<String, Expr>,
    labels: BTreeMap<String, NamedLabel>,
}

pub struct Switch {
    pub ty: Type,
    /// By their lowest values.
    pub cases: BTreeMap<Int, Case>,
    pub default: Option<LabelId>,
}

struct NamedLabel {
    id: LabelId,
    placed: bool,
    /// Where it is first named, and the first object that is declared after that.
    at: Position,
    next_object: ObjectId,
}

impl Typer<'_> {
    pub(super) fn function(&mut self, definition: &Node<FunctionDefinition>) -> Outcome<()> {
        let specifiers = self.specifiers(&definition.node.specifiers, self.at(definition))?;
        let declared =
            self.declarator(&specifiers, Some(&definition.node.declarator), self.at(definition))?;
        let (name, at) = (declared.name.clone().unwrap_or_default(), declared.at);
        let id = self.declare_routine(&name, &declared, specifiers.storage)?;
        let routine = &mut self.unit.routines[id.0];
        if routine.body.is_some() {
            return invalid(at, format!("`{}` is defined twice", routine.name));
        }
        (routine.at, routine.file) = (at, self.file);
        routine.inline = definition.node.specifiers.iter().any(|specifier| {
    matches!(&specifier.node, lang_c::ast::DeclarationSpecifier::Function(word) if word.node == lang_c::ast::FunctionSpecifier::Inline)
});
        let returns = Some(routine.signature.returns.clone());
        self.context = Context { name: routine.name.clone(), returns, ..Context::default() };
        let scope = self.new_scope();
        let parameters = self.scoped(|typer| typer.body(&definition.node, declared));
        let mut statements = std::mem::take(&mut self.context).statements;
        let parameters = parameters.or_else(|fault| {
            let obstacle = self.leave_out(fault)?;
            self.unit.routines[id.0].obstacle = Some(obstacle.construct.clone());
            statements = vec![Statement::Evaluate(Expr::unmodelled(obstacle))];
            Ok(Vec::new())
        })?;
        self.unit.routines[id.0].body = Some(Body { parameters, scope, statements });
        Ok(())
    }

    /// Checks the statements into the context, and returns the parameters.
    fn body(&mut self, definition: &FunctionDefinition, declared: Declared) -> Outcome<Vec<ObjectId>> {
        // Its tag and its constants would have to stay in scope for the body.
        if self.syntax.tokens(definition.declarator.span).iter().any(|token| token.text == "{") {
            return unsupported(declared.at, "a type that is defined among the parameters");
        }
        let parameters = match declared.parameters {
            Parameters::Named(names) => self.old_style_parameters(&names, &definition.declarations)?,
            Parameters::Typed(..) if !definition.declarations.is_empty() => {
                return invalid(
                    self.at(&definition.declarations[0]),
                    "syntax error: expected `;` or `{` before this",
                );
            }
            Parameters::Typed(list, lengths) => {
                self.lengths = lengths;
                for (name, id) in list.iter().filter_map(|(name, id)| Some((name.as_ref()?, id))) {
                    self.symbols.bind(name, Symbol::Object(*id));
                }
                list.into_iter().map(|(_, id)| id).collect()
            }
        };
        self.evaluate_lengths();
        let returns = self.context.returns.iter().filter(|returns| !returns.is_void());
        for ty in parameters.iter().map(|id| &self.unit.object(*id).ty).chain(returns) {
            self.require_modelled(ty, declared.at)?;
            self.require_complete(ty, declared.at)?;
        }
        if let Some(obstacle) = self.syntax.unparsed(definition.statement.span) {
            self.context.statements.push(Statement::Evaluate(Expr::unmodelled(obstacle.clone())));
        }
        self.find_targets(definition.statement.span);
        if let ast::Statement::Compound(items) = &definition.statement.node {
            let is_shadow = |item: &&Node<_>| self.syntax.first_word(item.span) == SHADOW;
            self.block_items(&items[items.iter().take_while(is_shadow).count()..])?;
        }
        if let Some((name, label)) = self.context.labels.iter().find(|(_, label)| !label.placed) {
            return invalid(label.at, format!("there is no label `{}`", display_name(name)));
        }
        let end = self.syntax.end(definition.statement.span);
        let returns_status = self.context.name == "main"
            && self.context.returns.as_ref().is_some_and(|ty| ty.matches(&Type::int()));
        self.context
            .statements
            .push(Statement::Return(returns_status.then(|| Expr::int(0, Type::int(), end)), end));
        self.require_distinct_targets();
        Ok(parameters)
    }

    fn old_style_parameters(
        &mut self,
        names: &[Node<Identifier>],
        declarations: &[Node<ast::Declaration>],
    ) -> Outcome<Vec<ObjectId>> {
        for declaration in declarations {
            let specifiers = self.specifiers(&declaration.node.specifiers, self.at(declaration))?;
            for declarator in &declaration.node.declarators {
                let declared =
                    self.declarator(&specifiers, Some(&declarator.node.declarator), self.at(declarator))?;
                if !names.iter().any(|name| Some(&name.node.name) == declared.name.as_ref()) {
                    return invalid(declared.at, "this declares no parameter: is a `;` missing before it?");
                }
                self.parameter(declared)?;
            }
        }
        let parameter = |name: &Node<Identifier>| match self.symbols.get_here(&name.node.name) {
            Some(Symbol::Object(id)) => *id,
            _ => {
                let id =
                    self.new_object(Some(&name.node.name), Type::int(), Duration::Automatic, self.at(name));
                self.symbols.bind(&name.node.name, Symbol::Object(id));
                id
            }
        };
        Ok(names.iter().map(parameter).collect())
    }

    /// Makes a scope inside the current one, and enters it.
    pub(super) fn new_scope(&mut self) -> ScopeId {
        let parent = self.context.scope;
        let depth = parent.map_or(0, |parent| self.unit.scopes[parent.0].depth + 1);
        self.unit.scopes.push(Scope { parent, depth, objects: Vec::new() });
        *self.context.scope.insert(ScopeId(self.unit.scopes.len() - 1))
    }

    pub(super) fn new_local(&mut self, name: Option<&str>, ty: Type, at: Position) -> ObjectId {
        let id = self.new_object(name, ty, Duration::Automatic, at);
        if let Some(scope) = self.context.scope {
            self.unit.scopes[scope.0].objects.push(id);
        }
        id
    }

    fn label_here(&self) -> Label {
        Label {
            scope: self.context.scope.unwrap_or(ScopeId(0)),
            next_object: ObjectId(self.unit.objects.len()),
        }
    }

    pub(super) fn new_label(&mut self) -> LabelId {
        self.unit.labels.push(self.label_here());
        LabelId(self.unit.labels.len() - 1)
    }

    pub(super) fn join(&mut self, label: LabelId) {
        self.unit.labels[label.0] = self.label_here();
        self.context.statements.push(Statement::Join(label));
    }

    pub(super) fn named_label(&mut self, name: &str, at: Position) -> LabelId {
        if let Some(label) = self.context.labels.get(name) {
            return label.id;
        }
        let (id, next_object) = (self.new_label(), self.label_here().next_object);
        let label = NamedLabel { id, placed: false, at, next_object };
        self.context.labels.insert(name.to_owned(), label);
        id
    }

    pub(super) fn place_named_label(&mut self, name: &Node<Identifier>) -> Outcome<LabelId> {
        let id = self.named_label(&name.node.name, self.at(name));
        self.unit.labels[id.0] = self.label_here();
        let Some(label) = self.context.labels.get_mut(&name.node.name).filter(|label| !label.placed) else {
            return invalid(
                self.at(name),
                format!("the label `{}` stands twice", display_name(&name.node.name)),
            );
        };
        label.placed = true;
        let mut scope = self.context.scope;
        while let Some(Scope { parent, objects, .. }) = scope.map(|scope| &self.unit.scopes[scope.0]) {
            for object in objects.iter().rev().take_while(|&&object| object >= label.next_object) {
                self.unit.objects[object.0].bypassable = true;
            }
            scope = *parent;
        }
        Ok(id)
    }
}
