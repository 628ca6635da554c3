//! From the bytes of the user's file to preprocessed tokens that know their place in it.

mod align;
mod atomics;
mod compiler;
mod decode;
mod lexer;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::Error;
use crate::error::Fault;

pub use align::{Header, align, align_condition};
pub use compiler::{Compiler, Preprocessed, UNKNOWN_TEXT};
pub use lexer::{Spliced, Token, TokenKind};

/// The limit on a file's size, before and after preprocessing.
const MOST_MEGABYTES: u64 = 64;

#[derive(Debug, Clone)]
pub struct Source {
    pub path: PathBuf,
    /// As on disk.
    pub bytes: Vec<u8>,
    /// Decoded, without a byte-order mark, and with `\n` for every line break.
    pub text: String,
}

impl Source {
    pub fn load(path: &Path) -> Result<Self, Error> {
        let error = |cause: String| Error::File { path: path.to_owned(), cause };
        if path.is_dir() {
            return Err(error("this is a folder, not a C file".to_owned()));
        }
        let bytes = File::open(path)
            .and_then(read_within_limit)
            .map_err(|cause| error(format!("cannot read the file: {cause}")))?
            .ok_or_else(|| error(format!("the file is larger than the size limit of {MOST_MEGABYTES} MB")))?;
        let text =
            decode::decode(&bytes).ok_or_else(|| error("this is a binary file, not C text".to_owned()))?;
        if text.trim().is_empty() {
            return Err(error("the file is empty".to_owned()));
        }
        Ok(Self { path: path.to_owned(), bytes, text })
    }

    pub fn is_latin1(&self) -> bool {
        decode::is_latin1(&self.bytes)
    }

    pub fn error(&self, fault: Fault) -> Error {
        let (path, cause) = (self.path.clone(), fault.cause);
        match (fault.at.line as usize).checked_sub(1) {
            None => Error::File { path, cause },
            Some(index) => {
                let line = self.text.lines().nth(index).unwrap_or_default().to_owned();
                Error::Program { path, position: fault.at, cause, line }
            }
        }
    }
}

fn read_within_limit(reader: impl Read) -> std::io::Result<Option<Vec<u8>>> {
    let limit = MOST_MEGABYTES << 20;
    let mut bytes = Vec::new();
    reader.take(limit + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= limit).then_some(bytes))
}
