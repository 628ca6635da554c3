//! Why a file cannot be read as a C program.

use std::fmt;
use std::path::PathBuf;

use haltiff_ir::Position;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// A fault of the file as a whole, or of the options.
    #[error("{}: error: {cause}", path.display())]
    File { path: PathBuf, cause: String },
    /// A fault at one place. `line` is the text of the line that holds it.
    #[error("{}:{}:{}: error: {cause}\n{}", path.display(), position.line, position.column, Excerpt(line, *position))]
    Program { path: PathBuf, position: Position, cause: String, line: String },
    /// A fault in the condition at `index` of [`crate::Options::observations`]. Columns count from 1.
    #[error("error: {cause}, at column {column} of condition {}", index + 1)]
    Observation { index: usize, column: u32, cause: String },
}

/// A source line with a caret under one column.
struct Excerpt<'a>(&'a str, Position);

impl fmt::Display for Excerpt<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        const CONTEXT: usize = 80;
        let Self(line, position) = self;
        let column = (position.column as usize).saturating_sub(1);
        let skipped = column.saturating_sub(CONTEXT);
        let printable = |c: char| if c.is_control() && c != '\t' { ' ' } else { c };
        let shown: String = line.chars().skip(skipped).take(2 * CONTEXT).map(printable).collect();
        let indent: String =
            shown.chars().take(column - skipped).map(|c| if c == '\t' { c } else { ' ' }).collect();
        write!(out, "{:>5} | {shown}\n      | {indent}^", position.line)
    }
}

/// What keeps a piece of the program from being read.
#[derive(Debug, Clone)]
pub struct Fault {
    pub kind: FaultKind,
    pub at: Position,
    pub cause: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FaultKind {
    /// It looks like bad C, but the system's compiler has the last word.
    Invalid,
    /// It is C that is not modelled.
    Unsupported,
    /// It is refused whatever a compiler says.
    Refused,
}

pub type Outcome<T> = Result<T, Fault>;

pub fn invalid<T>(at: Position, cause: impl Into<String>) -> Outcome<T> {
    Err(Fault { kind: FaultKind::Invalid, at, cause: cause.into() })
}

pub fn unsupported<T>(at: Position, construct: impl Into<String>) -> Outcome<T> {
    Err(Fault { kind: FaultKind::Unsupported, at, cause: construct.into() })
}

pub fn refused<T>(at: Position, cause: impl Into<String>) -> Outcome<T> {
    Err(Fault { kind: FaultKind::Refused, at, cause: cause.into() })
}

/// A construct that is not modelled, and its place.
#[derive(Debug, Clone)]
pub struct Obstacle {
    pub construct: String,
    pub at: Position,
}

impl Fault {
    /// The fault as an obstacle, unless the program is bad. `compiles` asks the system's compiler.
    pub fn excuse(self, compiles: &dyn Fn() -> bool) -> Outcome<Obstacle> {
        match self.kind {
            FaultKind::Unsupported => Ok(Obstacle { construct: self.cause, at: self.at }),
            FaultKind::Invalid if compiles() => {
                Ok(Obstacle { construct: format!("an extension of C ({})", self.cause), at: self.at })
            }
            FaultKind::Invalid | FaultKind::Refused => Err(Self { kind: FaultKind::Refused, ..self }),
        }
    }
}
