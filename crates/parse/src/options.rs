//! How a program is to be read.

use std::path::PathBuf;

use haltiff_graph::{Context, DataModel, Integers};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Options {
    pub data_model: DataModel,
    pub integers: Integers,
    pub entry: String,
    pub context: Context,
    pub include_folders: Vec<PathBuf>,
    /// Each is `NAME` or `NAME=VALUE`.
    pub definitions: Vec<String>,
    /// C conditions to evaluate at every loop head.
    pub observations: Vec<String>,
    /// What else a build tells the preprocessor.
    pub flags: Vec<String>,
    pub unsigned_char: bool,
    /// Whether a definition in a header keeps its own lines, and does not stand at the `#include`.
    pub header_lines: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            data_model: DataModel::default(),
            integers: Integers::default(),
            entry: "main".to_owned(),
            include_folders: Vec::new(),
            definitions: Vec::new(),
            observations: Vec::new(),
            context: Context::default(),
            flags: Vec::new(),
            unsigned_char: false,
            header_lines: false,
        }
    }
}
