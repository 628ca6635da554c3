//! The layout of the file. Terms and big integers are strings, and nothing nests deeply.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::{ClassId, Fate, Partition, Proof, Rejection, Verdict};

pub(super) const KIND: &str = "haltiff certificate";
pub(super) const FORMAT: u64 = 2;
pub(super) const PRODUCER: &str = concat!("haltiff ", env!("CARGO_PKG_VERSION"));

/// Strings by name, in their order.
pub(super) type Table = Map<String, Value>;

/// A certificate file, not yet tied to a program.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Document {
    pub(super) kind: String,
    pub(super) format: u64,
    pub(super) producer: String,
    pub(super) program: String,
    pub options: Provenance,
    pub(super) verdict: Claim,
    pub(super) exact: bool,
    pub(super) terminates: String,
    pub(super) diverges: String,
    pub(super) diverging_input: Option<Table>,
    pub(super) classes: Vec<Class>,
    pub(super) locations: Vec<Location>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) summaries: Vec<Summary>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) run: Option<Run>,
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub(super) shared: Table,
}

/// The options under which the program was read and lowered, spelled as on the command line.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Provenance {
    pub entry: String,
    pub data_model: String,
    pub integers: String,
    pub include_folders: Vec<String>,
    pub definitions: Vec<String>,
    pub detail: String,
    /// Left out for the program context.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub context: Option<String>,
    /// The number of the lowering. Format 1 has none, and is of the first.
    #[serde(default = "first_lowering")]
    pub lowering: u64,
}

fn first_lowering() -> u64 {
    1
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Claim {
    True,
    False,
    Unknown,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Class {
    pub class: ClassId,
    pub successor: ClassId,
    pub terminates: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Location {
    pub location: usize,
    /// For the reader only, so that a certificate survives a new comment in the program.
    pub place: String,
    /// The root comes first, and a test refers to later nodes.
    pub tree: Vec<Node>,
}

/// A test has `if`, `then` and `else`. A leaf has a `class`, unless it is undecided.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Node {
    pub node: usize,
    #[serde(rename = "if", skip_serializing_if = "Option::is_none")]
    pub predicate: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub then: Option<usize>,
    #[serde(rename = "else", skip_serializing_if = "Option::is_none")]
    pub otherwise: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub class: Option<ClassId>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ranks: Vec<String>,
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub choices: Table,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub undecided: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Summary {
    pub function: String,
    pub holds: String,
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub shared: Table,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase", deny_unknown_fields)]
pub(super) enum Run {
    Lasso { stem: Vec<String>, cycle: Vec<String>, stem_heads: u64, cycle_heads: u64 },
    Ends,
}

impl From<Verdict> for Claim {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::True => Self::True,
            Verdict::False => Self::False,
            Verdict::Unknown => Self::Unknown,
        }
    }
}

pub(super) fn classes(partition: &Partition) -> Vec<Class> {
    let describe = |(class, successor): (ClassId, &ClassId)| Class {
        class,
        successor: *successor,
        terminates: partition.fate(class) == Fate::Terminates,
    };
    partition.successors.iter().enumerate().map(describe).collect()
}

impl Document {
    pub fn to_json(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }

    /// Makes sure that the checker has reached the verdict and exactness that the file announces.
    pub fn confirm(&self, proof: &Proof) -> Result<(), Rejection> {
        confirm((self.verdict, self.exact), (proof.verdict(), proof.is_exact()))
    }
}

/// Each pair is a verdict, and whether its precondition is exact.
pub(super) fn confirm(announced: (Claim, bool), reached: (Verdict, bool)) -> Result<(), Rejection> {
    if announced.0 != Claim::Unknown && announced.0 != reached.0.into() {
        Err(Rejection::Malformed("its verdict does not follow from its precondition".to_owned()))
    } else if announced.1 && !reached.1 {
        Err(Rejection::Malformed("it claims to be exact, but leaves inputs undecided".to_owned()))
    } else {
        Ok(())
    }
}
