//! The library's error.

/// A file that cannot be read as a C program. Its text is a message as a compiler would print it.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) haltiff_c::Error);

impl Error {
    /// The line and column of the fault, counted from 1, if it is at one place.
    pub fn position(&self) -> Option<(u32, u32)> {
        match &self.0 {
            haltiff_c::Error::Program { position, .. } => Some((position.line, position.column)),
            haltiff_c::Error::File { .. } | haltiff_c::Error::Observation { .. } => None,
        }
    }
}
