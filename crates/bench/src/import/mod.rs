//! Results that were measured elsewhere.

mod benchexec;
mod table;

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::fs;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use crate::error::{Error, InFile};
use crate::row::{Answer, Row};
use crate::tasks::Task;

/// A result whose task is still only a file name.
struct Record {
    file: PathBuf,
    tool: String,
    version: Option<String>,
    answer: Answer,
    cpu_seconds: Option<f64>,
    wall_seconds: Option<f64>,
    peak_mb: Option<f64>,
}

/// The results in `files` that are about one of `tasks`, judged by those tasks' expected verdicts.
pub fn read(files: &[PathBuf], tasks: &[Task], notes: &mut Vec<String>) -> Result<Vec<Row>, Error> {
    let index = TaskIndex::new(tasks);
    let mut rows = Vec::new();
    let mut seen = HashSet::new();
    for file in files {
        let text = read_text(file)?;
        let text = text.trim_start_matches('\u{feff}');
        let parse = if text.trim_start().starts_with('<') { benchexec::parse } else { table::parse };
        let records = parse(file, text)?;
        let (total, before) = (records.len(), rows.len());
        for record in records {
            let Some(task) = index.find(&record.file) else { continue };
            if !seen.insert((&task.name, record.tool.clone())) {
                return Err(Error::file(
                    file,
                    format!("a second result of {} for {}", record.tool, task.name),
                ));
            }
            rows.push(Row {
                version: record.version,
                imported: file.file_name().map(|name| name.to_string_lossy().into_owned()),
                cpu_seconds: record.cpu_seconds,
                wall_seconds: record.wall_seconds,
                peak_mb: record.peak_mb,
                ..Row::new(task, &record.tool, record.answer)
            });
        }
        let used = rows.len() - before;
        if used < total || total == 0 {
            notes.push(format!(
                "{}: {used} of its {total} termination results are for these tasks",
                file.display()
            ));
        }
    }
    Ok(rows)
}

fn read_text(file: &Path) -> Result<String, Error> {
    let bytes = fs::read(file).in_file(file)?;
    if !bytes.starts_with(b"BZh") {
        return String::from_utf8(bytes).in_file(file);
    }
    let mut text = String::new();
    bzip2::read::MultiBzDecoder::new(bytes.as_slice()).read_to_string(&mut text).in_file(file)?;
    Ok(text)
}

/// Reads BenchExec's statuses, and the plain words of a table.
fn answer(status: &str) -> Option<Answer> {
    let lower = status.trim().to_lowercase();
    Some(match lower.as_str() {
        "true" | "yes" => Answer::Decided { terminates: true },
        "false" | "no" | "false(termination)" => Answer::Decided { terminates: false },
        _ if lower.starts_with("unknown") || lower == "maybe" => Answer::Unknown(status.into()),
        _ if lower.starts_with("timeout") => Answer::Timeout,
        _ if lower.starts_with("out of") => Answer::OutOfMemory,
        _ if lower.starts_with("error") || lower.starts_with("crash") => Answer::Crashed(status.into()),
        _ => return None,
    })
}

/// A measurement, which may be missing but not malformed.
fn figure(text: &str) -> Result<Option<f64>, String> {
    match text.trim() {
        "" | "-" => Ok(None),
        text => match text.parse::<f64>() {
            Ok(value) if value.is_finite() && value >= 0.0 => Ok(Some(value)),
            _ => Err(format!("expected a number of at least 0, found {text:?}")),
        },
    }
}

/// Finds tasks by the end of a path, since another machine keeps them in another place.
struct TaskIndex<'a> {
    by_file_name: HashMap<&'a OsStr, Vec<(&'a Path, &'a Task)>>,
}

impl<'a> TaskIndex<'a> {
    fn new(tasks: &'a [Task]) -> Self {
        let mut by_file_name: HashMap<_, Vec<_>> = HashMap::new();
        for task in tasks {
            let program = Some(Path::new(&task.program)).filter(|program| *program != task.path);
            for path in program.into_iter().chain([task.path.as_path()]) {
                by_file_name.entry(path.file_name().unwrap_or_default()).or_default().push((path, task));
            }
        }
        Self { by_file_name }
    }

    /// The one task that shares the most of the path's end: at least its folder, if it names one.
    fn find(&self, file: &Path) -> Option<&'a Task> {
        let names: Vec<_> =
            file.components().rev().take_while(|part| matches!(part, Component::Normal(_))).collect();
        let mut candidates: Vec<_> = (self.by_file_name.get(file.file_name()?)?.iter())
            .map(|(path, task)| {
                let shared =
                    path.components().rev().zip(&names).take_while(|(ours, theirs)| ours == *theirs).count();
                // Of several definitions for one program, the one named after it is meant.
                ((shared, task.path.file_stem() == file.file_stem()), *task)
            })
            .filter(|((shared, _), _)| *shared >= names.len().min(2))
            .collect();
        candidates.sort_by_key(|(fit, _)| *fit);
        let (best, task) = candidates.pop()?;
        candidates.last().is_none_or(|(second, _)| *second < best).then_some(task)
    }
}
