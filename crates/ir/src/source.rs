//! What ties a system to the program that it came from.

use std::fmt;

/// A place in the user's file. Lines and columns count from 1; columns count characters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Default)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

/// Names a place where an arbitrary value arises, in the same way for the system and for a concrete run.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Default)]
pub struct Site {
    /// The points of the calls that lead there, outermost first, then that of the instruction that
    /// draws the value, or declares or allocates its uninitialised storage.
    pub points: Vec<u32>,
    /// The byte offset in that storage.
    pub offset: u64,
}

/// Names a loop or recursion of the source, in the same way for the system and for a concrete run.
pub type LoopId = usize;

/// What a variable stands for, for a reader.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Meaning {
    /// A C expression, or words where C has none.
    pub subject: String,
    /// The function that the subject is local to.
    pub function: Option<String>,
    pub aspect: Aspect,
    /// What a proof leans on if it speaks of the variable.
    pub promise: Option<Assumption>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Aspect {
    /// The subject is only words.
    #[default]
    Described,
    Value,
    /// A value in memory, which the subject reads.
    Stored,
    /// The bytes from the start of a pointer's block to the pointer.
    Offset,
    /// The bytes of a pointer's block.
    Size,
    /// A number for a pointer's block.
    Block,
}

/// Something that C does not promise and that an answer may lean on.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Assumption {
    SignedOverflow,
    DivisionByZero,
    InvalidShift,
    InvalidAccess,
    Unreachable,
    EvaluationOrder,
    Volatile,
    /// The entry is not `main`, and reads a global that other functions may have changed.
    InitialGlobals,
    PointerArithmetic,
    Allocation,
    Reallocation,
    Dangling,
    /// The size of the result of `strcmp` and its kin.
    Comparison,
    Precision,
    Callbacks,
    Uncalled,
    ForeignPointer,
    UninitialisedNull,
    /// A weak definition.
    Weak(String),
    /// A definition of a function that the compiler knows too.
    Redefined(String),
    Boolean,
    /// A function of the C library that is known by its row alone.
    Library(String),
    /// Any other function without a body.
    External(String),
    Assembly,
    /// A loop waits for something that a device or another thread could change.
    Undisturbed,
    Locale,
    /// From here on, the promises of a well-behaved caller. The first pointer does not point into the object.
    Separate(String, String),
    Typed,
    /// The links, and where the walk starts.
    Acyclic(String, String),
    /// The links, and where they lead.
    Ring(String, String),
    /// In words.
    Finite(String),
    Returns(String),
    Allocator(String),
}

impl Assumption {
    /// Whether it only says where a run ends, so that an endless run cannot lean on it.
    pub fn ends_runs(&self) -> bool {
        matches!(self, Self::DivisionByZero | Self::InvalidShift | Self::InvalidAccess | Self::Unreachable)
    }

    /// Whether it trusts code that is not in the file to return, which matters even if no loop follows.
    pub fn trusts_code(&self) -> bool {
        matches!(
            self,
            Self::Callbacks
                | Self::Weak(_)
                | Self::Uncalled
                | Self::Library(_)
                | Self::External(_)
                | Self::Assembly
                | Self::Returns(_)
                | Self::Allocator(_)
                | Self::Redefined(_)
        )
    }
}

impl fmt::Display for Assumption {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::SignedOverflow => "signed overflow does not wrap: signed arithmetic is mathematical",
            Self::DivisionByZero => "division by zero ends the run",
            Self::InvalidShift => "a shift by a count outside the type's width ends the run",
            Self::InvalidAccess => "an invalid memory access ends the run",
            Self::Unreachable => "reaching code that is declared unreachable ends the run",
            Self::EvaluationOrder => "operands whose order C leaves open are evaluated in one fixed order, which a compiler need not keep",
            Self::Volatile => "only the program changes its volatile objects",
            Self::InitialGlobals => "global variables have their initial values at the entry",
            Self::PointerArithmetic => "pointer arithmetic on null, or far out of an object, neither wraps around nor reaches another object",
            Self::Allocation => "allocation succeeds",
            Self::Reallocation => "realloc moves the block to a new address",
            Self::Dangling => "a pointer to an object whose life has ended equals no pointer to another",
            Self::Comparison => "strcmp, strncmp and memcmp return the difference of the first unequal bytes",
            Self::Precision => "floating-point results are rounded to their types, without the x87's excess precision",
            Self::Callbacks => "code outside the file calls back only during a call of it or at exit, and only finitely often",
            Self::Uncalled => "code outside the file may leave the functions that it was given uncalled",
            Self::ForeignPointer => "the pointers that code outside the file gives are valid, not null, and differ from each other",
            Self::UninitialisedNull => "a pointer that is not initialised is null",
            Self::Assembly => "inline assembly ends, and writes only its outputs and what its operands reach",
            Self::Undisturbed => "no device and no other thread changes what the endless loop reads",
            Self::Locale => "characters are classified as in the C locale",
            Self::Typed => "separate: memory that is written as one member or type is not read as another, unless a cast or & leads straight from one to the other",
            Self::Separate(pointer, object) => return write!(out, "separate: {pointer} does not point into {object}"),
            Self::Acyclic(links, start) => return write!(out, "acyclic: following {links} from {start} ends"),
            Self::Ring(links, head) => return write!(out, "ring: following {links} leads back to {head}"),
            Self::Finite(promise) => return write!(out, "finite: {promise}"),
            Self::Returns(name) => return write!(out, "returns: {name} returns, and writes only what its arguments reach"),
            Self::Allocator(name) => return write!(out, "returns: {name} returns, and as an allocator writes nothing that the program still uses"),
            Self::Boolean => "a _Bool holds 0 or 1, also after its byte is written as another type",
            Self::Redefined(name) => return write!(out, "calls of {name} run its definition here, which a compiler may replace with its built-in one"),
            Self::Weak(name) => return write!(out, "no other file replaces the weak definition of {name}"),
            Self::Library(name) => return write!(out, "{name} has no body: it is the C library's, and returns"),
            Self::External(name) => {
                let effects = "writes only what its arguments reach, and calls only functions that have escaped";
                return write!(out, "{name} has no body: it ends, may return any value, {effects}");
            }
        })
    }
}
