//! The report, and the files that were asked for.

use std::path::{Path, PathBuf};

use haltiff::internal::on_large_stack;
use haltiff_cert::Verdict;
use haltiff_cert::file::Document;
use haltiff_report::temporal::Answers;
use haltiff_report::{Outcome, provenance, witness};

use super::destination::Destination;
use super::{BadInput, FAILURE, console};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Outputs {
    /// Print one JSON object and nothing else
    #[arg(long)]
    json: bool,

    /// Exit with 1 unless the verdict is TRUE
    #[arg(long)]
    require_termination: bool,

    /// Write the certificate, for `haltiff check`
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,

    /// Write the proof obligations as an SMT-LIB script, in which every check-sat must answer unsat
    #[arg(long, value_name = "FILE")]
    smtlib: Option<PathBuf>,

    /// Write an SV-COMP witness, .graphml or .yml; may be given twice
    #[arg(long, value_name = "FILE")]
    witness: Vec<PathBuf>,

    /// After a FALSE, write a C program that hangs
    #[arg(long, value_name = "FILE.c")]
    reproducer: Option<PathBuf>,
    /// Write a self-contained page that explains the result
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// Write the quotient for Graphviz
    #[arg(long, value_name = "FILE")]
    dot: Option<PathBuf>,
}

#[derive(Clone, Copy)]
pub enum Format {
    Certificate,
    Smtlib,
    Witness(witness::Format),
    Html,
    Dot,
    Reproducer,
}

/// A result that can be shown in each format.
pub trait Report: Sync {
    fn verdict(&self) -> Verdict;
    fn text(&self) -> String;
    fn json(&self) -> serde_json::Value;
    /// The content of a file, or why there is none.
    fn file(&self, format: Format, path: &Path) -> Result<String, String>;
}

const NOTHING_PROVED: &str = "nothing is proved";

/// Outputs whose files can be written.
pub struct Prepared<'a> {
    outputs: &'a Outputs,
    files: Vec<(Format, Destination)>,
}

impl Outputs {
    pub fn refuse_termination_options(&self) -> Result<(), BadInput> {
        if self.require_termination || !self.witness.is_empty() || self.reproducer.is_some() {
            return Err(BadInput::new(
                "--reproducer, --witness and --require-termination are about termination, not temporal formulas",
            ));
        }
        Ok(())
    }

    /// Finds a bad path before the work is done. No output may overwrite one of the `inputs`.
    pub fn prepare(&self, inputs: &[&Path]) -> Result<Prepared<'_>, BadInput> {
        let mut wanted = vec![
            (Format::Certificate, self.certificate.as_ref()),
            (Format::Smtlib, self.smtlib.as_ref()),
            (Format::Html, self.html.as_ref()),
            (Format::Dot, self.dot.as_ref()),
            (Format::Reproducer, self.reproducer.as_ref()),
        ];
        for path in &self.witness {
            wanted.push((Format::Witness(witness_format(path)?), Some(path)));
        }
        let mut taken = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
        let mut files = Vec::new();
        for (format, path) in wanted {
            if let Some(path) = path {
                files.push((format, Destination::claim(path, &mut taken)?));
            }
        }
        Ok(Prepared { outputs: self, files })
    }
}

fn witness_format(path: &Path) -> Result<witness::Format, BadInput> {
    match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some("graphml") => Ok(witness::Format::GraphMl),
        Some("yml" | "yaml") => Ok(witness::Format::Yaml),
        _ => Err(BadInput::in_file(path, "the name of a witness must end in .graphml or .yml")),
    }
}

impl Prepared<'_> {
    /// Whether JSON is wanted, where nothing else can be had.
    pub fn only_json(&self) -> Result<bool, BadInput> {
        if self.files.is_empty() && !self.outputs.require_termination {
            return Ok(self.outputs.json);
        }
        Err(BadInput::new("the check of a scan's certificate takes no output option but --json"))
    }

    /// Writes the files, then the report, and returns the exit status. `remark` tells what `check` did.
    pub fn deliver(&self, outcome: &impl Report, remark: Option<&str>) -> Result<u8, BadInput> {
        on_large_stack(|| {
            // The verdict is worth printing even if a disk has filled up meanwhile.
            let written = self.files.iter().try_for_each(|(format, file)| write(*format, file, outcome));
            console::print(&self.report(outcome, remark))?;
            written
        })?;
        Ok(if self.outputs.require_termination && outcome.verdict() != Verdict::True { FAILURE } else { 0 })
    }

    fn report(&self, outcome: &impl Report, remark: Option<&str>) -> String {
        if !self.outputs.json {
            return remark.map(|remark| format!("{remark}\n")).unwrap_or_default() + &outcome.text();
        }
        let mut json = outcome.json();
        if let Some(remark) = remark {
            json["check"] = remark.into();
        }
        format!("{json:#}\n")
    }
}

impl Report for Outcome {
    fn verdict(&self) -> Verdict {
        Outcome::verdict(self)
    }

    fn text(&self) -> String {
        haltiff_report::text(self)
    }

    fn json(&self) -> serde_json::Value {
        haltiff_report::json(self)
    }

    fn file(&self, format: Format, path: &Path) -> Result<String, String> {
        let proof = self.proof.as_ref().ok_or_else(|| NOTHING_PROVED.to_owned());
        match format {
            Format::Certificate => proof.map(|proof| {
                Document::of(proof, self.file_name(), provenance::of(&self.options, self.detail)).to_json()
            }),
            Format::Smtlib => proof.map(haltiff_report::smtlib),
            Format::Witness(_) if self.options.context == haltiff_graph::Context::Library => {
                Err("no witness: SV-COMP has only whole programs".to_owned())
            }
            Format::Witness(format) => {
                let witness =
                    witness::render(format, self).map_err(|cause| format!("no witness: {cause}"))?;
                witness.remarks.iter().for_each(|remark| console::tell(remark));
                Ok(witness.text)
            }
            Format::Html => Ok(haltiff_report::html(self)),
            Format::Reproducer => {
                haltiff_report::reproducer(self, path).map_err(|cause| format!("no reproducer: {cause}"))
            }
            Format::Dot => proof.map(haltiff_report::dot),
        }
    }
}

impl Report for Answers {
    fn verdict(&self) -> Verdict {
        Answers::verdict(self)
    }

    fn text(&self) -> String {
        Answers::text(self)
    }

    fn json(&self) -> serde_json::Value {
        Answers::json(self)
    }

    fn file(&self, format: Format, _: &Path) -> Result<String, String> {
        let text = match format {
            Format::Certificate => self
                .certificate(provenance::of(&self.run.options, self.run.detail))
                .map(|document| document.to_json()),
            Format::Smtlib => self.smtlib(),
            Format::Witness(_) | Format::Reproducer => {
                return Err("a temporal formula has no such file".to_owned());
            }
            Format::Html => Some(self.html()),
            Format::Dot => self.dot(),
        };
        text.ok_or_else(|| NOTHING_PROVED.to_owned())
    }
}

fn write(format: Format, file: &Destination, outcome: &impl Report) -> Result<(), BadInput> {
    outcome.file(format, &file.given).map_or_else(
        |cause| {
            let stale = if file.given.is_file() { "; the existing file is from an earlier run" } else { "" };
            console::tell(&format!("{}: not written: {cause}{stale}", file.given.display()));
            Ok(())
        },
        |text| file.write(&text),
    )
}
