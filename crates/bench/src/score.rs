//! Counts and scores of each tool on each set.

use std::collections::HashMap;

use crate::row::{Judgement, Row, Status, Verdict, group_by};

const COLUMNS: [&str; 13] = [
    "tasks",
    "right",
    "true",
    "false",
    "wrong",
    "unknown",
    "crashed",
    "unlabelled",
    "exact",
    "exact false",
    "score",
    "median s",
    "total s",
];

const JUDGEMENTS: [Judgement; 3] = [Judgement::Confirmed, Judgement::Rejected, Judgement::Unconfirmed];
/// The counts of the judgements come before the score.
const SCORE_COLUMN: usize = 10;

pub fn is_validated(rows: &[Row]) -> bool {
    rows.iter().any(|row| row.witness.is_some())
}

/// The headings of [`Tally::cells`].
pub fn columns(rows: &[Row]) -> Vec<&'static str> {
    let judgements = JUDGEMENTS.map(Judgement::word).into_iter().filter(|_| is_validated(rows));
    COLUMNS[..SCORE_COLUMN]
        .iter()
        .copied()
        .chain(judgements)
        .chain(COLUMNS[SCORE_COLUMN..].iter().copied())
        .collect()
}

/// One tool's rows on one set, or on all sets.
pub struct Tally<'a> {
    pub tool: String,
    pub set: &'a str,
    rows: Vec<&'a Row>,
    is_validated: bool,
}

impl Tally<'_> {
    fn count(&self, test: impl Fn(&Row) -> bool) -> usize {
        self.rows.iter().filter(|row| test(row)).count()
    }

    fn score(&self) -> i64 {
        self.rows.iter().map(|row| row.points()).sum()
    }

    pub fn cells(&self) -> Vec<String> {
        let status = |wanted: &[Status]| self.count(|row| wanted.contains(&row.status)).to_string();
        let right =
            |verdict| self.count(|row| row.status == Status::Right && row.verdict == verdict).to_string();
        let exact = |verdicts: &[Verdict]| match self.count(|row| row.exact.is_some()) {
            0 => "-".into(),
            _ => self
                .count(|row| row.solved() && row.exact == Some(true) && verdicts.contains(&row.verdict))
                .to_string(),
        };
        let times = solved_times(&self.rows);
        let seconds = |value: Option<f64>| value.map_or("-".into(), format_seconds);
        let mut cells = vec![
            self.rows.len().to_string(),
            status(&[Status::Right]),
            right(Verdict::True),
            right(Verdict::False),
            status(&[Status::Wrong]),
            status(&[Status::Unknown, Status::Timeout, Status::OutOfMemory]),
            status(&[Status::Crashed]),
            status(&[Status::Unlabelled]),
            exact(&[Verdict::True, Verdict::False]),
            exact(&[Verdict::False]),
            self.score().to_string(),
            seconds(median(&times)),
            seconds(times.iter().copied().reduce(|sum, time| sum + time)),
        ];
        if self.is_validated {
            let judged = |judgement| match self.count(|row| row.witness.is_some()) {
                0 => "-".into(),
                _ => self.count(|row| row.witness == Some(judgement)).to_string(),
            };
            cells.splice(SCORE_COLUMN..SCORE_COLUMN, JUDGEMENTS.map(judged));
        }
        cells
    }
}

/// The tallies set by set, and then over all sets if there are several.
pub fn tallies(rows: &[Row]) -> Vec<Tally<'_>> {
    let mut sets = group_by(rows, |row| row.set.as_str());
    if sets.len() > 1 {
        sets.push(("all sets", rows.iter().collect()));
    }
    let is_validated = is_validated(rows);
    let by_tool = |(set, rows)| {
        group_by(rows, Row::label).into_iter().map(move |(tool, rows)| Tally {
            tool,
            set,
            rows,
            is_validated,
        })
    };
    sets.into_iter().flat_map(by_tool).collect()
}

/// Sentences on what the tallies do not show: scores over several sets, and speed ratios.
pub fn remarks(rows: &[Row]) -> Vec<String> {
    let tools = group_by(rows, Row::label);
    let mut remarks = Vec::new();
    for (tool, rows) in &tools {
        if let Some(score) = weighted_score(rows) {
            remarks.push(format!("{tool} scores {score:.0} when every set weighs the same, as in SV-COMP."));
        }
        let points = |row: &&Row| if row.lacks_confirmation() { 0 } else { row.points() };
        if rows.iter().any(|row| row.verdict == Verdict::True && row.lacks_confirmation()) {
            let score: i64 = rows.iter().map(points).sum();
            remarks.push(format!("{tool} scores {score} in all if a TRUE needs a confirmed witness too."));
        }
    }
    if let Some(((first, ours), others)) = tools.split_first() {
        for (other, theirs) in others {
            if let Some((ratio, tasks)) = speed_ratio(ours, theirs) {
                remarks.push(format!(
                    "{other} takes {ratio:.1} times the CPU time of {first} (median of the {tasks} that both solve)."
                ));
            }
        }
    }
    remarks
}

/// SV-COMP's score for a category made of several sets.
fn weighted_score(rows: &[&Row]) -> Option<f64> {
    let sets = group_by(rows.iter().copied().filter(|row| row.expected.is_some()), |row| &row.set);
    let mean = |rows: &[&Row]| rows.iter().map(|row| row.points() as f64).sum::<f64>() / rows.len() as f64;
    let tasks: usize = sets.iter().map(|(_, rows)| rows.len()).sum();
    (sets.len() > 1)
        .then(|| sets.iter().map(|(_, rows)| mean(rows)).sum::<f64>() * tasks as f64 / sets.len() as f64)
}

/// Each of our rows with their row for the same task.
pub fn pairs<'a>(ours: &[&'a Row], theirs: &[&'a Row]) -> Vec<(&'a Row, &'a Row)> {
    let theirs: HashMap<&str, &Row> = theirs.iter().map(|row| (row.task.as_str(), *row)).collect();
    ours.iter().filter_map(|row| Some((*row, *theirs.get(row.task.as_str())?))).collect()
}

/// Their CPU time over ours, and the number of tasks behind it. Times from other machines give no ratio.
pub fn speed_ratio(ours: &[&Row], theirs: &[&Row]) -> Option<(f64, usize)> {
    let time =
        |row: &Row| row.cpu_seconds.filter(|&time| time > 0.0 && row.solved() && row.imported.is_none());
    let mut ratios: Vec<f64> =
        pairs(ours, theirs).iter().filter_map(|(a, b)| Some(time(b)? / time(a)?)).collect();
    ratios.sort_by(f64::total_cmp);
    Some((median(&ratios)?, ratios.len()))
}

/// The CPU times of the solved tasks, in rising order.
pub fn solved_times(rows: &[&Row]) -> Vec<f64> {
    let mut times: Vec<f64> =
        rows.iter().filter(|row| row.solved()).filter_map(|row| row.cpu_seconds).collect();
    times.sort_by(f64::total_cmp);
    times
}

fn median(sorted: &[f64]) -> Option<f64> {
    let upper = sorted.get(sorted.len() / 2)?;
    Some((sorted[(sorted.len() - 1) / 2] + upper) / 2.0)
}

/// About three digits.
pub fn format_seconds(seconds: f64) -> String {
    let decimals = [1.0, 10.0, 100.0].iter().filter(|&&bound| seconds < bound).count();
    format!("{seconds:.decimals$}")
}
