//! From the paths that are given to translation units with their options.

mod build;
mod database;
mod flags;
mod paths;

use std::fs;
use std::path::{Path, PathBuf};

use haltiff_c::{Error, Options};
use haltiff_graph::Context;

pub use self::build::{Build, Units};
pub use self::flags::is_preprocessor_flag;
pub use self::paths::Paths;

use crate::request::{Reading, Request};
use serde::{Deserialize, Serialize};

const DATABASE: &str = "compile_commands.json";

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Unit {
    /// As it is shown.
    pub path: PathBuf,
    pub options: Options,
}

pub struct Input {
    pub units: Vec<Unit>,
    pub skipped: Vec<Skipped>,
    pub paths: Paths,
}

pub fn library_options() -> Options {
    Options { context: Context::Library, header_lines: true, ..Options::default() }
}

/// Opening a pipe would wait for a writer.
fn regular(path: &Path) -> Result<(), String> {
    match path.metadata() {
        Ok(found) if !found.is_file() => {
            Err(format!("{} is not a regular file", path.file_name().unwrap_or_default().display()))
        }
        _ => Ok(()),
    }
}

impl Input {
    pub fn gather(request: &Request) -> Result<Self, Error> {
        let first = request.paths.first().map_or(Path::new("."), PathBuf::as_path);
        let paths = Paths::new(first, &request.excluded)?;
        let mut input = Self { units: Vec::new(), skipped: Vec::new(), paths };
        for path in &request.paths {
            let databases = [path.join(DATABASE), path.join("build").join(DATABASE)];
            let is_database = path.extension().is_some_and(|extension| extension == "json");
            match databases.into_iter().find(|found| found.is_file()).or(is_database.then(|| path.clone())) {
                Some(database) => {
                    for (file, options) in database::read(&database)? {
                        input.add(&file, regular(&file).and(options), &request.reading);
                    }
                }
                None if path.is_dir() => input.add_folder(path, &request.reading),
                None => input.add(path, Ok(library_options()), &request.reading),
            }
        }
        input.units.sort_by(|a, b| a.path.cmp(&b.path));
        input.units.dedup();
        Ok(input)
    }

    /// Hidden folders and links to folders are passed over.
    fn add_folder(&mut self, folder: &Path, reading: &Reading) {
        let entries = match fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>) {
            Ok(entries) => entries,
            Err(error) => return self.add(folder, Err(format!("cannot read the folder: {error}")), reading),
        };
        for entry in entries {
            let path = entry.path();
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                if !entry.file_name().as_encoded_bytes().starts_with(b".") {
                    self.add_folder(&path, reading);
                }
            } else if path.extension().is_some_and(|extension| extension == "c") {
                self.add(&path, regular(&path).map(|()| library_options()), reading);
            }
        }
    }

    fn add(&mut self, path: &Path, options: Result<Options, String>, reading: &Reading) {
        let path = self.paths.shown(path);
        match options {
            _ if self.paths.is_excluded(&path) => {}
            Err(reason) => self.skipped.push(Skipped { file: path.display().to_string(), reason }),
            Ok(mut options) => {
                options.data_model = reading.data_model.unwrap_or(options.data_model);
                options.integers = reading.integers.unwrap_or(options.integers);
                options.include_folders.extend(reading.include_folders.iter().cloned());
                if options.flags.is_empty() {
                    options.definitions = reading.definitions.clone();
                } else {
                    options
                        .flags
                        .extend(reading.definitions.iter().map(|definition| format!("-D{definition}")));
                }
                self.units.push(Unit { path, options });
            }
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Skipped {
    pub file: String,
    pub reason: String,
}
