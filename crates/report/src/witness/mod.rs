//! SV-COMP witnesses, in GraphML 1.0 and YAML 2.1.
//!
//! [`path`] and [`invariants`] find what there is to say; [`graphml`] and [`yaml`] spell it.

mod graphml;
mod invariants;
mod path;
mod tokens;
mod visible;
mod yaml;

use std::time::SystemTime;

use haltiff_cert::Verdict;
use haltiff_machine::Machine;
use sha2::{Digest, Sha256};

use crate::Outcome;
use crate::loops::Survey;

const PRODUCER: &str = "haltiff";
const VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    GraphMl,
    Yaml,
}

struct Metadata {
    file: String,
    hash: String,
    specification: String,
    data_model: haltiff_graph::DataModel,
    time: String,
}

/// The witness, or the reason why the format cannot express the verdict's evidence.
pub fn render(format: Format, outcome: &Outcome) -> Result<String, String> {
    let unknown = || "the verdict is UNKNOWN".to_owned();
    let (read, proof) = outcome.read.as_deref().zip(outcome.proof.as_ref()).ok_or_else(unknown)?;
    let (source, program) = read;
    let tokens = tokens::Tokens::new(&source.text);
    let metadata = Metadata {
        file: outcome.path.to_string_lossy().into_owned(),
        hash: Sha256::digest(&source.bytes).iter().map(|byte| format!("{byte:02x}")).collect(),
        specification: format!("CHECK( init({}()), LTL(F end) )", outcome.options.entry),
        data_model: outcome.options.data_model,
        time: humantime::format_rfc3339_seconds(SystemTime::now()).to_string(),
    };
    let path = || {
        let culprit = Survey::of(outcome).and_then(|survey| survey.culprit());
        let head = culprit.ok_or("the proof does not tell in which loop the run stays")?.head;
        path::of(proof, head, &Machine::new(program), &tokens)
    };
    match (proof.verdict(), format) {
        (Verdict::Unknown, _) => Err(unknown()),
        (Verdict::False, Format::GraphMl) => graphml::violation(&metadata, &path()?),
        (Verdict::False, Format::Yaml) => yaml::violation(&metadata, &path()?),
        (Verdict::True, Format::GraphMl) => graphml::correctness(&metadata, &invariants::of(proof, &tokens)),
        (Verdict::True, Format::Yaml) => yaml::correctness(&metadata, &invariants::complete(proof, &tokens)?),
    }
}
