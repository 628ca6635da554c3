//! The typed tree: names resolved, conversions explicit, and control flow reduced to labels and jumps.

use std::sync::Arc;

use haltiff_graph::{Comparison, FloatOperator, LoopKind, Operator};
use haltiff_ir::{Int, Position};
use haltiff_parse::error::{Fault, Obstacle};
use rustc_hash::FxHashMap;

use crate::library::contract::{Behaviour, NONDET};
pub use crate::types::ObjectId;
use crate::types::{BitField, Signature, Type, Types};

#[derive(Debug)]
pub struct Unit {
    pub types: Types,
    pub objects: Vec<Object>,
    pub routines: Vec<Routine>,
    pub scopes: Vec<Scope>,
    pub labels: Vec<Label>,
    /// What keeps the whole program from being modelled.
    pub obstacle: Option<Obstacle>,
    pub exit_handlers: Option<ExitHandlers>,
    /// Whether some pointer is declared to lead to a function that does not return.
    pub has_noreturn_pointer: bool,
    /// The functions of the library's models, by name.
    pub models: FxHashMap<String, RoutineId>,
}

/// The library's functions that register an exit handler, that run them all, and that bar any more.
#[derive(Debug, Clone, Copy)]
pub struct ExitHandlers {
    pub register: RoutineId,
    pub run: RoutineId,
    pub begin_destructors: RoutineId,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RoutineId(pub usize);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ScopeId(pub usize);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct LabelId(pub usize);

#[derive(Debug)]
pub struct Object {
    pub name: Option<String>,
    pub ty: Type,
    pub at: Position,
    pub duration: Duration,
    /// For an object of static duration.
    pub initializer: Option<Initializer>,
    /// Other files can name it.
    pub exported: bool,
    /// As for a token.
    pub file: u32,
    /// Whether it is declared outside all functions.
    pub at_file_scope: bool,
    pub used: bool,
    pub address_taken: bool,
    /// Code that is not modelled has its name, and so may do anything with it.
    pub used_unseen: bool,
    /// A `goto` inside its scope may jump past its declaration.
    pub bypassable: bool,
    /// Why a use of it is not modelled.
    pub obstacle: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Duration {
    Automatic,
    Static,
    /// Static, and defined in another file.
    Foreign,
    /// A string literal.
    Literal,
}

/// The parts of an object that get a value, by rising offset. The rest is zero.
pub type Initializer = Vec<Part>;

#[derive(Debug, Clone)]
pub struct Part {
    pub offset: u64,
    pub bits: Option<BitField>,
    pub value: Expr,
}

/// A C function.
#[derive(Debug)]
pub struct Routine {
    pub name: String,
    pub at: Position,
    pub signature: Arc<Signature>,
    pub body: Option<Body>,
    /// What a call does if there is no body.
    pub behaviour: Behaviour,
    /// The types of the arguments of each call that has no prototype.
    pub argument_types: Vec<Vec<Type>>,
    /// The library's body for a function that has none in the file.
    pub substitute: Option<RoutineId>,
    /// The name that the linker knows it by, if an `asm` label gives one.
    pub link_name: Option<String>,
    pub implicit: bool,
    /// Other files can name it.
    pub exported: bool,
    /// As for a token: that of its body, or else of its first declaration.
    pub file: u32,
    pub used: bool,
    pub address_taken: bool,
    /// As for an object.
    pub used_unseen: bool,
    /// A compiler may then call a definition in another file instead.
    pub inline: bool,
    pub noreturn: bool,
    /// Its attributes suggest that its result is not arbitrary.
    pub specified: bool,
    pub weak: bool,
    /// The priorities with which it runs before and after `main`.
    pub constructor: Option<u64>,
    pub destructor: Option<u64>,
    /// Why a call of it is not modelled.
    pub obstacle: Option<String>,
}

#[derive(Debug)]
pub struct Body {
    pub parameters: Vec<ObjectId>,
    pub scope: ScopeId,
    pub statements: Vec<Statement>,
}

#[derive(Debug)]
pub struct Scope {
    pub parent: Option<ScopeId>,
    pub depth: usize,
    /// Its automatic objects, without parameters.
    pub objects: Vec<ObjectId>,
}

#[derive(Debug)]
pub struct Label {
    pub scope: ScopeId,
    /// The objects before this one are declared before the label.
    pub next_object: ObjectId,
}

#[derive(Debug, Clone)]
pub enum Statement {
    Evaluate(Expr),
    /// `reads_itself` is set if the initializer names the object.
    Define {
        object: ObjectId,
        initializer: Option<Initializer>,
        reads_itself: bool,
    },
    /// Makes room for a variable-length array.
    Allocate {
        pointer: ObjectId,
        size: Expr,
    },
    /// A call to make whenever the run leaves the object's scope.
    Cleanup(ObjectId, Expr),
    Enter(ScopeId),
    Leave(Position),
    /// A label that only earlier statements jump to.
    Join(LabelId),
    /// A label that later statements may jump to. The library's have no head.
    Head(LabelId, Option<Box<Head>>),
    Goto(LabelId, Position),
    /// Both labels are in the current scope.
    Branch {
        condition: Expr,
        then: LabelId,
        otherwise: LabelId,
    },
    Switch {
        value: Expr,
        cases: Vec<Case>,
        default: LabelId,
    },
    Return(Option<Expr>, Position),
}

#[derive(Debug, Clone)]
pub struct Case {
    pub low: Int,
    pub high: Int,
    pub label: LabelId,
}

#[derive(Debug, Clone)]
pub struct Head {
    pub kind: LoopKind,
    pub at: Position,
    pub body: Position,
    pub end_line: u32,
    pub visible: Vec<ObjectId>,
    pub observations: Vec<Result<Expr, Fault>>,
}

#[derive(Debug, Clone)]
pub struct Expr {
    pub kind: Kind,
    pub ty: Type,
    pub at: Position,
    /// Whether it assigns, calls, jumps or is not modelled.
    pub acts: bool,
}

#[derive(Debug, Clone)]
pub enum Kind {
    /// A constant of an integer or a pointer type.
    Int(Int),
    Float(f64),
    /// These five designate objects and functions.
    Object(ObjectId),
    Routine(RoutineId),
    Deref(Box<Expr>),
    Member {
        record: Box<Expr>,
        offset: u64,
        bits: Option<BitField>,
    },
    Literal(ObjectId, Initializer),
    Read(Box<Expr>),
    Address(Box<Expr>),
    /// Between scalars, or to `void`.
    Convert(Box<Expr>),
    Arithmetic(Operator, Box<[Expr; 2]>),
    FloatArithmetic(FloatOperator, Box<[Expr; 2]>),
    Compare(Comparison, Box<[Expr; 2]>),
    /// A pointer and an index, with the stride.
    Offset(Box<[Expr; 2]>, i64),
    Distance(Box<[Expr; 2]>),
    Conditional(Box<[Expr; 3]>),
    Sequence(Vec<Expr>),
    /// A place and its new value.
    Assign(Box<[Expr; 2]>),
    /// A place, an operand, and the new value in terms of [`Kind::Old`] and [`Kind::Operand`].
    Update {
        parts: Box<[Expr; 3]>,
        yields_old: bool,
    },
    Old,
    Operand,
    Call {
        callee: Box<Expr>,
        arguments: Vec<Expr>,
        closing: Position,
    },
    /// A statement expression, which has its own scope.
    Block {
        scope: ScopeId,
        statements: Vec<Statement>,
        value: Option<Box<Expr>>,
    },
    /// A value that is not modelled.
    Havoc,
    /// One that is computed from these, in a way that is not modelled.
    Approximated(Vec<Expr>),
    Unmodelled(String),
}

impl Statement {
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let (only, parts) = match self {
            Self::Evaluate(inner)
            | Self::Allocate { size: inner, .. }
            | Self::Cleanup(_, inner)
            | Self::Branch { condition: inner, .. }
            | Self::Switch { value: inner, .. } => (Some(inner), None),
            Self::Return(value, _) => (value.as_ref(), None),
            Self::Define { initializer, .. } => (None, initializer.as_ref()),
            Self::Enter(_) | Self::Leave(_) | Self::Join(_) | Self::Head(..) | Self::Goto(..) => (None, None),
        };
        only.into_iter().chain(parts.into_iter().flatten().map(|part| &part.value))
    }
}

impl Expr {
    pub fn new(kind: Kind, ty: Type, at: Position) -> Self {
        let acts = matches!(
            kind,
            Kind::Assign(_)
                | Kind::Update { .. }
                | Kind::Call { .. }
                | Kind::Block { .. }
                | Kind::Unmodelled(_)
        );
        let mut expr = Self { kind, ty, at, acts };
        expr.acts = acts || expr.operands().any(|operand| operand.acts);
        expr
    }

