//! Finds the tasks that `.set` files, task definitions, folders and C files name.

mod definition;

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::error::{Error, InFile};

/// The set of the files that are named one by one.
const LOOSE_FILES: &str = "files";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum DataModel {
    Ilp32,
    #[default]
    Lp64,
}

/// How a task's program is to be read: the `options` of its definition.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct TaskOptions {
    pub data_model: DataModel,
    pub integers: Option<String>,
    pub entry: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Task {
    /// The folder and the file, with more folders where that is ambiguous.
    pub name: String,
    pub set: String,
    /// The definition, or the program if it has none. Canonical, like `program`.
    pub path: PathBuf,
    pub program: String,
    /// Whether the program is known to terminate.
    pub expected: Option<bool>,
    pub options: TaskOptions,
}

/// Every task once, in the order given. What was passed over is added to `notes`.
pub fn collect(arguments: &[PathBuf], notes: &mut Vec<String>) -> Result<Vec<Task>, Error> {
    let mut finder = Finder { notes, tasks: Vec::new(), seen: HashSet::new(), other_properties: 0 };
    for argument in arguments {
        let path = argument.canonicalize().in_file(argument)?;
        let text = |name: Option<&std::ffi::OsStr>| name.unwrap_or_default().to_string_lossy().into_owned();
        if path.is_dir() {
            finder.add_folder(&path, &text(path.file_name()))?;
        } else if extension(argument) == "set" {
            finder.add_set(argument, &text(argument.file_stem()))?;
        } else {
            finder.add_file(argument, LOOSE_FILES)?;
        }
    }
    let Finder { mut tasks, other_properties, .. } = finder;
    if other_properties > 0 {
        notes.push(format!("tasks passed over for lack of the termination property: {other_properties}"));
    }
    if tasks.is_empty() {
        return Err(Error::NoTasks);
    }
    give_names(&mut tasks);
    Ok(tasks)
}

struct Finder<'a> {
    notes: &'a mut Vec<String>,
    tasks: Vec<Task>,
    seen: HashSet<PathBuf>,
    other_properties: usize,
}

impl Finder<'_> {
    fn add_set(&mut self, file: &Path, set: &str) -> Result<(), Error> {
        for (line, pattern) in (1..).zip(fs::read_to_string(file).in_file(file)?.lines().map(str::trim)) {
            if pattern.is_empty() || pattern.starts_with('#') || pattern.starts_with("//") {
                continue;
            }
            let matches = expand(file, pattern).map_err(|cause| Error::line(file, line, cause))?;
            if matches.is_empty() {
                self.notes.push(Error::line(file, line, format!("no file matches {pattern}")).to_string());
            }
            for path in matches {
                if path.is_dir() { self.add_folder(&path, set)? } else { self.add_file(&path, set)? }
            }
        }
        Ok(())
    }

    /// Adds the definitions below a folder, and the programs that none of them names.
    fn add_folder(&mut self, folder: &Path, set: &str) -> Result<(), Error> {
        let files = files_below(folder)?;
        let mut defined = HashSet::new();
        for file in files.iter().filter(|file| is_yaml(file)) {
            if let Some(definition) = definition::read(file)? {
                defined.extend(definition.programs.iter().map(|program| program.with_extension("")));
                self.add_definition(file, definition, set)?;
            }
        }
        for file in files.iter().filter(|file| is_program(file)) {
            // A `.c` file beside a task's `.i` file is its source, not another task.
            if !defined.contains(&file.canonicalize().in_file(file)?.with_extension("")) {
                self.add_file(file, set)?;
            }
        }
        Ok(())
    }

    fn add_file(&mut self, file: &Path, set: &str) -> Result<(), Error> {
        if is_yaml(file) {
            let definition = definition::read(file)?
                .ok_or_else(|| Error::file(file, "not a task definition: it has no input_files"))?;
            self.add_definition(file, definition, set)
        } else if is_program(file) {
            let program = file.canonicalize().in_file(file)?;
            self.add(file, &program, verdict_in_name(file), TaskOptions::default(), set)
        } else {
            Err(Error::file(file, "expected a folder, or a .set, .yml, .c or .i file"))
        }
    }

    fn add_definition(&mut self, file: &Path, task: definition::Definition, set: &str) -> Result<(), Error> {
        let Some(property) = task.termination else {
            self.other_properties += 1;
            return Ok(());
        };
        match task.programs.as_slice() {
            [program] => self.add(file, program, property.expected_verdict, task.options, set),
            [] => Err(Error::file(file, "no file matches its input_files")),
            _ => Err(Error::file(file, "its input_files name several files; a task must have one")),
        }
    }

    fn add(
        &mut self,
        file: &Path,
        program: &Path,
        expected: Option<bool>,
        options: TaskOptions,
        set: &str,
    ) -> Result<(), Error> {
        let path = file.canonicalize().in_file(file)?;
        let program = program.to_str().ok_or_else(|| Error::file(program, "the name is not UTF-8"))?.into();
        if self.seen.insert(path.clone()) {
            self.tasks.push(Task { name: String::new(), set: set.into(), path, program, expected, options });
        }
        Ok(())
    }
}

fn extension(path: &Path) -> &str {
    path.extension().and_then(|extension| extension.to_str()).unwrap_or_default()
}

fn is_yaml(path: &Path) -> bool {
    matches!(extension(path), "yml" | "yaml")
}

fn is_program(path: &Path) -> bool {
    matches!(extension(path), "c" | "i")
}

/// The label that TermCOMP and older SV-COMP tasks carry in their names.
fn verdict_in_name(file: &Path) -> Option<bool> {
    let name = file.file_name()?.to_str()?;
    [true, false].into_iter().find(|verdict| name.contains(&format!("_{verdict}-termination")))
}

/// The files that a glob pattern in `origin` names, sorted.
fn expand(origin: &Path, pattern: &str) -> Result<Vec<PathBuf>, String> {
    let folder = origin.parent().unwrap_or(Path::new(""));
    let literal = folder.join(pattern);
    if literal.exists() {
        return Ok(vec![literal]);
    }
    let pattern = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(pattern);
    let paths =
        glob::glob(&pattern.to_string_lossy()).map_err(|error| format!("bad pattern: {}", error.msg))?;
    paths.map(|path| path.map_err(|error| error.to_string())).collect()
}

/// Links to folders are not followed, since they can form a cycle.
fn files_below(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).in_file(folder)? {
        let entry = entry.in_file(folder)?;
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        }
        if entry.file_type().in_file(folder)?.is_dir() {
            files.extend(files_below(&entry.path())?);
        } else {
            files.push(entry.path());
        }
    }
    files.sort();
    Ok(files)
}

/// Names do not depend on the working folder, so that runs can be resumed and compared from anywhere.
fn give_names(tasks: &mut [Task]) {
    let mut unnamed: Vec<&mut Task> = tasks.iter_mut().collect();
    let deepest = unnamed.iter().map(|task| task.path.iter().count()).max().unwrap_or(0);
    for length in 2..=deepest {
        let mut uses: HashMap<String, usize> = HashMap::new();
        for task in &mut unnamed {
            let skipped = task.path.iter().count().saturating_sub(length).max(1);
            task.name = task.path.iter().skip(skipped).collect::<PathBuf>().to_string_lossy().into_owned();
            *uses.entry(task.name.clone()).or_default() += 1;
        }
        unnamed.retain(|task| uses[&task.name] > 1);
    }
}
