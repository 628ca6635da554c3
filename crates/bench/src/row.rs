//! One tool's result on one task: a row of `results.json`.

use serde::{Deserialize, Serialize};

use crate::tasks::Task;

/// The version of the rows in `results.json` and in the journal.
pub const FORMAT: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    True,
    False,
    Unknown,
}

impl Verdict {
    pub fn word(self) -> &'static str {
        match self {
            Self::True => "true",
            Self::False => "false",
            Self::Unknown => "unknown",
        }
    }
}

impl From<bool> for Verdict {
    fn from(terminates: bool) -> Self {
        if terminates { Self::True } else { Self::False }
    }
}

/// What a run came to, in the order in which a reader wants to hear of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Wrong,
    Crashed,
    Timeout,
    OutOfMemory,
    Unknown,
    /// A verdict on a task that has no expected one.
    Unlabelled,
    Right,
}

impl Status {
    pub fn word(self) -> &'static str {
        match self {
            Self::Wrong => "wrong",
            Self::Crashed => "crashed",
            Self::Timeout => "timeout",
            Self::OutOfMemory => "out-of-memory",
            Self::Unknown => "unknown",
            Self::Unlabelled => "unlabelled",
            Self::Right => "right",
        }
    }
}

/// What a tool said, before it is held against the expected verdict.
#[derive(Debug, PartialEq)]
pub enum Answer {
    Decided { terminates: bool },
    Unknown(String),
    Timeout,
    OutOfMemory,
    Crashed(String),
}

/// What haltiff proved about the inputs.
#[derive(Debug, PartialEq)]
pub struct Precondition {
    pub exact: bool,
    pub terminates: String,
}

/// What came of giving a witness to validators, the best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Judgement {
    /// A validator gave the same verdict.
    Confirmed,
    /// A validator gave the opposite verdict.
    Rejected,
    Unconfirmed,
}

impl Judgement {
    pub fn word(self) -> &'static str {
        match self {
            Self::Confirmed => "confirmed",
            Self::Rejected => "rejected",
            Self::Unconfirmed => "unconfirmed",
        }
    }
}

/// One validator's run on one file. The paths are relative to the folder of the results.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Validation {
    pub validator: String,
    pub version: Option<String>,
    pub file: String,
    pub judgement: Judgement,
    /// Why the validator gave no verdict.
    pub reason: Option<String>,
    pub cpu_seconds: f64,
    pub log: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub format: u32,
    pub task: String,
    pub set: String,
    pub program: String,
    pub tool: String,
    pub version: Option<String>,
    /// The file that the row was imported from. Such figures come from another machine.
    pub imported: Option<String>,
    pub expected: Option<Verdict>,
    pub verdict: Verdict,
    pub status: Status,
    pub reason: Option<String>,
    pub exact: Option<bool>,
    /// The inputs that are proved to terminate, as C.
    pub precondition: Option<String>,
    pub cpu_seconds: Option<f64>,
    pub wall_seconds: Option<f64>,
    pub peak_mb: Option<f64>,
    /// The run's log, relative to the folder of the results.
    pub log: Option<String>,
    /// `None` unless a verdict was to be validated. Format 1 has neither this nor the next field.
    #[serde(default)]
    pub witness: Option<Judgement>,
    #[serde(default)]
    pub validations: Vec<Validation>,
}

impl Row {
    /// A row without measurements.
    pub fn new(task: &Task, tool: &str, answer: Answer) -> Self {
        let undecided = |status, reason| (Verdict::Unknown, status, Some(reason));
        let (verdict, status, reason) = match answer {
            Answer::Decided { terminates } => {
                let status = match task.expected {
                    None => Status::Unlabelled,
                    Some(expected) if expected == terminates => Status::Right,
                    Some(_) => Status::Wrong,
                };
                (terminates.into(), status, None)
            }
            Answer::Unknown(reason) => undecided(Status::Unknown, reason),
            Answer::Timeout => undecided(Status::Timeout, "timeout".into()),
            Answer::OutOfMemory => undecided(Status::OutOfMemory, "out of memory".into()),
            Answer::Crashed(reason) => undecided(Status::Crashed, reason),
        };
        Self {
            format: FORMAT,
            task: task.name.clone(),
            set: task.set.clone(),
            program: task.program.clone(),
            tool: tool.to_owned(),
            version: None,
            imported: None,
            expected: task.expected.map(Verdict::from),
            verdict,
            status,
            reason,
            exact: None,
            precondition: None,
            cpu_seconds: None,
            wall_seconds: None,
            peak_mb: None,
            log: None,
            witness: None,
            validations: Vec::new(),
        }
    }

    /// Reads a stored row. The format is tested first, since a newer row may have other fields.
    pub fn from_json(value: serde_json::Value) -> Result<Self, String> {
        match value.get("format").and_then(serde_json::Value::as_u64) {
            Some(format) if (1..=FORMAT.into()).contains(&format) => serde_json::from_value(value)
                .map(|row| Self { format: FORMAT, ..row })
                .map_err(|error| error.to_string()),
            Some(format) => {
                Err(format!("results of format {format}; this haltiff reads formats up to {FORMAT}"))
            }
            None => Err("not a result of haltiff bench: it has no format number".into()),
        }
    }

    /// The tool's name as it is shown everywhere.
    pub fn label(&self) -> String {
        if self.imported.is_some() { format!("{} (imported)", self.tool) } else { self.tool.clone() }
    }

    /// Whether the tool gave a verdict that nothing contradicts.
    pub fn solved(&self) -> bool {
        matches!(self.status, Status::Right | Status::Unlabelled)
    }

    /// Whether its witness was to be validated, and is not confirmed.
    pub fn lacks_confirmation(&self) -> bool {
        self.witness.is_some_and(|judgement| judgement != Judgement::Confirmed)
    }

    /// What each validator made of the witness.
    pub fn validators_say(&self) -> String {
        let says = |run: &Validation| {
            format!("{}: {}", run.validator, run.reason.as_deref().unwrap_or(run.judgement.word()))
        };
        match &self.validations[..] {
            [] => "no witness that a validator reads".into(),
            runs => runs.iter().map(says).collect::<Vec<_>>().join("; "),
        }
    }

    /// SV-COMP's points. A FALSE needs its witness confirmed, if that was asked for.
    pub fn points(&self) -> i64 {
        match (self.status, self.verdict) {
            (Status::Right, Verdict::True) => 2,
            (Status::Right, Verdict::False) => i64::from(!self.lacks_confirmation()),
            (Status::Wrong, Verdict::True) => -32,
            (Status::Wrong, Verdict::False) => -16,
            _ => 0,
        }
    }
}

/// Groups rows by a key, in the order in which the keys first appear.
pub fn group_by<'a, K: PartialEq>(
    rows: impl IntoIterator<Item = &'a Row>,
    key: impl Fn(&'a Row) -> K,
) -> Vec<(K, Vec<&'a Row>)> {
    let mut groups: Vec<(K, Vec<&Row>)> = Vec::new();
    for row in rows {
        let key = key(row);
        match groups.iter_mut().find(|(known, _)| *known == key) {
            Some((_, members)) => members.push(row),
            None => groups.push((key, vec![row])),
        }
    }
    groups
}
