//! The library's options.

use std::path::PathBuf;
use std::time::Duration;

/// How to read and analyse a program. Start from [`Options::default`], which is what the command does.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// The function where runs start. Its parameters are inputs.
    pub entry: String,
    /// Who calls the entry.
    pub context: Context,
    /// The widths of the types.
    pub data_model: DataModel,
    /// What arithmetic means.
    pub integers: Integers,
    /// Folders to search for headers, as by `-I`.
    pub include_folders: Vec<PathBuf>,
    /// Macros, each `NAME` or `NAME=VALUE`, as by `-D`.
    pub definitions: Vec<String>,
    /// The methods to use.
    pub learner: Learner,
    /// The time for the whole analysis.
    pub timeout: Duration,
    /// The time, after a diverging input is found, for making the precondition exact.
    pub refine: Duration,
    /// The analysis stops when it has taken this many megabytes. Those of other threads do not count.
    pub memory_limit_mb: u64,
}

/// The widths of the types.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum DataModel {
    /// `int`, `long` and pointers have 32 bits.
    Ilp32,
    /// `long` and pointers have 64 bits.
    #[default]
    Lp64,
}

/// Who calls the entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Context {
    /// Nobody: globals have their initial values, and memory behind pointers is unknown.
    #[default]
    Program,
    /// Any well-behaved caller. Its memory and the globals that can change are inputs.
    Library,
}

/// What arithmetic means.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Integers {
    /// Unsigned arithmetic and narrowing conversions wrap; signed arithmetic is mathematical.
    #[default]
    C,
    /// All arithmetic wraps, as under `-fwrapv`.
    Wrap,
    /// Nothing wraps, and inputs are unbounded.
    Unbounded,
}

/// The methods to use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Learner {
    /// Every method, from cheap to dear.
    #[default]
    Auto,
    /// Bisimulation learning alone: the solver fits one decision tree.
    Smt,
    /// Generalisation of concrete runs alone, one piece at a time.
    Trace,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            entry: "main".to_owned(),
            context: Context::default(),
            data_model: DataModel::default(),
            integers: Integers::default(),
            include_folders: Vec::new(),
            definitions: Vec::new(),
            learner: Learner::default(),
            timeout: Duration::from_secs(60),
            refine: Duration::from_secs(5),
            memory_limit_mb: 4096,
        }
    }
}

impl Options {
    pub(crate) fn reading(&self) -> haltiff_c::Options {
        haltiff_c::Options {
            data_model: self.data_model.into_internal(),
            integers: self.integers.into_internal(),
            entry: self.entry.clone(),
            include_folders: self.include_folders.clone(),
            definitions: self.definitions.clone(),
            context: match self.context {
                Context::Program => haltiff_graph::Context::Program,
                Context::Library => haltiff_graph::Context::Library,
            },
            ..haltiff_c::Options::default()
        }
    }
}

impl DataModel {
    pub(crate) fn into_internal(self) -> haltiff_graph::DataModel {
        match self {
            Self::Ilp32 => haltiff_graph::DataModel::Ilp32,
            Self::Lp64 => haltiff_graph::DataModel::Lp64,
        }
    }
}

impl Integers {
    pub(crate) fn into_internal(self) -> haltiff_graph::Integers {
        match self {
            Self::C => haltiff_graph::Integers::C,
            Self::Wrap => haltiff_graph::Integers::Wrap,
            Self::Unbounded => haltiff_graph::Integers::Unbounded,
        }
    }
}

impl Learner {
    pub(crate) fn into_internal(self) -> haltiff_learn::Learner {
        match self {
            Self::Auto => haltiff_learn::Learner::Auto,
            Self::Smt => haltiff_learn::Learner::Smt,
            Self::Trace => haltiff_learn::Learner::Trace,
        }
    }
}
