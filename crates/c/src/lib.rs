//! Reads C files into the typed graph: `parse`, then `typing`, then [`emit`].

mod emit;
mod files;
mod project;
mod read;
mod sharing;

pub use files::{File, FunctionKey};
pub use haltiff_parse::source::Source;
pub use haltiff_parse::{Error, Options};
pub use project::Project;
pub use read::{Expanded, read};
pub use sharing::Behaviour;
