//! `index.html`: one self-contained page with the scores, the plots and every task.

mod chart;
mod plots;
mod task_table;

use quick_xml::escape::escape;

use crate::row::{Row, group_by};
use crate::score;
use crate::supervisor::Limits;

/// The number of `.series-N` colours in the style sheet.
const COLOURS: usize = 10;

/// One tool's rows.
struct Series<'a> {
    label: String,
    rows: Vec<&'a Row>,
    /// The CSS classes that give it its colour and its dashes.
    class: String,
}

impl Series<'_> {
    fn is_imported(&self) -> bool {
        self.rows[0].imported.is_some()
    }

    /// The name after a sample of the line.
    fn key(&self) -> String {
        format!(r#"<span class="key {}">{}</span>"#, self.class, escape(&self.label))
    }
}

pub fn render(rows: &[Row], limits: Limits) -> String {
    let series: Vec<Series> = (group_by(rows, Row::label).into_iter().enumerate())
        .map(|(index, (label, rows))| {
            let imported = if rows[0].imported.is_some() { " imported" } else { "" };
            Series { label, rows, class: format!("series-{}{imported}", index % COLOURS) }
        })
        .collect();
    let sets: Vec<&str> = group_by(rows, |row| row.set.as_str()).into_iter().map(|(set, _)| set).collect();
    let title = format!("Termination benchmark: {}", escape(sets.join(", ")));
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{style}</style>
</head>
<body>
<h1>{title}</h1>
<p class="aside">{origins}</p>
<h2>Scores</h2>
{scores}
<h2>Tasks solved in a given time</h2>
{quantiles}
{scatters}
<h2>Tasks</h2>
{tasks}
<script>{script}</script>
</body>
</html>
"#,
        style = include_str!("style.css"),
        script = include_str!("table.js"),
        origins = escape(origins(&series, limits)),
        scores = scores(rows, &series),
        quantiles = plots::quantiles(&series),
        scatters = plots::scatters(&series),
        tasks = task_table::render(&series, &sets),
    )
}

/// Says what was measured here, and what was not.
fn origins(series: &[Series], limits: Limits) -> String {
    let firsts = series.iter().map(|series| series.rows[0]);
    let sentences = group_by(firsts, |row| &row.imported).into_iter().map(|(file, rows)| match file {
        Some(file) => {
            let tools: Vec<&str> = rows.iter().map(|row| row.tool.as_str()).collect();
            format!("Imported from {file}, with another machine's times and limits: {}.", tools.join(", "))
        }
        None => {
            let versioned =
                |row: &&Row| format!("{} {}", row.tool, row.version.as_deref().unwrap_or("(no version)"));
            let tools: Vec<String> = rows.iter().map(versioned).collect();
            format!(
                "Measured with {} s and {} MB a run: {}.",
                limits.seconds,
                limits.megabytes,
                tools.join(", ")
            )
        }
    });
    sentences.collect::<Vec<_>>().join(" ")
}

fn scores(rows: &[Row], series: &[Series]) -> String {
    let mut html =
        String::from(r#"<div class="wide"><table id="scores"><thead><tr><th>set</th><th>tool</th>"#);
    let columns = score::columns(rows);
    html.extend(columns.iter().map(|column| format!(r#"<th class="number">{column}</th>"#)));
    html += "</tr></thead><tbody>\n";
    let mut previous_set = None;
    for tally in score::tallies(rows) {
        let key: String =
            series.iter().filter(|series| series.label == tally.tool).map(Series::key).collect();
        let starts_set = previous_set.replace(tally.set) != Some(tally.set);
        let (class, set) = if starts_set { ("first", tally.set) } else { ("", "") };
        html += &format!(r#"<tr class="{class}"><td>{}</td><td>{key}</td>"#, escape(set));
        html.extend(columns.iter().zip(tally.cells()).map(|(column, cell)| {
            let class = match *column {
                _ if cell == "0" || cell == "-" => "faint",
                "wrong" => "wrong",
                "right" | "score" => "strong",
                _ => "",
            };
            format!(r#"<td class="number {class}">{cell}</td>"#)
        }));
        html += "</tr>\n";
    }
    format!(
        r#"{html}</tbody></table></div>
<p class="aside">SV-COMP's points: 2 for a right TRUE, 1 for a right FALSE, −32 for a wrong TRUE, −16 for a wrong FALSE.
{} Times are CPU times of solved tasks. {}</p>"#,
        if score::is_validated(rows) {
            "A FALSE scores only with a confirmed witness."
        } else {
            "Witnesses are not validated."
        },
        escape(score::remarks(rows).join(" "))
    )
}
