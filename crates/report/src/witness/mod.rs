//! SV-COMP witnesses, in GraphML 1.0 and YAML 2.1.
//!
//! [`path`] and [`invariants`] find what there is to say; [`graphml`] and [`yaml`] spell it.

mod automaton;
mod block;
mod do_test;
mod graphml;
mod invariants;
mod path;
mod positive;
mod recurrent;
mod scope;
mod state;
mod tokens;
mod trace;
mod transition;
mod visible;
mod yaml;

use std::time::SystemTime;

use haltiff_cert::Verdict;
use sha2::{Digest, Sha256};

use crate::Outcome;
use crate::loops::Survey;

const PRODUCER: &str = "haltiff";
const VERSION: &str = env!("CARGO_PKG_VERSION");
/// Further omissions are only counted.
const MOST_REMARKS: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    GraphMl,
    Yaml,
}

pub struct Witness {
    pub text: String,
    /// A line for each part of the evidence that the text leaves out.
    pub remarks: Vec<String>,
}

struct Metadata {
    file: String,
    hash: String,
    specification: String,
    data_model: haltiff_graph::DataModel,
    time: String,
}

/// The witness, or the reason why there is none.
pub fn render(format: Format, outcome: &Outcome) -> Result<Witness, String> {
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
    let (text, omitted) = match proof.verdict() {
        Verdict::Unknown => return Err(unknown()),
        Verdict::False => {
            let culprit = Survey::of(outcome).and_then(|survey| survey.culprit());
            let path = path::of(proof, program, culprit.map(|culprit| culprit.head), &tokens)?;
            match format {
                Format::GraphMl => {
                    let omitted = path.omitted.iter().chain(&path.set.gap).cloned().collect();
                    (graphml::document(&automaton::lasso(&path), "violation_witness", &metadata)?, omitted)
                }
                Format::Yaml => (yaml::violation(&metadata, &path)?, path.omitted),
            }
        }
        Verdict::True => {
            let argument = invariants::of(proof, program, &tokens);
            match format {
                Format::GraphMl => {
                    let automaton = automaton::of_invariants(&argument.loops);
                    let has_ranks = !argument.loops.is_empty() || !argument.omitted.is_empty();
                    let omitted =
                        has_ranks.then(|| "why runs end: the format has only invariants".to_owned());
                    (
                        graphml::document(&automaton, "correctness_witness", &metadata)?,
                        Vec::from_iter(omitted),
                    )
                }
                Format::Yaml => (yaml::correctness(&metadata, &argument.loops)?, argument.omitted),
            }
        }
    };
    Ok(Witness { text, remarks: remarks(format, omitted) })
}

fn remarks(format: Format, mut omitted: Vec<String>) -> Vec<String> {
    if omitted.len() > MOST_REMARKS + 1 {
        let rest = omitted.split_off(MOST_REMARKS);
        omitted.push(format!("{} more parts", rest.len()));
    }
    let name = match format {
        Format::GraphMl => "GraphML",
        Format::Yaml => "YAML",
    };
    omitted.iter().map(|part| format!("the {name} witness leaves out {part}")).collect()
}
