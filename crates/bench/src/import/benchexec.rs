//! BenchExec's result files: a `<result>` of `<run>`s, each with a `<column>` for every value.

use std::collections::HashMap;
use std::error::Error as AnyError;
use std::path::Path;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::{Record, answer, figure};
use crate::error::Error;
use crate::row::Answer;

type Values = HashMap<String, String>;

pub fn parse(file: &Path, text: &str) -> Result<Vec<Record>, Error> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    records(&mut reader).map_err(|cause| {
        let read = text.bytes().take(reader.buffer_position() as usize);
        Error::line(file, 1 + read.filter(|&byte| byte == b'\n').count(), cause)
    })
}

fn records(reader: &mut Reader<&[u8]>) -> Result<Vec<Record>, Box<dyn AnyError>> {
    let (mut result, mut run, mut columns) = (Values::new(), Values::new(), Values::new());
    let mut records = Vec::new();
    loop {
        match reader.read_event()? {
            Event::Start(element) => match element.name().as_ref() {
                "result" => result = attributes(&element)?,
                "run" => (run, columns) = (attributes(&element)?, Values::new()),
                "column" => {
                    let mut column = attributes(&element)?;
                    columns.extend(column.remove("title").zip(column.remove("value")));
                }
                _ => {}
            },
            Event::End(element) if element.name().as_ref() == "run" => {
                records.extend(record(&result, &run, &columns)?)
            }
            Event::End(element) if element.name().as_ref() == "result" => return Ok(records),
            Event::Eof => return Err("not a complete result file of BenchExec: no </result>".into()),
            _ => {}
        }
    }
}

fn attributes(element: &BytesStart) -> Result<Values, Box<dyn AnyError>> {
    let mut values = Values::new();
    for attribute in element.attributes() {
        let attribute = attribute?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
        values.insert(attribute.key.as_ref().to_owned(), value.into_owned());
    }
    Ok(values)
}

/// Gives `None` for a run that was never done, or that checked another property.
fn record(result: &Values, run: &Values, columns: &Values) -> Result<Option<Record>, String> {
    let termination = run.get("properties").is_none_or(|property| property.contains("termination"));
    let Some(status) = columns.get("status").filter(|status| termination && !status.is_empty()) else {
        return Ok(None);
    };
    let measured =
        |title: &str, unit| figure(columns.get(title).map_or("", |value| value.trim_end_matches(unit)));
    let tool = result.get("tool").ok_or("the <result> names no tool")?;
    let version = result.get("version").filter(|version| !version.is_empty());
    Ok(Some(Record {
        file: run.get("name").ok_or("a <run> has no name")?.into(),
        // With the version in the name, two releases can be imported side by side.
        tool: version.map_or_else(|| tool.clone(), |version| format!("{tool} {version}")),
        version: version.cloned(),
        // To BenchExec, any status that it does not know is the label of an error.
        answer: answer(status).unwrap_or_else(|| Answer::Crashed(status.clone())),
        cpu_seconds: measured("cputime", 's')?,
        wall_seconds: measured("walltime", 's')?,
        peak_mb: measured("memory", 'B')?.map(|bytes| bytes / 1e6),
    }))
}