    pub fn int(value: impl Into<Int>, ty: impl Into<Type>, at: Position) -> Self {
        Self::new(Kind::Int(value.into()), ty.into(), at)
    }

    pub fn unmodelled(obstacle: Obstacle) -> Self {
        Self::new(Kind::Unmodelled(obstacle.construct), Type::int(), obstacle.at)
    }

    pub fn constant(&self) -> Option<&Int> {
        if let Kind::Int(value) = &self.kind { Some(value) } else { None }
    }

    /// The function whose address this is.
    pub fn routine(&self) -> Option<RoutineId> {
        match &self.kind {
            Kind::Routine(id) => Some(*id),
            Kind::Address(inner) if matches!(inner.kind, Kind::Routine(_)) => inner.routine(),
            _ => None,
        }
    }

    /// The type of what a place holds. As in gcc, a bit-field counts with its own width.
    pub fn value_type(&self) -> Type {
        match (&self.kind, self.ty.integer()) {
            (Kind::Member { bits: Some(bits), .. }, Some(integer)) => Type::bit_field(integer, bits.width),
            _ => self.ty.unqualified(),
        }
    }

    /// The object that a place is, or is a member of.
    pub fn root(&self) -> Option<ObjectId> {
        match &self.kind {
            Kind::Object(id) | Kind::Literal(id, _) => Some(*id),
            Kind::Member { record, .. } => record.root(),
            _ => None,
        }
    }

