//! The proofs for one function, with what it takes to link its project again.
//!
//! A check makes the attempts of a scan, with the file's proofs in place of the learners.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use haltiff_c::Options;
use haltiff_lower::LOWERING;
use haltiff_report::{provenance, relative};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::answer::Claim;
use crate::answer::{Function, Report, State};
use crate::cache::Cache;
use crate::input::Units;
use crate::input::{Input, Paths, Unit, is_preprocessor_flag};
use crate::inquiry::{STRATEGY, Settings, Source};
use crate::linked::Subject;
use crate::reading::Sources;
use crate::workers::{Supervisor, Workers};

const KIND: &str = "haltiff scan certificate";
const FORMAT: u64 = 1;
/// A migration may work harder than the scan did.
const MIGRATION_EFFORT: f64 = 4.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    kind: String,
    format: u64,
    strategy: u64,
    /// It decides which calls the attempts follow.
    effort: f64,
    function: String,
    line: u32,
    /// The status of each loop, in order.
    loops: Vec<String>,
    /// From the folder of the function's file. The other paths start there.
    root: PathBuf,
    units: Vec<Units>,
    /// For each copy of the function.
    claims: Vec<Vec<Claim>>,
}

pub enum Audit {
    Accepted { report: Report, is_migrated: bool },
    Rejected(String),
}

impl Report {
    /// The text of its file, if certificates were asked for and something is proved.
    pub fn certificate(&self, function: &Function) -> Option<String> {
        let is_open = function.loops.iter().all(|found| matches!(found.state, State::Open { .. }));
        let build = self.build.as_ref().filter(|_| !is_open)?;
        let certificate = Certificate {
            kind: KIND.to_owned(),
            format: FORMAT,
            strategy: STRATEGY,
            effort: build.effort,
            function: function.name.clone(),
            line: function.line,
            loops: function.loops.iter().map(|found| found.state.word().to_owned()).collect(),
            root: relative(&build.root, Path::new(&function.file)),
            units: build.units.clone(),
            claims: function.claims.clone(),
        };
        Some(serde_json::to_string_pretty(&certificate).ok()? + "\n")
    }
}

impl Certificate {
    /// `None` for a file of another kind.
    pub fn parse(bytes: &[u8]) -> Option<Result<Self, String>> {
        let value: Value =
            serde_json::from_slice(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes)).ok()?;
        (value["kind"] == KIND).then(|| match value["format"].as_u64() {
            Some(FORMAT) => serde_json::from_value(value).map_err(|error| format!("the certificate is damaged: {error}")),
            Some(format @ FORMAT..) => Err(format!(
                "the certificate has format {format}, and this haltiff reads formats up to {FORMAT}: use a newer one"
            )),
            _ => Err("the certificate has no valid format number".to_owned()),
        })
    }

    /// `file` defines the function. The error says why the certificate fits no project.
    pub fn check(self, file: &Path, jobs: usize, supervisor: &impl Supervisor) -> Result<Audit, String> {
        if self.strategy > STRATEGY {
            return Err("the certificate is of a later kind of scan: use a newer haltiff".to_owned());
        }
        let (input, workers) = (self.input(file)?, Workers { supervisor, count: jobs });
        let rooted_file = input.paths.rooted(file);
        let mut sources = Sources::expand(input, &workers, false);
        let mut skipped = std::mem::take(&mut sources.skipped);
        let (projects, untyped) = sources.link(&workers);
        skipped.extend(untyped);
        let subjects = Subject::all(&projects).into_iter();
        let named =
            subjects.filter(|subject| subject.name == self.function && subject.rooted_file == rooted_file);
        let Some(subject) = named.min_by_key(|subject| subject.line.abs_diff(self.line)) else {
            let cause = skipped.first().map(|skipped| format!("; {}: {}", skipped.file, skipped.reason));
            return Ok(Audit::Rejected(format!(
                "the file does not define `{}`{}",
                self.function,
                cause.unwrap_or_default()
            )));
        };
        let is_old =
            self.strategy < STRATEGY || self.units.iter().any(|units| units.options.lowering < LOWERING);
        let shared = Arc::new((self, projects, subject));
        let attempt = |migrates: bool| {
            let shared = shared.clone();
            let answer = supervisor.guard(move |stop| {
                let ((certificate, projects, subject), cache) = (&*shared, Cache::default());
                let effort = certificate.effort * if migrates { MIGRATION_EFFORT } else { 1.0 };
                let settings = Settings { effort, reproducers: None, keeps_claims: false };
                let given =
                    |copy: usize| Source::Given(certificate.claims.get(copy).map_or(&[], Vec::as_slice));
                let source = |copy| if migrates { Source::Learners(&cache) } else { given(copy) };
                let function = crate::driver::answer(subject, projects, &settings, &source, stop);
                certificate.confirm(&function).map(|()| function)
            });
            answer.flatten().map(|function| (function, migrates))
        };
        Ok(match attempt(false).or_else(|cause| if is_old { attempt(true) } else { Err(cause) }) {
            Ok((function, is_migrated)) => Audit::Accepted {
                report: Report { functions: vec![function], skipped, ..Report::default() },
                is_migrated,
            },
            Err(cause) => Audit::Rejected(cause),
        })
    }

    fn input(&self, file: &Path) -> Result<Input, String> {
        let root = Path::new(".").join(file.parent().unwrap_or(file)).join(&self.root);
        let (paths, mut units) = (Paths::at_root(&root), Vec::new());
        for Units { options, flags, unsigned_char, files } in &self.units {
            if let Some(flag) = flags.iter().find(|flag| !is_preprocessor_flag(flag)) {
                return Err(format!("the certificate has the unknown flag {flag:?}"));
            }
            let recorded = provenance::options(options)?.0;
            let options = Options {
                include_folders: recorded.include_folders.iter().map(|folder| root.join(folder)).collect(),
                flags: flags.clone(),
                unsigned_char: *unsigned_char,
                header_lines: true,
                context: haltiff_graph::Context::Library,
                ..recorded
            };
            units.extend(
                files
                    .iter()
                    .map(|file| Unit { path: paths.shown(&root.join(file)), options: options.clone() }),
            );
        }
        Ok(Input { units, skipped: Vec::new(), paths })
    }

    fn confirm(&self, function: &Function) -> Result<(), String> {
        if self.loops.len() != function.loops.len() {
            return Err(format!(
                "it speaks of {} loops, and the function has {}",
                self.loops.len(),
                function.loops.len()
            ));
        }
        let mut pairs = self.loops.iter().zip(&function.loops);
        match pairs.find(|(claimed, found)| *claimed != "open" && *claimed != found.state.word()) {
            Some((claimed, found)) => {
                Err(format!("it does not prove that the loop at line {} {claimed}", found.line))
            }
            None => Ok(()),
        }
    }
}
