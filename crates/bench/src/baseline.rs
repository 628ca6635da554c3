//! What changed since another benchmark.

use std::collections::BTreeMap;

use crate::row::{Row, Status, group_by};
use crate::score::{format_seconds, pairs, speed_ratio};

/// A change of time is listed if it is at least this factor and this many seconds. Less is noise.
const NOTABLE_FACTOR: f64 = 2.0;
const NOTABLE_SECONDS: f64 = 0.5;

/// The worst first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    NewlyWrong,
    Lost,
    LostExactness,
    Gained,
    GainedExactness,
    OtherOutcome,
    Slower,
    Faster,
    OtherPrecondition,
}

impl Change {
    fn between(old: &Row, new: &Row) -> Option<Self> {
        let much_longer = |a: &Row, b: &Row| {
            let times = a.cpu_seconds.zip(b.cpu_seconds);
            times.is_some_and(|(a, b)| a >= b * NOTABLE_FACTOR && a >= b + NOTABLE_SECONDS)
        };
        Some(match (old.solved(), new.solved()) {
            _ if new.status == Status::Wrong && old.status != Status::Wrong => Self::NewlyWrong,
            (true, false) => Self::Lost,
            (false, true) => Self::Gained,
            _ if (old.status, old.verdict) != (new.status, new.verdict) => Self::OtherOutcome,
            (false, false) => return None,
            _ if old.exact > new.exact => Self::LostExactness,
            _ if old.exact < new.exact => Self::GainedExactness,
            _ if much_longer(new, old) => Self::Slower,
            _ if much_longer(old, new) => Self::Faster,
            _ if new.exact == Some(true) && old.precondition != new.precondition => Self::OtherPrecondition,
            _ => return None,
        })
    }

    fn heading(self) -> &'static str {
        match self {
            Self::NewlyWrong => "newly WRONG",
            Self::Lost => "lost",
            Self::LostExactness => "no longer exact",
            Self::Gained => "newly solved",
            Self::GainedExactness => "newly exact",
            Self::OtherOutcome => "another outcome",
            Self::Slower => "slower",
            Self::Faster => "faster",
            Self::OtherPrecondition => "another precondition",
        }
    }

    fn describe(self, row: &Row) -> String {
        match self {
            Self::LostExactness | Self::GainedExactness | Self::OtherPrecondition => {
                row.precondition.clone().unwrap_or_default()
            }
            _ => {
                let outcome = row.reason.as_deref().unwrap_or(row.verdict.word());
                format!("{outcome} in {} s", format_seconds(row.cpu_seconds.unwrap_or_default()))
            }
        }
    }
}

/// Compares each tool with the tool of the same name, on the tasks that both benchmarks have.
pub fn compare(before: &[Row], now: &[Row]) -> String {
    let mut lines = Vec::new();
    for (tool, new) in group_by(now.iter().filter(|row| row.imported.is_none()), |row| &row.tool) {
        let old: Vec<&Row> =
            before.iter().filter(|row| row.imported.is_none() && row.tool == *tool).collect();
        let common = pairs(&old, &new);
        lines.push(format!(
            "\nChanges of {tool} since the baseline, which has {} of its {} tasks:",
            common.len(),
            new.len()
        ));
        let mut changes: BTreeMap<Change, Vec<String>> = BTreeMap::new();
        for (old, new) in common {
            if let Some(change) = Change::between(old, new) {
                let line =
                    format!("         {}: {}  ->  {}", new.task, change.describe(old), change.describe(new));
                changes.entry(change).or_default().push(line);
            }
        }
        if changes.is_empty() {
            lines.push("       no answer changed".into());
        }
        for (change, tasks) in changes {
            lines.push(format!("{:>5}  {}", tasks.len(), change.heading()));
            lines.extend(tasks);
        }
        if let Some((ratio, _)) = speed_ratio(&old, &new) {
            lines.push(format!("       CPU time is {ratio:.2} times the baseline's, at the median"));
        }
    }
    lines.join("\n") + "\n"
}
