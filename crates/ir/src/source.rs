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
    /// A function without a body.
    External(String),
}

impl fmt::Display for Assumption {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::SignedOverflow => "signed overflow does not wrap: signed arithmetic is mathematical",
            Self::DivisionByZero => "division by zero ends the run",
            Self::InvalidShift => "a shift by a count outside the type's width ends the run",
            Self::InvalidAccess => "an invalid memory access ends the run",
            Self::Unreachable => "reaching code that is declared unreachable ends the run",
            Self::EvaluationOrder => "operands whose order C leaves open are evaluated in gcc's order",
            Self::Volatile => "only the program changes its volatile objects",
            Self::InitialGlobals => "global variables have their initial values at the entry",
            Self::External(name) => {
                return write!(
                    out,
                    "{name} has no body: it ends, may return any value, and writes only what its arguments reach"
                );
            }
        })
    }
}
