//! The library's scan: its options and its result.

use std::path::PathBuf;

use haltiff_scan::{Reading, Report, Request, State};

use crate::{Cause, DataModel, Integers, Predicate, internal};

/// How to scan a project. Start from [`ScanOptions::default`], which is what the command does.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ScanOptions {
    /// The widths of the types. `None` takes those of the build, or else LP64.
    pub data_model: Option<DataModel>,
    /// What arithmetic means. `None` takes that of the build, or else C's.
    pub integers: Option<Integers>,
    /// Folders to search for headers, as by `-I`.
    pub include_folders: Vec<PathBuf>,
    /// Macros, each `NAME` or `NAME=VALUE`, as by `-D`.
    pub definitions: Vec<String>,
    /// The functions to answer for. Empty for all.
    pub functions: Vec<String>,
    /// Patterns for the files and folders to leave out.
    pub exclude: Vec<String>,
    /// The number of workers.
    pub jobs: usize,
    /// A factor on the work for each function.
    pub effort: f64,
    /// A function that takes more megabytes stays open.
    pub memory_limit_mb: u64,
    /// A folder that keeps results between scans.
    pub cache: Option<PathBuf>,
}

/// What is proved about a project.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scan {
    /// Each function with a loop or recursion, by file and line.
    pub functions: Vec<Function>,
    /// The files that could not be read, each with the cause.
    pub skipped: Vec<(PathBuf, String)>,
}

/// The answer for a function's own loops. It takes for granted that the functions it calls return.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Function {
    /// Its name.
    pub name: String,
    /// The file or header that defines it.
    pub file: PathBuf,
    /// Its line there, from 1.
    pub line: u32,
    /// That of the worst of its loops.
    pub status: Status,
    /// What the status leans on, in words.
    pub assumptions: Vec<String>,
    /// Whether it and all that it calls are proved to end.
    pub returns: bool,
}

/// What is known of a function's worst loop.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// All its loops end.
    Ends,
    /// A run never leaves the loop.
    #[non_exhaustive]
    Hangs {
        /// The line of the loop.
        line: u32,
        /// What the run needs.
        cause: Cause,
        /// The function from which it starts.
        entry: String,
        /// The inputs of that function which are proved to end.
        terminates: Predicate,
        /// Whether all others hang.
        exact: bool,
    },
    /// Neither is proved.
    #[non_exhaustive]
    Open {
        /// The line of the loop.
        line: u32,
        /// What stood in the way.
        reason: String,
    },
}

impl Default for ScanOptions {
    fn default() -> Self {
        Self {
            data_model: None,
            integers: None,
            include_folders: Vec::new(),
            definitions: Vec::new(),
            functions: Vec::new(),
            exclude: Vec::new(),
            jobs: internal::all_cores(),
            effort: 1.0,
            memory_limit_mb: crate::Options::default().memory_limit_mb,
            cache: None,
        }
    }
}

impl ScanOptions {
    pub(crate) fn request(&self, paths: Vec<PathBuf>) -> Request {
        let reading = Reading {
            data_model: self.data_model.map(DataModel::into_internal),
            integers: self.integers.map(Integers::into_internal),
            include_folders: self.include_folders.clone(),
            definitions: self.definitions.clone(),
        };
        let (functions, excluded, cache) = (self.functions.clone(), self.exclude.clone(), self.cache.clone());
        Request {
            paths,
            reading,
            functions,
            excluded,
            jobs: self.jobs,
            effort: self.effort,
            cache,
            ..Request::default()
        }
    }
}

impl Scan {
    pub(crate) fn of(report: Report) -> Self {
        let function = |function: &haltiff_scan::Function| Function {
            name: function.name.clone(),
            file: function.file.clone().into(),
            line: function.line,
            status: function.worst().map_or(Status::Ends, Status::of),
            assumptions: function.leanings().to_vec(),
            returns: function.returns,
        };
        let skipped = report.skipped.into_iter().map(|skipped| (skipped.file.into(), skipped.reason));
        Self { functions: report.functions.iter().map(function).collect(), skipped: skipped.collect() }
    }
}

impl Status {
    fn of(found: &haltiff_scan::Loop) -> Self {
        match &found.state {
            State::Ends { .. } => Self::Ends,
            State::Open { reason } => Self::Open { line: found.line, reason: reason.clone() },
            State::Around { .. } => Self::Open { line: found.line, reason: found.state.message() },
            State::Hangs(hang) => {
                let precondition = &hang.details["precondition"];
                let text = |language: &str| {
                    precondition["terminates"][language].as_str().unwrap_or_default().to_owned()
                };
                Self::Hangs {
                    line: found.line,
                    cause: hang.cause.into(),
                    entry: hang.entry.clone(),
                    terminates: Predicate { c: text("c"), smtlib: text("smtlib") },
                    exact: precondition["exact"] == true,
                }
            }
        }
    }
}
