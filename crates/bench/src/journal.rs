//! Saves each result as it arrives, so that an interrupted benchmark can be resumed.
//!
//! The journal only grows. Each line holds a row and a key made from everything that the row depends
//! on, so a result made under other conditions is kept but never used.

use std::collections::HashMap;
use std::fs::{self, File, TryLockError};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use sha2::{Digest, Sha256};

use crate::error::{Error, InFile};
use crate::row::Row;

/// A short hash of some settings and of a file's contents.
pub fn fingerprint(settings: &str, file: &Path) -> Result<String, Error> {
    Ok(short_hash([settings.as_bytes(), &fs::read(file).in_file(file)?].concat()))
}

pub fn short_hash(bytes: impl AsRef<[u8]>) -> String {
    Sha256::digest(bytes).iter().take(8).map(|byte| format!("{byte:02x}")).collect()
}

#[derive(Deserialize)]
struct Entry {
    key: String,
    row: serde_json::Value,
}

pub struct Journal {
    path: PathBuf,
    file: File,
    rows: HashMap<String, Row>,
}

impl Journal {
    /// Opens the journal of a folder, and locks out other benchmarks until it is dropped.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let path = folder.join("journal.jsonl");
        let mut file = File::options().read(true).append(true).create(true).open(&path).in_file(&path)?;
        // Some network file systems have no locks; those are used without.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::file(folder, "another benchmark is writing to this folder"));
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).in_file(&path)?;
        // A kill may have cut the last line short.
        bytes.truncate(bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1));
        file.set_len(bytes.len() as u64).in_file(&path)?;

        let mut rows = HashMap::new();
        for (line, text) in (1..).zip(String::from_utf8_lossy(&bytes).lines()) {
            let entry: Entry = serde_json::from_str(text).map_err(|cause| Error::line(&path, line, cause))?;
            rows.insert(
                entry.key,
                Row::from_json(entry.row).map_err(|cause| Error::line(&path, line, cause))?,
            );
        }
        Ok(Self { path, file, rows })
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn get(&self, key: &str) -> Option<&Row> {
        self.rows.get(key)
    }

    pub fn record(&mut self, key: &str, row: Row) -> Result<(), Error> {
        let line = format!("{}\n", serde_json::json!({ "key": key, "row": row }));
        self.file.write_all(line.as_bytes()).in_file(&self.path)?;
        self.rows.insert(key.to_owned(), row);
        Ok(())
    }
}
