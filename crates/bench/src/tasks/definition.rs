//! SV-COMP's task definitions: the `.yml` files.

use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::{TaskOptions, expand};
use crate::error::{Error, InFile};

pub struct Definition {
    pub programs: Vec<PathBuf>,
    pub termination: Option<Property>,
    pub options: TaskOptions,
}

#[derive(Deserialize)]
pub struct Property {
    property_file: PathBuf,
    pub expected_verdict: Option<bool>,
}

#[derive(Deserialize)]
struct Document {
    input_files: Patterns,
    properties: Option<Vec<Property>>,
    options: Option<TaskOptions>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "input_files must be a pattern or a list of patterns")]
enum Patterns {
    One(String),
    Several(Vec<String>),
}

/// Reads a definition, or gives `None` for YAML of another kind, such as a witness.
pub fn read(file: &Path) -> Result<Option<Definition>, Error> {
    let text = fs::read_to_string(file).in_file(file)?;
    if serde_norway::from_str::<serde_norway::Value>(&text).in_file(file)?.get("input_files").is_none() {
        return Ok(None);
    }
    // Parsed from the text again, since only that gives errors a line.
    let document: Document = serde_norway::from_str(&text).in_file(file)?;
    let patterns = match document.input_files {
        Patterns::One(pattern) => vec![pattern],
        Patterns::Several(patterns) => patterns,
    };
    let mut programs = Vec::new();
    for pattern in patterns {
        for program in expand(file, &pattern).in_file(file)? {
            programs.push(program.canonicalize().in_file(&program)?);
        }
    }
    let termination = (document.properties.into_iter().flatten())
        .find(|property| is_termination(&file.with_file_name(&property.property_file)));
    Ok(Some(Definition { programs, termination, options: document.options.unwrap_or_default() }))
}

/// Goes by the formula, and by the name if the tasks were copied without their properties.
fn is_termination(property: &Path) -> bool {
    match fs::read_to_string(property) {
        Ok(text) => text.split_whitespace().collect::<String>().contains("LTL(Fend)"),
        Err(_) => property.ends_with("termination.prp"),
    }
}