    /// The direct subexpressions, but for those in the statements of a statement expression.
    pub fn operands(&self) -> impl Iterator<Item = &Expr> {
        let (first, rest, parts): (Option<&Expr>, &[Expr], &[Part]) = match &self.kind {
            Kind::Int(_)
            | Kind::Float(_)
            | Kind::Object(_)
            | Kind::Routine(_)
            | Kind::Old
            | Kind::Operand
            | Kind::Havoc
            | Kind::Unmodelled(_) => (None, &[], &[]),
            Kind::Deref(inner)
            | Kind::Member { record: inner, .. }
            | Kind::Read(inner)
            | Kind::Address(inner)
            | Kind::Convert(inner) => (Some(inner), &[], &[]),
            Kind::Arithmetic(_, pair)
            | Kind::FloatArithmetic(_, pair)
            | Kind::Compare(_, pair)
            | Kind::Offset(pair, _)
            | Kind::Distance(pair)
            | Kind::Assign(pair) => (None, &pair[..], &[]),
            Kind::Conditional(parts) | Kind::Update { parts, .. } => (None, &parts[..], &[]),
            Kind::Sequence(list) | Kind::Approximated(list) => (None, list, &[]),
            Kind::Call { callee, arguments, .. } => (Some(callee), arguments, &[]),
            Kind::Literal(_, parts) => (None, &[], parts),
            Kind::Block { value, .. } => (value.as_deref(), &[], &[]),
        };
        first.into_iter().chain(rest).chain(parts.iter().map(|part| &part.value))
    }
}

impl Routine {
    /// As an implicit declaration leaves it.
    pub fn new(name: String, signature: Arc<Signature>, at: Position) -> Self {
        Self {
            name,
            at,
            signature,
            body: None,
            behaviour: Behaviour::Unknown { returns_anything: false },
            argument_types: Vec::new(),
            substitute: None,
            link_name: None,
            implicit: true,
            exported: true,
            file: 0,
            used: false,
            address_taken: false,
            used_unseen: false,
            inline: false,
            noreturn: false,
            weak: false,
            specified: false,
            constructor: None,
            destructor: None,
            obstacle: None,
        }
    }
}

impl Unit {
    pub fn object(&self, id: ObjectId) -> &Object {
        &self.objects[id.0]
    }

    pub fn routine(&self, id: RoutineId) -> &Routine {
        &self.routines[id.0]
    }

    /// The function whose body a call of `id` runs, if any does.
    pub fn definition(&self, id: RoutineId) -> Option<(RoutineId, &Body)> {
        let id = self.routine(id).substitute.unwrap_or(id);
        let routine = self.routine(id);
        routine.body.as_ref().filter(|_| !routine.name.starts_with(NONDET)).map(|body| (id, body))
    }

    fn literal(&self, pointer: &Expr) -> Option<&Object> {
        let Kind::Address(place) = &pointer.kind else { return None };
        Some(self.object(place.root()?)).filter(|object| object.duration == Duration::Literal)
    }

    /// Whether this is the address of a string literal.
    pub fn is_literal(&self, pointer: &Expr) -> bool {
        self.literal(pointer).is_some()
    }

    /// The ASCII characters of the string literal that this is the address of.
    pub fn literal_text(&self, pointer: &Expr) -> Option<String> {
        let object = self.literal(pointer)?;
        let byte =
            |part: &Part| part.value.constant().and_then(|value| u8::try_from(value).ok()).unwrap_or(b'?');
        Some(object.initializer.iter().flatten().map(|part| char::from(byte(part))).collect())
    }
}
