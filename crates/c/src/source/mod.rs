//! The user's file.

use std::path::PathBuf;

#[derive(Debug, Clone)]
pub struct Source {
    pub path: PathBuf,
    /// As on disk.
    pub bytes: Vec<u8>,
    /// Decoded, without a byte-order mark, and with `\n` at the end of every line.
    pub text: String,
}
