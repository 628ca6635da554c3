//! The files of a results folder.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::error::{Error, InFile};
use crate::page;
use crate::row::Row;
use crate::supervisor::Limits;

const RESULTS: &str = "results.json";

pub fn write(out: &Path, rows: &[Row], limits: Limits, summary: &str) -> Result<(), Error> {
    let json = serde_json::to_string_pretty(rows).in_file(out)? + "\n";
    replace(&out.join(RESULTS), json.as_bytes())?;
    replace(&out.join("results.csv"), &csv(rows).in_file(out)?)?;
    replace(&out.join("index.html"), page::render(rows, limits).as_bytes())?;
    replace(&out.join("summary.txt"), summary.as_bytes())
}

/// Reads the results of a folder, or a results file itself.
pub fn read_results(place: &Path) -> Result<Vec<Row>, Error> {
    let file = if place.is_dir() { place.join(RESULTS) } else { place.to_owned() };
    let rows: Vec<Value> = serde_json::from_slice(&fs::read(&file).in_file(&file)?).in_file(&file)?;
    rows.into_iter().map(|row| Row::from_json(row).in_file(&file)).collect()
}

/// Writes a file whole or not at all. The journal's lock keeps the draft's name free.
fn replace(file: &Path, contents: &[u8]) -> Result<(), Error> {
    let draft = file.with_added_extension("part");
    fs::write(&draft, contents).and_then(|()| fs::rename(&draft, file)).in_file(file)
}

fn csv(rows: &[Row]) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for (index, row) in rows.iter().enumerate() {
        let fields: serde_json::Map<String, Value> = serde_json::from_value(serde_json::to_value(row)?)?;
        if index == 0 {
            writer.write_record(fields.keys())?;
        }
        writer.write_record(fields.values().map(cell))?;
    }
    Ok(writer.into_inner()?)
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Array(items) if items.is_empty() => String::new(),
        // A spreadsheet would take this for a formula.
        Value::String(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => format!("'{text}"),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}
