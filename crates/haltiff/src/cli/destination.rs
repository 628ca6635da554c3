//! Output files, each written whole or not at all.

use std::fs::{self, OpenOptions, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::BadInput;

/// A path that was found writable before the work began.
pub struct Destination {
    pub given: PathBuf,
    /// The file to replace, with links resolved. `None` for a device or a pipe, which is written in place.
    resolved: Option<PathBuf>,
}

impl Destination {
    /// `taken` lists the files that this run reads or writes already, and gains this one.
    pub fn claim(path: &Path, taken: &mut Vec<PathBuf>) -> Result<Self, BadInput> {
        let resolved = resolve(path).map_err(|error| cannot_write(path, error))?;
        if let Some(file) = &resolved {
            if taken.contains(file) {
                return Err(cannot_write(path, "this run reads or writes that file already"));
            }
            draft_beside(file).map_err(|error| cannot_write(path, error.kind()))?;
            taken.push(file.clone());
        }
        Ok(Self { given: path.to_owned(), resolved })
    }

    pub fn write(&self, text: &str) -> Result<(), BadInput> {
        let written = match &self.resolved {
            None => OpenOptions::new()
                .append(true)
                .open(&self.given)
                .and_then(|mut file| file.write_all(text.as_bytes())),
            Some(file) => draft_beside(file).and_then(|mut draft| {
                draft.as_file_mut().write_all(text.as_bytes())?;
                draft.persist(file).map(drop).map_err(|error| error.error)
            }),
        };
        written.map_err(|error| cannot_write(&self.given, error))
    }
}

fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> BadInput {
    BadInput::in_file(path, format!("cannot write the file: {cause}"))
}

fn resolve(path: &Path) -> io::Result<Option<PathBuf>> {
    let is_stream = ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|stream| path.starts_with(stream));
    match fs::metadata(path) {
        Ok(existing) if existing.is_dir() => Err(io::Error::other("it is a folder")),
        Ok(existing) if is_stream || !existing.is_file() => Ok(None),
        Ok(existing) if existing.permissions().readonly() => Err(io::Error::other("it is read-only")),
        Ok(_) => path.canonicalize().map(Some),
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        Err(_) => {
            let name = path.file_name().filter(|_| !path.to_string_lossy().ends_with('/'));
            let name = name.ok_or_else(|| io::Error::other("it names a folder"))?;
            let folder =
                path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            let folder = folder.canonicalize().map_err(|_| io::Error::other("its folder does not exist"))?;
            Ok(Some(folder.join(name)))
        }
    }
}

fn draft_beside(file: &Path) -> io::Result<NamedTempFile> {
    let permissions = fs::metadata(file).map_or(Permissions::from_mode(0o666), |old| old.permissions());
    let folder = file.parent().unwrap_or(Path::new("."));
    tempfile::Builder::new().prefix(".haltiff").permissions(permissions).tempfile_in(folder)
}
