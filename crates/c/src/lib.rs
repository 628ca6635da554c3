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
pub use read::{read, read_file};
pub use sharing::Behaviour;
