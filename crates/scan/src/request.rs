//! What a scan is asked to do.

use std::path::PathBuf;

use haltiff_graph::{DataModel, Integers};

#[derive(Debug, Clone, Default)]
pub struct Request {
    pub paths: Vec<PathBuf>,
    pub reading: Reading,
    /// Empty for all.
    pub functions: Vec<String>,
    pub excluded: Vec<String>,
    pub shard: Option<Shard>,
    pub jobs: usize,
    /// A factor on the work for each function.
    pub effort: f64,
    pub cache: Option<PathBuf>,
    /// The folder that reproducers are written for. They find the sources from there.
    pub reproducers: Option<PathBuf>,
    pub wants_certificates: bool,
}

/// What applies to every file, after the options of its build.
#[derive(Debug, Clone, Default)]
pub struct Reading {
    pub data_model: Option<DataModel>,
    pub integers: Option<Integers>,
    pub include_folders: Vec<PathBuf>,
    pub definitions: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    /// From 1.
    pub number: u64,
    pub count: u64,
}
