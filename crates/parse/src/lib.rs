//! From the bytes of a C file to its syntax tree, with every position in the user's own file.

pub mod error;
mod options;
pub mod source;
pub mod syntax;

pub use error::Error;
pub use options::Options;
