//! Results on disk, each under a digest of all that it depends on.

use std::fmt::{self, Debug, Write as _};
use std::fs;
use std::io::{self, Write as _};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest as _, Sha256};

#[derive(Clone, Default)]
pub struct Digest(Sha256);

impl Digest {
    pub fn with(mut self, value: &impl Debug) -> Self {
        _ = writeln!(self, "{value:?}");
        self
    }

    pub fn with_bytes(mut self, bytes: &[u8]) -> Self {
        self.0.update((bytes.len() as u64).to_le_bytes());
        self.0.update(bytes);
        self
    }

    pub fn hex(self) -> String {
        self.0.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
    }

    pub fn number(self) -> u64 {
        self.0.finalize().iter().take(8).fold(0, |number, byte| number << 8 | u64::from(*byte))
    }
}

impl fmt::Write for Digest {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.update(text);
        Ok(())
    }
}

/// Without a folder it keeps nothing.
#[derive(Clone, Default)]
pub struct Cache {
    folder: Option<PathBuf>,
    version: Digest,
}

impl Cache {
    pub fn open(folder: &Path) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        // Two builds of one version number may answer differently.
        let build = std::env::current_exe().and_then(fs::read).unwrap_or_default();
        let version = Digest::default()
            .with(&(env!("CARGO_PKG_VERSION"), haltiff_smt::z3_version()))
            .with_bytes(&build);
        Ok(Self { folder: Some(folder.to_owned()), version })
    }

    /// Where the result for a key is kept. The key is not made if there is no cache.
    pub fn entry(&self, key: impl FnOnce(Digest) -> Digest) -> Entry {
        Entry(self.folder.as_ref().map(|folder| {
            let name = key(self.version.clone()).hex();
            (folder.join(&name[..2]).join(&name[2..]), name)
        }))
    }
}

/// A file has a checksum of its name and its JSON, and then that JSON.
pub struct Entry(Option<(PathBuf, String)>);

impl Entry {
    pub fn is_kept(&self) -> bool {
        self.0.is_some()
    }

    pub fn load<T: DeserializeOwned>(&self) -> Option<T> {
        let (path, name) = self.0.as_ref().filter(|(path, _)| path.is_file())?;
        let text = fs::read_to_string(path).ok()?;
        let (sum, json) = text.split_once('\n')?;
        (sum == checksum(name, json)).then(|| serde_json::from_str(json).ok())?
    }

    /// A cache that cannot be written only costs time, so a failure is not reported.
    pub fn store(&self, value: &impl Serialize) {
        let Some((path, name)) = &self.0 else { return };
        let write = || -> io::Result<()> {
            let (json, folder) = (serde_json::to_string(value)?, path.parent().unwrap_or(path));
            fs::create_dir_all(folder)?;
            let shared = fs::Permissions::from_mode(0o666);
            let mut draft = tempfile::Builder::new().permissions(shared).tempfile_in(folder)?;
            write!(draft, "{}\n{json}", checksum(name, &json))?;
            draft.persist(path).map(drop).map_err(|error| error.error)
        };
        _ = write();
    }
}

fn checksum(name: &str, json: &str) -> String {
    Digest::default().with_bytes(name.as_bytes()).with_bytes(json.as_bytes()).hex()
}
