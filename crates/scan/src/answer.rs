//! What a scan has found. It holds no terms, so it can be stored.

use haltiff_report::Cause;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::input::{Build, Skipped};
use haltiff_cert::file::Document;

/// Stands in a reproducer for the name of its own file, which is known only when all copies of a function are done.
pub const REPRODUCER_NAME: &str = "haltiff-reproducer.c";

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Report {
    /// Those with a loop or recursion, by file and line.
    pub functions: Vec<Function>,
    pub skipped: Vec<Skipped>,
    pub is_interrupted: bool,
    /// If certificates are asked for.
    #[serde(skip)]
    pub(crate) build: Option<Build>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Function {
    pub name: String,
    pub file: String,
    /// The file from the project's root, which is the same in every checkout.
    pub rooted_file: String,
    pub line: u32,
    pub loops: Vec<Loop>,
    /// What the proofs of its loops lean on.
    pub assumptions: Vec<String>,
    /// Whether something in it is not modelled.
    pub has_gap: bool,
    /// Whether it and all that it calls are proved to end.
    pub returns: bool,
    /// If it `returns`: what that leans on in its callees.
    pub callee_assumptions: Vec<String>,
    /// If certificates are asked for: the proofs, for each copy of it.
    pub(crate) claims: Vec<Vec<Claim>>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Loop {
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub is_recursion: bool,
    pub state: State,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum State {
    /// No run goes round it for ever.
    Ends {
        reason: String,
        rank: Option<String>,
    },
    /// No run does, but one may stay in the inner loop at this line. That one has the finding.
    Around {
        line: u32,
    },
    Hangs(Box<Hang>),
    Open {
        reason: String,
    },
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Hang {
    pub cause: Cause,
    pub entry: String,
    pub message: String,
    /// The JSON of the main command, for the entry.
    pub details: Value,
    pub assumptions: Vec<String>,
    /// From the entry to the loop.
    pub path: Vec<Step>,
    /// Its text, or why there is none, if one was asked for.
    pub reproducer: Option<Result<String, String>>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Step {
    pub file: String,
    pub line: u32,
    pub text: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Claim {
    /// Tells the attempts for one function apart.
    pub attempt: String,
    pub proof: Document,
}

impl State {
    pub fn word(&self) -> &'static str {
        match self {
            Self::Ends { .. } => "ends",
            Self::Hangs(_) => "hangs",
            Self::Open { .. } | Self::Around { .. } => "open",
        }
    }

    /// As it follows a file and a line.
    pub fn message(&self) -> String {
        match self {
            Self::Ends { reason, .. } => format!("ends: {reason}"),
            Self::Around { line } => format!("ends if the loop at line {line} does"),
            Self::Hangs(hang) => hang.message.clone(),
            Self::Open { reason } => format!("open: {reason}"),
        }
    }

    pub fn hang(&self) -> Option<&Hang> {
        if let Self::Hangs(hang) = self { Some(hang) } else { None }
    }

    /// The least is the worst.
    pub(crate) fn order(&self) -> (u8, Option<Cause>) {
        match self {
            Self::Hangs(hang) => (0, Some(hang.cause)),
            Self::Open { .. } => (1, None),
            Self::Around { .. } => (2, None),
            Self::Ends { .. } => (3, None),
        }
    }
}

impl Function {
    /// The first of its worst loops.
    pub fn worst(&self) -> Option<&Loop> {
        self.loops.iter().min_by_key(|found| found.state.order())
    }

    pub fn ends(&self) -> bool {
        !self.has_gap && self.loops.iter().all(|found| matches!(found.state, State::Ends { .. }))
    }

    /// Those of the hang, if that is its status.
    pub fn leanings(&self) -> &[String] {
        self.worst().and_then(|worst| worst.state.hang()).map_or(&self.assumptions, |hang| &hang.assumptions)
    }

    /// A name for a file about it, without an extension.
    pub fn stem(&self) -> String {
        let parts = self.rooted_file.split('/').map(|part| if part == ".." { "up" } else { part });
        let file = Vec::from_iter(parts).join("--");
        let stem = format!("{}.{}", file.strip_suffix(".c").unwrap_or(&file), self.name);
        stem.trim_start_matches(['.', '-'])
            .replace(|letter: char| !letter.is_alphanumeric() && !"._-".contains(letter), "_")
    }

    /// The name and the text of the reproducer for one of its loops, or why that hang has none.
    pub fn reproducer(&self, found: &Loop) -> Option<Result<(String, String), String>> {
        let text = found.state.hang()?.reproducer.clone()?;
        let name = match self.worst() {
            Some(worst) if std::ptr::eq(worst, found) => format!("{}.c", self.stem()),
            _ => format!("{}.{}.{}.c", self.stem(), found.line, found.column),
        };
        Some(text.map(|text| (name.clone(), text.replace(REPRODUCER_NAME, &name))))
    }
}
