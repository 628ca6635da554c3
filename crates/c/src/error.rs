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
