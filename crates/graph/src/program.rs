//! The typed control-flow graph: C with every conversion, side effect and memory access spelled out.
//!
//! The frontend builds it; the machine runs it; lowering turns it into an integer system.
//! Expressions are pure and never trap. Aggregates live in memory and are reached by byte offsets.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use haltiff_ir::caller::Path;
use haltiff_ir::{Assumption, Int, Position, Range, Term};
use rustc_hash::FxHashMap;

use crate::forms::{Access, FormId, Forms};
use crate::model::{Context, DataModel, FloatType, IntType, Integers, Scalar};
use crate::zone::Zone;

#[derive(Debug, Clone)]
pub struct Program {
    pub data_model: DataModel,
    pub integers: Integers,
    pub globals: Vec<Variable>,
    pub functions: Vec<Function>,
    /// A synthetic function without parameters, where every run begins. It initialises the globals,
    /// draws the entry's arguments and calls the entry. The run ends when it returns.
    pub startup: FunctionId,
    pub entry: FunctionId,
    pub escaped: Escaped,
    /// The synthetic function that makes the calls of outside code, if an endless run may pass over it.
    pub callbacks: Option<FunctionId>,
    pub context: Context,
    pub forms: Arc<Forms>,
    /// By point. Only the library context has them.
    pub accesses: FxHashMap<u32, Arc<Access>>,
    /// What concrete runs use in the library context, where this program has many more runs than the real one.
    pub example: Option<Box<Program>>,
    /// Whether it has only some of the real runs, so that their ending proves nothing.
    pub is_example: bool,
    pub undefined: Vec<Undefined>,
}

/// A name that the files use and do not define, and that is not the system's.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Undefined {
    Function(String),
    /// With its size.
    Variable(String, u64),
}

