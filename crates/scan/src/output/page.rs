//! One page: the counts, a list to filter, and each function's source with its loops marked.

use std::collections::BTreeMap;

use quick_xml::escape::escape;

use crate::answer::{Function, Loop, Report};
use crate::gate::{Finding, Kind, Standing, source_text};

/// The lines that are shown after a function's last loop, unless its end comes first.
const LINES_AFTER: u32 = 30;

pub fn page(report: &Report, findings: &[Finding]) -> String {
    let standings = BTreeMap::from_iter(
        findings.iter().map(|finding| (std::ptr::from_ref(finding.found), finding.standing)),
    );
    let note = |found: &Loop| match standings.get(&std::ptr::from_ref(found)) {
        Some(Standing::Allowed) => format!("{} (allowed)", found.state.message()),
        Some(Standing::Known) => format!("{} (in the baseline)", found.state.message()),
        Some(Standing::New) | None => found.state.message(),
    };
    let mut entries = Vec::new();
    for functions in report.functions.chunk_by(|a, b| a.file == b.file) {
        let text = source_text(&functions[0].file);
        let lines = Vec::from_iter(text.lines());
        entries.extend(functions.iter().filter_map(|function| {
            Some((function.worst()?.state.order(), entry(function, function.worst()?, &lines, &note)))
        }));
    }
    entries.sort_by_key(|entry| entry.0);
    let options = Kind::all().map(Kind::word).chain(["ends"]).map(|word| format!("<option>{word}</option>"));
    let skipped = report
        .skipped
        .iter()
        .map(|skipped| format!("<li>{}: skipped: {}</li>", escape(&skipped.file), escape(&skipped.reason)));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>haltiff scan</title>\n<style>\n{}</style>\n<h1>haltiff scan</h1>\n<p id=\"counts\">{}</p>\n\
         <ul id=\"skipped\">{}</ul>\n\
         <p id=\"controls\"><input id=\"search\" type=\"search\" placeholder=\"Filter by name, file or finding\" aria-label=\"Filter\">\n\
         <select id=\"kind\" aria-label=\"Kind\"><option value=\"\">every kind</option>{}</select>\n\
         <output id=\"shown\"></output></p>\n<main>\n{}</main>\n<script>\n{}</script>\n</html>\n",
        include_str!("page.css"),
        escape(super::counts(report, findings)),
        String::from_iter(skipped),
        String::from_iter(options),
        String::from_iter(entries.into_iter().map(|entry| entry.1)),
        include_str!("page.js"),
    )
}

fn kind(found: &Loop) -> &'static str {
    Kind::of(&found.state).map_or(found.state.word(), Kind::word)
}

fn entry(function: &Function, worst: &Loop, lines: &[&str], note: &dyn Fn(&Loop) -> String) -> String {
    let text = |number: u32| lines.get((number as usize).wrapping_sub(1)).copied();
    let last_loop = function.loops.iter().map(|found| found.end_line).fold(function.line, u32::max);
    let is_end = |number: &u32| {
        text(*number).is_none_or(|line| {
            line.starts_with('}') || (*number == function.line && line.trim_end().ends_with('}'))
        })
    };
    let last = (last_loop..last_loop + LINES_AFTER).find(is_end).unwrap_or(last_loop + LINES_AFTER);
    let mut source = String::new();
    for (number, line) in (function.line..=last).filter_map(|number| Some((number, text(number)?))) {
        let around = function.loops.iter().rfind(|found| (found.line..=found.end_line).contains(&number));
        let class = around.map(|found| format!(" class=\"loop {}\"", kind(found))).unwrap_or_default();
        source += &format!("<span data-line=\"{number}\"{class}>{}\n</span>", escape(line));
        for found in function.loops.iter().filter(|found| found.line == number) {
            source += &format!("<mark class=\"{}\">{}\n</mark>", kind(found), escape(note(found)));
        }
    }
    let path = worst.state.hang().into_iter().flat_map(|hang| &hang.path);
    let path =
        path.map(|step| format!("<li>{}:{}: {}</li>", escape(&step.file), step.line, escape(&step.text)));
    let assumptions = function.leanings().iter().map(|assumption| format!("<li>{}</li>", escape(assumption)));
    let list = |title: &str, tag: &str, items: String| {
        if items.is_empty() { items } else { format!("<h2>{title}</h2><{tag}>{items}</{tag}>") }
    };
    format!(
        "<details data-kind=\"{kind}\"><summary><span class=\"badge {kind}\">{kind}</span> <b>{}</b> \
         <span class=\"place\">{}:{}</span> <span class=\"says\">{}</span></summary>\n<pre>{source}</pre>{}{}</details>\n",
        escape(&function.name),
        escape(&function.file),
        worst.line,
        escape(note(worst)),
        list("The way to the hang", "ol", path.collect()),
        list("Assuming", "ul", assumptions.collect()),
        kind = kind(worst),
    )
}
