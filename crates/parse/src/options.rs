//! How a program is to be read.

use std::path::PathBuf;

use haltiff_graph::{DataModel, Integers};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Options {
    pub data_model: DataModel,
    pub integers: Integers,
    pub entry: String,
    pub include_folders: Vec<PathBuf>,
    /// Each is `NAME` or `NAME=VALUE`.
    pub definitions: Vec<String>,
    /// C conditions to evaluate at every loop head.
    pub observations: Vec<String>,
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
        }
    }
}
