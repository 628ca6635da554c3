//! Reads a C file into the typed graph: `parse`, then `typing`, then [`emit`].

mod emit;
mod read;

pub use haltiff_parse::source::Source;
pub use haltiff_parse::{Error, Options};
pub use read::read;
