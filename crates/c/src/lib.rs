//! Reads C into a typed graph, runs it, and lowers it to a transition system.

mod error;
pub mod graph;
mod lower;
mod machine;
mod operands;
mod options;
mod source;

pub use error::Error;
pub use lower::{Detail, lower, lower_finer};
pub use machine::Machine;
pub use options::{DataModel, Integers, Options};
pub use source::Source;

/// Reads the C file at `path`. Deeply nested programs need a large stack: give it 512 MB.
pub fn read(path: &std::path::Path, _options: &Options) -> Result<(Source, graph::Program), Error> {
    Err(Error::File { path: path.to_owned(), cause: "reading C is not built yet".to_owned() })
}
