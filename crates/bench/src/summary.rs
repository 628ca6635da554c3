//! The summary as text: the scores, and the failures by reason.

use std::cmp::Reverse;

use crate::row::{Row, Status, Verdict, group_by};
use crate::score;

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// For a terminal: a few tasks for each reason, but every wrong answer.
    Short,
    Full,
}

const TASKS_PER_REASON: usize = 5;

pub fn text(rows: &[Row], detail: Detail) -> String {
    let mut lines = table(rows);
    lines.extend(score::remarks(rows));
    for (tool, rows) in group_by(rows.iter().filter(|row| row.imported.is_none()), |row| &row.tool) {
        let failures = failures(&rows, detail);
        if !failures.is_empty() {
            lines.push(format!("\nFailures of {tool}, by reason:"));
            lines.extend(failures);
        }
    }
    lines.join("\n") + "\n"
}

fn table(rows: &[Row]) -> Vec<String> {
    let mut table = vec![
        ["set", "tool"].iter().chain(&score::columns(rows)).map(|cell| cell.to_string()).collect::<Vec<_>>(),
    ];
    for tally in score::tallies(rows) {
        table.push([tally.set.to_owned(), tally.tool.clone()].into_iter().chain(tally.cells()).collect());
    }
    let width = |column: usize| table.iter().map(|cells| cells[column].chars().count()).max().unwrap_or(0);
    let pad = |(column, cell): (usize, &String)| match (column, width(column)) {
        (..2, width) => format!("{cell:<width$}"),
        (_, width) => format!("{cell:>width$}"),
    };
    table.iter().map(|cells| cells.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ")).collect()
}

fn failures(rows: &[&Row], detail: Detail) -> Vec<String> {
    let mut groups = group_by(rows.iter().copied(), kind_of_failure);
    groups.sort_by_key(|(_, rows)| (rows[0].status, Reverse(rows.len())));
    let mut lines = Vec::new();
    for (kind, rows) in groups {
        let Some(kind) = kind else { continue };
        lines.push(format!("{:>5}  {kind}", rows.len()));
        let all = detail == Detail::Full || rows[0].status == Status::Wrong;
        let shown = if all { rows.len() } else { rows.len().min(TASKS_PER_REASON) };
        for row in &rows[..shown] {
            let expected = row.expected.map_or("unlabelled", Verdict::word);
            let reason =
                row.reason.clone().or_else(|| row.lacks_confirmation().then(|| row.validators_say()));
            let reason = reason.filter(|reason| !kind.ends_with(reason.as_str()));
            let reason = reason.map(|reason| format!(": {reason}")).unwrap_or_default();
            lines.push(format!("         {} ({expected}){reason}", row.task));
        }
        if shown < rows.len() {
            lines.push(format!("         and {} more, listed in summary.txt", rows.len() - shown));
        }
    }
    lines
}

fn kind_of_failure(row: &Row) -> Option<String> {
    let reason = || without_particulars(row.reason.as_deref().unwrap_or_default());
    match row.status {
        Status::Wrong => Some(format!("WRONG: answered {}", row.verdict.word())),
        Status::Crashed => Some(format!("crashed: {}", reason())),
        Status::Unknown => Some(format!("unknown: {}", reason())),
        Status::Timeout | Status::OutOfMemory => Some(reason()),
        Status::Right | Status::Unlabelled if row.lacks_confirmation() => row.witness.map(|judgement| {
            format!("answered {}, but the witness is {}", row.verdict.word(), judgement.word())
        }),
        Status::Right | Status::Unlabelled => {
            (row.exact == Some(false)).then(|| "decided, but the precondition is not exact".into())
        }
    }
}

/// Blanks the places in a reason, so that one cause in many programs makes one group.
fn without_particulars(reason: &str) -> String {
    let mut previous = "";
    let mut words = Vec::new();
    for word in reason.split_whitespace() {
        let numbered = matches!(previous.trim_start_matches('('), "line" | "column");
        let is_place = numbered || word.contains(".c:") || word.contains(".i:") || word.contains(".h:");
        words.push(if is_place { "…" } else { word });
        previous = word;
    }
    words.join(" ")
}
