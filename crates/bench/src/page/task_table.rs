//! The table with a line for each task and a column for each tool.

use std::collections::BTreeMap;

use quick_xml::escape::escape;

use super::Series;
use crate::row::{Row, Status, Verdict};
use crate::score::format_seconds;

/// Why a task deserves a look, the most urgent first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Concern {
    Wrong,
    Disagreement,
    Unsolved,
    Settled,
}

impl Concern {
    fn of(rows: &[&Row]) -> Self {
        let answered = |verdict| rows.iter().any(|row| row.verdict == verdict);
        if rows.iter().any(|row| row.status == Status::Wrong) {
            Self::Wrong
        } else if answered(Verdict::True) && answered(Verdict::False) {
            Self::Disagreement
        } else if rows.iter().any(|row| !row.solved() && row.imported.is_none()) {
            Self::Unsolved
        } else {
            Self::Settled
        }
    }

    fn word(self) -> &'static str {
        match self {
            Self::Wrong => "wrong",
            Self::Disagreement => "disagreement",
            Self::Unsolved => "unsolved",
            Self::Settled => "settled",
        }
    }
}

pub fn render(series: &[Series], sets: &[&str]) -> String {
    let mut tasks: BTreeMap<&str, Vec<&Row>> = BTreeMap::new();
    for row in series.iter().flat_map(|series| &series.rows) {
        tasks.entry(&row.task).or_default().push(row);
    }
    let mut tasks: Vec<Vec<&Row>> = tasks.into_values().collect();
    let wrong_here = |row: &&Row| row.status == Status::Wrong && row.imported.is_none();
    tasks.sort_by_key(|rows| (Concern::of(rows), !rows.iter().any(wrong_here)));

    let titles = ["task", "expected", "haltiff's precondition"].into_iter();
    let headings: String = (titles.chain(series.iter().map(|series| series.label.as_str())))
        .map(|title| format!("<th><button>{}</button></th>", escape(title)))
        .collect();
    let sets: String =
        sets.iter().map(|set| format!(r#"<option value="{0}">{0}</option>"#, escape(*set))).collect();
    let lines: String = tasks.iter().map(|rows| line(rows, series)).collect();
    format!(
        r#"<p id="filters">
<input id="search" type="search" placeholder="Filter by name, answer or reason" aria-label="Filter">
<select id="set" aria-label="Set"><option value="">all sets</option>{sets}</select>
<select id="concern" aria-label="Outcome"><option value="">all outcomes</option>
<option value="wrong disagreement">wrong answers and disagreements</option>
<option value="wrong disagreement unsolved">those, and unsolved here</option></select>
<output id="count"></output></p>
<div class="wide"><table id="tasks"><thead><tr>{headings}</tr></thead><tbody>
{lines}</tbody></table></div>"#
    )
}

fn line(rows: &[&Row], series: &[Series]) -> String {
    let task = rows[0];
    let answer = |series: &Series| {
        rows.iter().find(|row| row.label() == series.label).map_or("<td></td>".into(), |row| cell(row))
    };
    format!(
        "<tr data-set=\"{}\" data-concern=\"{}\"><td class=\"name\">{}</td><td>{}</td><td class=\"precondition\">{}</td>{}</tr>\n",
        escape(&task.set),
        Concern::of(rows).word(),
        escape(&task.task),
        task.expected.map_or("", Verdict::word),
        rows.iter().find_map(|row| precondition(row)).unwrap_or_default(),
        series.iter().map(answer).collect::<String>(),
    )
}

fn precondition(row: &Row) -> Option<String> {
    Some(match (row.precondition.as_deref()?, row.exact?) {
        ("1", _) => r#"<span class="faint">always ends</span>"#.into(),
        ("0", true) => r#"<span class="faint">diverges for every input</span>"#.into(),
        ("0", false) => String::new(),
        (text, exact) => {
            let relation = if exact { "iff" } else { "if" };
            format!(r#"<span class="faint">ends {relation}</span> <code>{}</code>"#, escape(text))
        }
    })
}

fn cell(row: &Row) -> String {
    let word = match (row.status, row.verdict) {
        (status, Verdict::Unknown) => status.word().to_owned(),
        (Status::Wrong, verdict) => format!("wrong {}", verdict.word()),
        (_, verdict) => verdict.word().to_owned(),
    };
    let answer = row.log.as_ref().map_or(word.clone(), |log| format!(r#"<a href="{}">{word}</a>"#, url(log)));
    let time = row.cpu_seconds.map(|time| format!(" <small>{} s</small>", format_seconds(time)));
    let witness = row.witness.map(|judgement| {
        let log = row
            .validations
            .iter()
            .find(|run| run.judgement == judgement)
            .map(|run| format!(r#" href="{}""#, url(&run.log)));
        format!(
            r#" <a{} title="{}">{}</a>"#,
            log.unwrap_or_default(),
            escape(row.validators_say()),
            judgement.word()
        )
    });
    format!(
        r#"<td class="answer {}" data-rank="{}" data-seconds="{}" title="{}">{answer}{}{}</td>"#,
        row.status.word(),
        row.status as u8,
        row.cpu_seconds.unwrap_or_default(),
        escape(row.reason.as_deref().unwrap_or_default()),
        time.unwrap_or_default(),
        witness.unwrap_or_default(),
    )
}

fn url(path: &str) -> String {
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/._-".contains(&byte);
    path.bytes()
        .map(|byte| if plain(byte) { char::from(byte).into() } else { format!("%{byte:02X}") })
        .collect()
}
