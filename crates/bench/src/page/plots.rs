//! The quantile plot and the scatter plots.

use quick_xml::escape::escape;

use super::Series;
use super::chart::{Axis, Chart};
use crate::row::{Row, Status};
use crate::score::{pairs, solved_times, speed_ratio};

/// For each tool, the time of its n-th fastest solved task.
pub fn quantiles(series: &[Series]) -> String {
    let times: Vec<Vec<f64>> = series.iter().map(|series| solved_times(&series.rows)).collect();
    let chart = Chart {
        width: 860.0,
        height: 440.0,
        x: Axis::counts("tasks solved", series.iter().map(|series| series.rows.len()).max().unwrap_or(0)),
        y: Axis::seconds("CPU time for each task (s)", times.iter().flatten().copied()),
    };
    let mut lines = String::new();
    // The first tool is drawn last, on top.
    for (series, times) in series.iter().zip(&times).rev() {
        let points = (1..).map(f64::from).zip(times.iter().copied());
        lines += &chart.line(&format!("curve {}", series.class), points.clone(), &series.label);
        if let Some((count, time)) = points.last() {
            lines += &chart.dot(&format!("end {}", series.class), Some(count), Some(time), &series.label);
        }
    }
    let solved = |series: &Series| series.rows.iter().filter(|row| row.solved()).count();
    let mut ranking: Vec<&Series> = series.iter().collect();
    ranking.sort_by_key(|series| std::cmp::Reverse(solved(series)));
    let legend: String =
        ranking.iter().map(|series| format!("<li>{} <b>{}</b></li>", series.key(), solved(series))).collect();
    let caveat = match series.iter().any(Series::is_imported) {
        true => {
            " Dashed lines were measured on another machine: compare how far they reach, not how high they lie."
        }
        false => "",
    };
    format!(
        r#"<figure id="quantiles">{}<ul>{legend}</ul>
<figcaption>Further right is more tasks, and lower is faster.{caveat}</figcaption></figure>"#,
        chart.svg(&lines)
    )
}

/// haltiff, or else the first tool, against each of the others.
pub fn scatters(series: &[Series]) -> String {
    let is_haltiff = |series: &&Series| series.label.starts_with("haltiff") && !series.is_imported();
    let Some(ours) = series.iter().find(is_haltiff).or(series.first()).filter(|_| series.len() > 1) else {
        return String::new();
    };
    let figures: String =
        series.iter().filter(|other| other.label != ours.label).map(|other| scatter(ours, other)).collect();
    format!(
        r#"<h2>Task by task</h2>
<p class="aside">Each dot is a task, at the two CPU times; “none” is no right answer.
<span class="dot true">terminates</span> <span class="dot false">diverges</span>
<span class="dot unlabelled">unlabelled</span> <span class="dot wrong">a wrong answer</span></p>
<div id="scatters">{figures}</div>"#
    )
}

fn scatter(ours: &Series, theirs: &Series) -> String {
    let pairs = pairs(&ours.rows, &theirs.rows);
    let time = |row: &Row| row.cpu_seconds.filter(|_| row.solved());
    let same_machine = !ours.is_imported() && !theirs.is_imported();
    // On one machine both axes are alike, so that the diagonal means equal time.
    let axis = |own: &Series, other: &Series| {
        let rows = own.rows.iter().chain(other.rows.iter().filter(|_| same_machine));
        Axis::seconds(&format!("{}, seconds", own.label), rows.filter_map(|row| time(row))).with_unsolved()
    };
    let chart = Chart { width: 400.0, height: 378.0, x: axis(ours, theirs), y: axis(theirs, ours) };

    let mut marks = String::new();
    if same_machine {
        marks += &chart.line("diagonal", chart.x.ends().into_iter().zip(chart.y.ends()), "equal time");
    }
    // A solved task without a time has no place on an axis.
    let placed = |row: &Row| !row.solved() || row.cpu_seconds.is_some();
    for (a, b) in pairs.iter().filter(|(a, b)| placed(a) && placed(b)) {
        let wrong = a.status == Status::Wrong || b.status == Status::Wrong;
        let kind = if wrong { "wrong" } else { a.expected.map_or("unlabelled", |verdict| verdict.word()) };
        marks += &chart.dot(&format!("task {kind}"), time(a), time(b), &a.task);
    }

    let only = |solved| pairs.iter().filter(|(a, b)| (a.solved(), b.solved()) == solved).count();
    let speed = match speed_ratio(&ours.rows, &theirs.rows) {
        Some((ratio, _)) => format!(" {} takes {ratio:.1} times as long, at the median.", theirs.label),
        None if same_machine => String::new(),
        None => " The times are from different machines.".into(),
    };
    let (first, second) = (&ours.label, &theirs.label);
    let caption = format!(
        "Only {first} solves {}; only {second} solves {}.{speed}",
        only((true, false)),
        only((false, true))
    );
    format!("<figure>{}<figcaption>{}</figcaption></figure>\n", chart.svg(&marks), escape(caption))
}
