//! Tables with a heading line, separated by tabs or commas.

use std::path::Path;

use super::{Record, answer, figure};
use crate::error::{Error, InFile};

pub fn parse(file: &Path, text: &str) -> Result<Vec<Record>, Error> {
    let tabs = text.lines().next().is_some_and(|heading| heading.contains('\t'));
    let mut reader =
        csv::ReaderBuilder::new().delimiter(if tabs { b'\t' } else { b',' }).from_reader(text.as_bytes());
    let heading = reader.headers().in_file(file)?.clone();
    let column = |names: &[&str]| heading.iter().position(|title| names.contains(&title.trim()));
    let required = |names: &[&str]| {
        column(names).ok_or_else(|| Error::line(file, 1, format!("the heading has no column {:?}", names[0])))
    };
    let (task, tool, verdict) = (required(&["file", "task"])?, required(&["tool"])?, required(&["verdict"])?);

    let mut records = Vec::new();
    for cells in reader.records() {
        let cells = cells.in_file(file)?;
        let fault = |cause| Error::line(file, cells.position().map_or(0, |at| at.line() as usize), cause);
        let measured =
            |names: &[&str]| figure(column(names).map_or("", |index| &cells[index])).map_err(fault);
        let unreadable =
            || fault(format!("expected true, false, unknown, timeout or error, found {:?}", &cells[verdict]));
        records.push(Record {
            file: cells[task].into(),
            tool: cells[tool].into(),
            version: column(&["version"]).map(|index| cells[index].into()),
            answer: answer(&cells[verdict]).ok_or_else(unreadable)?,
            cpu_seconds: measured(&["cpu_seconds", "seconds"])?,
            wall_seconds: measured(&["wall_seconds"])?,
            peak_mb: measured(&["peak_mb"])?,
        });
    }
    Ok(records)
}
