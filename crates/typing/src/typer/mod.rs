//! Resolves names and types, turning the parser's tree into a [`Unit`].

mod assembly;
mod attribute;
mod builtin;
mod call;
mod computed_goto;
mod conversion;
mod declaration;
mod declarator;
mod expression;
mod fold;
mod function;
mod initializer;
mod link;
mod literal;
mod names;
mod observation;
mod operator;
mod place;
mod query;
mod specifier;
mod statement;
mod tag;
mod vector;

use std::sync::Arc;

use std::cell::Cell;

use haltiff_graph::Integers;
use haltiff_ir::{Int, Position};
use haltiff_parse::Options;
use haltiff_parse::error::{Fault, Obstacle, Outcome, refused};
use haltiff_parse::syntax::Syntax;
use lang_c::ast::ExternalDeclaration;
use lang_c::span::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::tree::{Duration, Expr, Object, ObjectId, Routine, RoutineId, Unit};
use crate::types::{Signature, Type, Types};
use function::Context;
use names::Names;

pub use observation::Observation;

/// `compiles` tells whether the system's compiler accepts the program.
pub fn type_unit<'a>(
    syntax: &'a Syntax<'a>,
    observations: &'a [Observation<'a>],
    options: &'a Options,
    compiles: &'a dyn Fn() -> bool,
) -> Outcome<Unit> {
    let unit = Unit {
        types: Types::new(options.data_model, options.unsigned_char),
        objects: Vec::new(),
        routines: Vec::new(),
        scopes: Vec::new(),
        labels: Vec::new(),
        obstacle: syntax.obstacle.clone(),
        exit_handlers: None,
        has_noreturn_pointer: false,
        models: FxHashMap::default(),
    };
    let mut typer = Typer::new(syntax, unit, options.integers, compiles);
    typer.observations = observations;
    typer.translation_unit()?;
    typer.link(options.context)
}

#[derive(Debug, Clone)]
enum Symbol {
    Object(ObjectId),
    /// An array of variable length, with the hidden pointer to it.
    Allocated(ObjectId, Type),
    Routine(RoutineId),
    Typedef(Type),
    Constant(Int, Type),
}

struct Typer<'a> {
    syntax: &'a Syntax<'a>,
    compiles: &'a dyn Fn() -> bool,
    observations: &'a [Observation<'a>],
    integers: Integers,
    unit: Unit,
    symbols: Names<Symbol>,
    tags: Names<Type>,
    /// The objects and functions with linkage, wherever they were declared.
    linked: FxHashMap<String, Symbol>,
    /// The `asm` labels, each with the name that it replaces.
    link_names: Vec<(String, String, Position)>,
    enumerations: u32,
    /// Assignments to the hidden lengths of the variable-length arrays in the type at hand.
    lengths: Vec<Expr>,
    /// Counts the operands that an integer constant expression must not have, even if they are folded away.
    inconstants: usize,
    /// What `aligned` and `_Alignas` ask of variables.
    alignments: FxHashMap<ObjectId, u64>,
    has_aligned_typedef: bool,
    /// The file of the declaration at hand.
    file: u32,
    /// Whether a part of the definition at hand is left out of the tree.
    has_gap: Cell<bool>,
    context: Context,
}

impl<'a> Typer<'a> {
    fn new(syntax: &'a Syntax<'a>, unit: Unit, integers: Integers, compiles: &'a dyn Fn() -> bool) -> Self {
        let mut symbols = Names::default();
        symbols.bind("__builtin_va_list", Symbol::Typedef(unit.types.argument_list()));
        Self {
            syntax,
            compiles,
            observations: &[],
            integers,
            unit,
            symbols,
            tags: Names::default(),
            linked: FxHashMap::default(),
            link_names: Vec::new(),
            enumerations: 0,
            lengths: Vec::new(),
            inconstants: 0,
            alignments: FxHashMap::default(),
            has_aligned_typedef: false,
            file: 0,
            has_gap: Cell::new(false),
            context: Context::default(),
        }
    }