/// A variable whose first contents come from the entry's caller.
#[derive(Debug, Clone)]
pub struct Root {
    /// Unique. For a parameter or a global, it is its name.
    pub name: String,
    pub form: FormId,
    pub kind: RootKind,
    /// Whether the linker knows it by that name.
    pub is_linked: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RootKind {
    Parameter,
    /// If it is `shared`, the caller can have pointers to it.
    Global {
        shared: bool,
    },
    /// A static variable that no condition at the call can speak of.
    Hidden {
        shared: bool,
    },
    /// A pointer that is null or a new stream each time.
    Opened,
    /// A pointer from unknown code, which each time is null or points to the same object.
    Answer,
}

/// What code outside the file may change: through pointers, or through the functions that it may call.
#[derive(Debug, Clone, Default)]
pub struct Escaped {
    /// A local comes with its function.
    pub variables: BTreeSet<(Option<FunctionId>, VariableId)>,
    /// The points of allocations.
    pub allocations: BTreeSet<u32>,
    /// The variables that such code defines, other than the C library's.
    pub foreign: BTreeSet<VariableId>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(pub u32);

/// An index into [`Function::blocks`]. A function starts at block 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(pub u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum VariableId {
    /// Starts as all zero bytes. Static locals and string literals are globals too.
    Global(u32),
    /// Belongs to one call of its function, and is indeterminate until it is written.
    Local(u32),
}

#[derive(Debug, Clone)]
pub struct Variable {
    /// `None` for a temporary or a literal.
    pub name: Option<String>,
    /// The C type as a user would write it, with typedefs resolved.
    pub type_name: String,
    pub position: Position,
    pub storage: Storage,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    /// A scalar whose address is never taken. Only these are read, assigned and passed directly.
    Register(Scalar),
    /// A block of bytes, reached through [`Expr::Address`].
    /// `scalar` is its type if it is no aggregate. A write to a read-only block is an invalid access,
    /// except in the startup function.
    Memory { size: u64, scalar: Option<Scalar>, read_only: bool },
}

#[derive(Debug, Clone)]
pub struct Function {
    pub name: String,
    /// Line 0 for one that is built in.
    pub position: Position,
    /// Registers that receive the arguments. An aggregate is passed as a pointer to a copy, and
    /// returned through a pointer in an extra first parameter.
    pub parameters: Vec<VariableId>,
    pub returns: Option<Scalar>,
    pub locals: Vec<Variable>,
    pub blocks: Vec<Block>,
}

#[derive(Debug, Clone)]
pub struct Block {
    /// Set where a loop statement starts each round, and on labels.
    pub head: Option<LoopHead>,
    pub instructions: Vec<Instruction>,
    pub exit: Exit,
}

#[derive(Debug, Clone)]
pub struct LoopHead {
    pub kind: LoopKind,
    /// The keyword or label.
    pub position: Position,
    /// The first token of the body, or of the labelled statement.
    pub body: Position,
    /// The last line of the statement.
    pub end_line: u32,
    /// The named locals and static locals in scope, without those that are shadowed.
    /// Any other global is visible unless one of these has its name.
    pub scope: Vec<VariableId>,
    /// The value here of each condition in [`crate::Options::observations`].
    pub observations: Vec<Expr>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LoopKind {
    /// `while` and `for`: the head is just before the test of the condition.
    TestFirst,
    /// `do`: the head is at the top of the body.
    BodyFirst,
    Label,
}

#[derive(Debug, Clone)]
pub struct Instruction {
    /// Unique in the program. With the points of the calls that lead here, it is a [`haltiff_ir::Site`].
    pub point: u32,
    pub position: Position,
    pub action: Action,
}

#[derive(Debug, Clone)]
pub enum Action {
    Assign {
        target: VariableId,
        value: Expr,
    },
    /// The variable begins a life with arbitrary contents. A block keeps its address.
    Declare(VariableId),
    /// The life of a local block ends. Returning ends the lives of all of a call's locals.
    Retire(VariableId),
    /// An arbitrary value of the target's type, within `range`, which the program can really get.
    Draw {
        target: VariableId,
        origin: DrawOrigin,
        range: Range,
    },
    /// A value that exists but is not modelled. A pointer may point to anything that has escaped.
    Havoc {
        target: VariableId,
    },
    /// Reads a value of the target's type. An invalid access ends the run.
    Load {
        target: VariableId,
        address: Expr,
    },
    Store {
        address: Expr,
        value: Expr,
        scalar: Scalar,
    },
    /// As `memmove`. If it fills a new block, no part of an older value is left beside what it copies.
    Copy {
        to: Expr,
        from: Expr,
        size: Expr,
        into_new_block: bool,
    },
    /// As `memset`.
    Fill {
        to: Expr,
        byte: Expr,
        size: Expr,
    },
    /// Always succeeds. Variable-length arrays are allocated on the stack.
    Allocate {
        target: VariableId,
        size: Expr,
        region: Region,
        zeroed: bool,
    },
    /// Does nothing to a null pointer. Anything else but the start of a live heap block ends the run.
    Free {
        address: Expr,
    },
    /// The size in bytes of the block that `address` points into, for `realloc`.
    BlockSize {
        target: VariableId,
        address: Expr,
    },
    /// The arguments of a direct call have the types of the callee's parameters.
    /// An indirect call to a function of another signature is not modelled.
    Call {
        target: Option<VariableId>,
        callee: Callee,
        arguments: Vec<Expr>,
    },
    /// Code outside the file gets the value, so any address in it escapes. It is not evaluated.
    Escape(Expr),
    /// Code outside the file reads the object at this address, so the addresses in there escape. Likewise.
    Disclose(Expr),
    /// Code outside the file writes unknown bytes: at most `size`, or else up to the end of the object.
    Scramble {
        to: Expr,
        size: Option<Expr>,
    },
    /// Code outside the file writes to its own memory, and perhaps to all that has escaped.
    Outside {
        writes_escaped: bool,
    },
    /// A pointer register, or a variable in memory, gets what the caller has put there.
    Give {
        variable: VariableId,
        root: Box<Root>,
    },
    /// Code that is not followed gets the pointer, and may keep it.
    Share(Expr),
    /// Code that is not followed writes to what it shares with the program, within the zone.
    Clobber(Zone),
    /// 1 if the pointer is to a function of the program, and 0 if not. Null ends the run.
    Recognise {
        target: VariableId,
        pointer: Expr,
    },
    /// In an example, the address of the state of a stream, or of the descriptor before this number.
    StreamState {
        target: VariableId,
        handle: Expr,
    },
    /// A run that passes here leans on the assumption.
    Lean(Assumption),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum DrawOrigin {
    /// A `__VERIFIER_nondet_*` call, with the variable that first receives the value (else
    /// `nondet`), the C type of the value, and the position of the call's closing parenthesis.
    /// The label says where the value lands, or where it comes from.
    Nondet { name: String, label: String, type_name: String, closing: Position, function: String },
    /// A parameter of the entry function.
    Parameter { name: String, type_name: String },
    /// An answer of unknown code that is never an input: a pointer, a read of a port, or any in the library context.
    Answer { label: String },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Region {
    Heap,
    /// Lives until the function returns.
    Stack,
}

#[derive(Debug, Clone)]
pub enum Callee {
    Direct(FunctionId),
    Indirect(Expr),
}

#[derive(Debug, Clone)]
pub enum Exit {
    Jump(BlockId),
    /// `condition` is an integer, and holds unless it is 0.
    Branch {
        condition: Expr,
        then: BlockId,
        otherwise: BlockId,
        /// The condition. Line 0 for one that the source does not spell out.
        position: Position,
    },
    /// Without a value from a function that returns one, the result is not modelled.
    Return(Option<Expr>),
    /// The run ends: by `exit` or `abort`, or by the undefined behaviour that the assumption names.
    Stop(Option<Assumption>),
    /// Nothing is known about a run that gets here.
    Unmodelled {
        construct: String,
        position: Position,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub enum Expr {
    Int(Int, IntType),
    /// Already rounded to its type.
    Float(f64, FloatType),
    Null,
    /// The value of a register.
    Read(VariableId),
    /// The start of a variable in memory.
    Address(VariableId),
    Function(FunctionId),
    /// Both operands and the result have the type, but for a shift's count, which has any integer type.
    /// A branch before it has excluded a zero divisor and a count outside the type's width.
    Arithmetic(Operator, IntType, Box<Expr>, Box<Expr>),
    FloatArithmetic(FloatOperator, FloatType, Box<Expr>, Box<Expr>),
    /// Both operands have the given type. The result is an `int`, 0 or 1.
    Compare(Comparison, Scalar, Box<Expr>, Box<Expr>),
    /// Integer to integer wraps, also to one bit: a conversion to `_Bool` compares with zero first.
    Convert {
        from: Scalar,
        to: Scalar,
        value: Box<Expr>,
    },
    /// A pointer moved by `index * stride` bytes, computed without wrapping. `index` is any integer.
    Offset {
        base: Box<Expr>,
        index: Box<Expr>,
        stride: i64,
    },
    /// The bytes from the second pointer to the first, as a `ptrdiff_t`.
    Distance(Box<Expr>, Box<Expr>),
    /// `condition ? then : otherwise`. Only the selected operand is evaluated.
    Select {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FloatOperator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    pub fn of(self, a: Term, b: Term) -> Term {
        match self {
            Self::Equal => a.equals(b),
            Self::NotEqual => !a.equals(b),
            Self::Less => a.below(b),
            Self::LessOrEqual => a.at_most(b),
            Self::Greater => a.above(b),
            Self::GreaterOrEqual => a.at_least(b),
        }
    }
}

impl Program {
    /// The program that concrete runs follow.
    pub fn runnable(&self) -> &Self {
        self.example.as_deref().unwrap_or(self)
    }

    pub fn access(&self, point: u32) -> &Access {
        static UNKNOWN: LazyLock<Access> = LazyLock::new(Access::default);
        self.accesses.get(&point).map_or(&UNKNOWN, Arc::as_ref)
    }
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize]
    }

    /// The variable that `id` names inside `function`.
    pub fn variable<'a>(&'a self, function: &'a Function, id: VariableId) -> &'a Variable {
        match id {
            VariableId::Global(index) => &self.globals[index as usize],
            VariableId::Local(index) => &function.locals[index as usize],
        }
    }
}

impl Root {
    /// Names what the pointer leads to. Each inlined call that opens a stream has its own.
    pub fn pointee(&self, frame: usize) -> Path {
        let name =
            if self.kind == RootKind::Opened { &format!("{} #{frame}", self.name) } else { &self.name };
        Path::of(name).then(0)
    }
}

impl DrawOrigin {
    /// The closing parenthesis of the call, if it is one.
    pub fn call(&self) -> Option<Position> {
        if let Self::Nondet { closing, .. } = self { Some(*closing) } else { None }
    }

    pub fn label(&self) -> &str {
        match self {
            Self::Nondet { label, .. } | Self::Answer { label } | Self::Parameter { name: label, .. } => {
                label
            }
        }
    }
}
