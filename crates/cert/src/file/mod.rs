//! Certificates as JSON files that a person can follow.
//!
//! Nothing here is trusted: whatever a file is read as still has to pass [`crate::check`].

mod any;
mod decode;
mod document;
mod encode;
mod parse;
mod print;
mod scope;
mod temporal;

pub use any::AnyDocument;
pub use document::{Document, Provenance};
pub use temporal::{Statement, TemporalDocument};

use crate::Rejection;

/// Why a file does not give a certificate for a system.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum FileError {
    /// It is no certificate for any program.
    #[error("{0}")]
    Invalid(String),
    /// It is not one for this program.
    #[error(transparent)]
    Rejected(#[from] Rejection),
}

impl FileError {
    fn misfit(cause: String) -> Self {
        Self::Rejected(Rejection::Malformed(cause))
    }
}

/// A term over the system's variables as a file would have it, or an ellipsis if it is long.
pub fn term_text(system: &haltiff_ir::System, term: haltiff_ir::Term) -> String {
    const LARGEST: u32 = 150;
    if term.size() > LARGEST {
        return "...".to_owned();
    }
    let named: Vec<_> =
        haltiff_ir::variables([term]).into_iter().map(|variable| (variable, system.name(variable))).collect();
    print::Printer::new(&scope::Scope::new(named.iter().map(|(variable, name)| (*variable, name))), &[])
        .text(term)
}
