//! The findings as a compiler would give them, and one line of counts.

use haltiff_report::{Cause, one_line};

use crate::answer::Report;
use crate::gate::{Finding, Kind, Standing};

pub fn text(report: &Report, findings: &[Finding]) -> String {
    let line = |Finding { function, found, .. }: &Finding| {
        one_line(&format!("{}:{}: {}", function.file, found.line, found.state.message())) + "\n"
    };
    let new = findings.iter().filter(|finding| finding.standing == Standing::New);
    String::from_iter(new.map(line)) + &counts(report, findings) + "\n"
}

/// Of functions, each by its worst loop. Then what the report leaves out.
pub fn counts(report: &Report, findings: &[Finding]) -> String {
    let kinds = Vec::from_iter(report.functions.iter().map(|function| Kind::of(&function.worst()?.state)));
    let of_kind = |kind: Option<Kind>| {
        let (one, many) = match kind {
            None => ("ends", "end"),
            Some(Kind::Hang(Cause::Data)) => ("hangs on data", "hang on data"),
            Some(Kind::Hang(Cause::Arguments)) => ("needs a condition", "need a condition"),
            Some(Kind::Hang(Cause::Outside)) => ("waits for other code", "wait for other code"),
            Some(Kind::Hang(Cause::NoExit)) => ("has no exit", "have no exit"),
            Some(Kind::Open) => ("open", "open"),
        };
        counted(kinds.iter().filter(|other| **other == kind).count(), one, many)
    };
    let parts = Vec::from_iter([None].into_iter().chain(Kind::all().map(Some)).filter_map(of_kind));
    let standing = |standing| findings.iter().filter(|finding| finding.standing == standing).count();
    let notes = [
        counted(standing(Standing::Allowed), "finding is allowed", "findings are allowed"),
        counted(standing(Standing::Known), "finding is in the baseline", "findings are in the baseline"),
        counted(report.skipped.len(), "file is skipped", "files are skipped"),
        report.is_interrupted.then(|| "interrupted".to_owned()),
    ];
    let total =
        counted(kinds.len(), "function", "functions").map(|total| format!("{total}: {}", parts.join(", ")));
    let total = total.unwrap_or_else(|| "0 functions with a loop or recursion".to_owned());
    Vec::from_iter([total].into_iter().chain(notes.into_iter().flatten())).join("; ")
}

fn counted(count: usize, one: &str, many: &str) -> Option<String> {
    (count > 0).then(|| format!("{count} {}", if count == 1 { one } else { many }))
}
