//! Certificates as JSON files that a person can follow.
//!
//! Nothing here is trusted: whatever a file is read as still has to pass [`crate::check`].

mod decode;
mod document;
mod encode;
mod parse;
mod print;
mod scope;

pub use document::{Document, Provenance};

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
