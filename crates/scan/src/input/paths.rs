//! How files are named in reports, and which are left out.

use std::path::{Component, Path, PathBuf};

use glob::Pattern;
use haltiff_c::Error;

#[derive(Debug, Clone)]
pub struct Paths {
    /// Files below it are shown without it, unless the scan was given an absolute path.
    working_folder: Option<PathBuf>,
    /// The folder of the first path, or the one above a `build`.
    root: PathBuf,
    excluded: Vec<Pattern>,
}

impl Paths {
    pub fn new(first: &Path, excluded: &[String]) -> Result<Self, Error> {
        let pattern = |text: &String| {
            Pattern::new(text.trim_start_matches("./").trim_end_matches('/')).map_err(|error| Error::File {
                path: text.into(),
                cause: format!("bad pattern: {}", error.msg),
            })
        };
        let mut root = resolved(first);
        if !root.is_dir() {
            root.pop();
        }
        if root.ends_with("build") && root.join(super::DATABASE).is_file() {
            root.pop();
        }
        Ok(Self {
            root,
            excluded: excluded.iter().map(pattern).collect::<Result<_, _>>()?,
            ..Self::at_root(first)
        })
    }

    pub fn at_root(root: &Path) -> Self {
        let working_folder = root.is_relative().then(|| resolved(Path::new(".")));
        Self { working_folder, root: resolved(root), excluded: Vec::new() }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn shown(&self, path: &Path) -> PathBuf {
        let (plain, real) = (without_dots(path), resolved(path));
        // After a link, `..` does not undo the step before it.
        let path = if resolved(&plain) == real { plain } else { real };
        let relative = self.working_folder.as_ref().and_then(|folder| path.strip_prefix(folder).ok());
        relative.map_or(path.clone(), Path::to_owned)
    }

    pub fn rooted(&self, path: &Path) -> PathBuf {
        haltiff_report::relative(path, &self.root.join("file"))
    }

    /// A pattern may match the file or a folder above it: by name, as shown, or from the root.
    pub fn is_excluded(&self, shown: &Path) -> bool {
        if self.excluded.is_empty() {
            return false;
        }
        let rooted = self.rooted(shown);
        let names = rooted.iter().map(Path::new);
        let mut candidates = shown.ancestors().chain(rooted.ancestors()).chain(names);
        candidates.any(|path| self.excluded.iter().any(|pattern| pattern.matches_path(path)))
    }
}

fn resolved(path: &Path) -> PathBuf {
    let path = Path::new(".").join(path);
    path.canonicalize()
        .or_else(|_| std::path::absolute(&path).map(|path| without_dots(&path)))
        .unwrap_or(path)
}

pub fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => _ = plain.pop(),
            _ => plain.push(part),
        }
    }
    plain
}
