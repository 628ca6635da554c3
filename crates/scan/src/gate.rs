//! The findings of a report, and which of them count against a build.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use haltiff_report::Cause;
use serde::Deserialize;

use crate::answer::{Function, Loop, Report, State};
use crate::cache::Digest;

const ALLOWANCE: &str = "haltiff: allow";

/// From the worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Hang(Cause),
    Open,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    New,
    /// The baseline has it.
    Known,
    /// A comment says that it is meant.
    Allowed,
}

/// A loop that is not proved to end.
pub struct Finding<'a> {
    pub function: &'a Function,
    pub found: &'a Loop,
    pub kind: Kind,
    /// It has no line in it, so it survives edits elsewhere.
    pub fingerprint: String,
    pub standing: Standing,
}

/// The findings of an earlier report.
#[derive(Default)]
pub struct Baseline {
    fingerprints: BTreeSet<String>,
    /// By file, function and kind. A report has them so even if it was made from another root.
    counts: BTreeMap<(String, String, String), usize>,
}

impl Kind {
    pub fn all() -> impl Iterator<Item = Self> {
        Cause::ALL.into_iter().map(Self::Hang).chain([Self::Open])
    }

    pub fn of(state: &State) -> Option<Self> {
        match state {
            State::Ends { .. } | State::Around { .. } => None,
            State::Hangs(hang) => Some(Self::Hang(hang.cause)),
            State::Open { .. } => Some(Self::Open),
        }
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Hang(cause) => cause.word(),
            Self::Open => "open",
        }
    }
}

impl Standing {
    pub fn word(self) -> &'static str {
        match self {
            Self::New => "new",
            Self::Known => "known",
            Self::Allowed => "allowed",
        }
    }
}

impl Baseline {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Earlier {
            format: u64,
            functions: Vec<EarlierFunction>,
        }
        #[derive(Deserialize)]
        struct EarlierFunction {
            name: String,
            file: String,
            findings: Vec<EarlierFinding>,
        }
        #[derive(Deserialize)]
        struct EarlierFinding {
            kind: String,
            fingerprint: String,
            standing: String,
        }
        let earlier: Earlier =
            serde_json::from_slice(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes))
                .map_err(|error| format!("this is not the JSON of a scan: {error}"))?;
        if earlier.format > crate::output::FORMAT {
            return Err(format!("the baseline has format {}: use a newer haltiff", earlier.format));
        }
        let mut baseline = Self::default();
        for EarlierFunction { name, file, findings } in earlier.functions {
            for EarlierFinding { kind, fingerprint, .. } in
                findings.into_iter().filter(|finding| finding.standing != Standing::Allowed.word())
            {
                *baseline.counts.entry((file.clone(), name.clone(), kind)).or_default() += 1;
                baseline.fingerprints.insert(fingerprint);
            }
        }
        Ok(baseline)
    }
}

impl Report {
    /// The worst first. Reads the files, for their comments.
    pub fn findings(&self, baseline: &Baseline) -> Vec<Finding<'_>> {
        let (mut findings, mut allowances, mut counts) = (Vec::new(), BTreeMap::new(), BTreeMap::new());
        for (function, found) in self
            .functions
            .iter()
            .flat_map(|function| function.loops.iter().map(move |found| (function, found)))
        {
            let Some(kind) = Kind::of(&found.state) else { continue };
            let allowed = allowances
                .entry(&function.file)
                .or_insert_with(|| allowed_lines(&source_text(&function.file)));
            let (is_allowed, key) = (
                allowed.contains(&found.line),
                (function.file.clone(), function.name.clone(), kind.word().to_owned()),
            );
            // Allowed findings are counted apart, so that a new one cannot take the number of one of them.
            let number =
                counts.entry((key.clone(), is_allowed)).and_modify(|count| *count += 1).or_insert(1_usize);
            let identity = format!(
                "{}\n{}\n{}\n{number}\n{is_allowed}",
                function.rooted_file,
                function.name,
                kind.word()
            );
            let fingerprint = Digest::default().with_bytes(identity.as_bytes()).hex()[..32].to_owned();
            let is_known = baseline.fingerprints.contains(&fingerprint)
                || baseline.counts.get(&key).is_some_and(|known| known >= number);
            let standing = match (is_allowed, is_known) {
                (true, _) => Standing::Allowed,
                (false, true) => Standing::Known,
                (false, false) => Standing::New,
            };
            findings.push(Finding { function, found, kind, fingerprint, standing });
        }
        findings.sort_by_key(|finding| finding.kind);
        findings
    }
}

/// Empty if the file is gone.
pub(crate) fn source_text(file: &str) -> String {
    haltiff_c::Source::load(Path::new(file)).map(|source| source.text).unwrap_or_default()
}

/// The lines of each comment with the allowance, and the line after it.
fn allowed_lines(text: &str) -> BTreeSet<u32> {
    let (mut allowed, mut rest, mut line) = (BTreeSet::new(), text, 1);
    while let Some(first) = rest.chars().next() {
        let until = |end: &str| rest[2..].find(end).map_or(rest.len(), |at| at + 2 + end.trim_end().len());
        let length = match first {
            '/' if rest.starts_with("/*") => until("*/"),
            '/' if rest.starts_with("//") => until("\n"),
            '"' | '\'' => literal_length(rest, first),
            _ => first.len_utf8(),
        };
        let (token, after) = rest.split_at(length);
        let last = line + token.matches('\n').count() as u32;
        if first == '/' && token.contains(ALLOWANCE) {
            allowed.extend(line..=last + 1);
        }
        (rest, line) = (after, last);
    }
    allowed
}

/// A literal that is not closed ends with its line.
fn literal_length(text: &str, quote: char) -> usize {
    let mut letters = text.char_indices().skip(1);
    while let Some((at, letter)) = letters.next() {
        match letter {
            '\\' => _ = letters.next(),
            _ if letter == quote || letter == '\n' => return at + 1,
            _ => {}
        }
    }
    text.len()
}