    fn translation_unit(&mut self) -> Outcome<()> {
        let mut unseen = FxHashSet::from_iter(self.syntax.set_aside.iter().map(|token| token.text));
        for item in &self.syntax.unit.0 {
            self.file = self.syntax.file(item.span);
            let outcome = match &item.node {
                ExternalDeclaration::Declaration(declaration) => self.declaration(declaration),
                ExternalDeclaration::StaticAssert(assertion) => self.static_assert(assertion),
                ExternalDeclaration::FunctionDefinition(definition) => self.function(definition),
            };
            if let Err(fault) = outcome {
                let obstacle = fault.excuse(self.compiles)?;
                self.obstruct(obstacle.at, obstacle.construct);
            }
            self.lengths.clear();
            if self.has_gap.take() {
                // An alias has its target's name in quotes.
                unseen.extend(self.syntax.tokens(item.span).iter().map(|token| token.text.trim_matches('"')));
            }
        }
        for routine in &mut self.unit.routines {
            routine.used_unseen |= unseen.contains(routine.name.as_str());
        }
        for object in &mut self.unit.objects {
            object.used_unseen |= object.name.as_deref().is_some_and(|name| unseen.contains(name));
        }
        Ok(())
    }

    /// Notes something that keeps the whole program from being modelled.
    fn obstruct(&mut self, at: Position, construct: impl Into<String>) {
        self.unit.obstacle.get_or_insert(Obstacle { construct: construct.into(), at });
    }

    /// Turns a fault in valid C into an expression that is not modelled.
    fn excuse(&self, outcome: Outcome<Expr>) -> Outcome<Expr> {
        outcome.or_else(|fault| Ok(Expr::unmodelled(self.leave_out(fault)?)))
    }

    /// Fails unless the fault is in valid C.
    fn leave_out(&self, fault: Fault) -> Outcome<Obstacle> {
        self.has_gap.set(true);
        fault.excuse(self.compiles)
    }

    fn at<T>(&self, node: &Node<T>) -> Position {
        self.syntax.start(node.span)
    }

    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.symbols.enter();
        self.tags.enter();
        let result = inside(self);
        self.tags.leave();
        self.symbols.leave();
        result
    }

    fn new_object(&mut self, name: Option<&str>, ty: Type, duration: Duration, at: Position) -> ObjectId {
        self.unit.objects.push(Object {
            name: name.map(haltiff_parse::syntax::display_name),
            ty,
            at,
            duration,
            initializer: None,
            exported: false,
            file: self.file,
            at_file_scope: false,
            used: false,
            address_taken: false,
            used_unseen: false,
            bypassable: false,
            obstacle: None,
        });
        ObjectId(self.unit.objects.len() - 1)
    }

    fn type_name(&self, ty: &Type) -> String {
        self.unit.types.name(ty)
    }
}

/// The function to start from, or an error that lists those to choose from.
pub fn entry(unit: &mut Unit, name: &str) -> Outcome<RoutineId> {
    const MOST_LISTED: usize = 40;
    let defined = || unit.routines.iter().enumerate().filter(|(_, f)| f.body.is_some() && f.at.line > 0);
    if let Some((index, _)) = defined().find(|(_, routine)| routine.name == name) {
        return Ok(RoutineId(index));
    }
    if let Some(Obstacle { at, .. }) = unit.obstacle {
        // The entry may be in what could not be read, and no run gets to it anyway.
        let signature = Signature { returns: Type::void(), parameters: None, variadic: false };
        unit.routines.push(Routine::new(name.to_owned(), Arc::new(signature), at));
        return Ok(RoutineId(unit.routines.len() - 1));
    }
    // The functions of system headers have reserved names.
    let mut names: Vec<&str> =
        defined().map(|(_, f)| &*f.name).filter(|name| !name.starts_with("__")).collect();
    if names.len() > MOST_LISTED {
        names.splice(MOST_LISTED.., ["..."]);
    }
    let advice = match names[..] {
        [] => "the file defines no function".to_owned(),
        _ => format!("choose one with --entry: {}", names.join(", ")),
    };
    refused(Position::default(), format!("there is no function `{name}` to start from; {advice}"))
}
