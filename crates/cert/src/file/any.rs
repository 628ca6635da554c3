//! Tells which kind of certificate a file is, and whether its format can be read.

use serde_json::Value;

use super::FileError;
use super::document::{Document, FORMAT, KIND, Provenance};
use super::temporal::{self, TemporalDocument};

/// A certificate file of either kind.
#[derive(Debug, Clone)]
pub enum AnyDocument {
    Termination(Box<Document>),
    Temporal(Box<TemporalDocument>),
}

impl AnyDocument {
    pub fn parse(bytes: &[u8]) -> Result<Self, FileError> {
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        let invalid = |cause: String| Err(FileError::Invalid(cause));
        let value: Value = match serde_json::from_slice(bytes) {
            Ok(value) => value,
            Err(error) if error.is_eof() => return invalid(format!("the certificate is truncated: {error}")),
            Err(error) => return invalid(format!("the certificate is not JSON: {error}")),
        };
        let parse: fn(&[u8]) -> serde_json::Result<Self> = match value["kind"].as_str() {
            Some(KIND) => |bytes| serde_json::from_slice(bytes).map(Self::Termination),
            Some(temporal::KIND) => |bytes| serde_json::from_slice(bytes).map(Self::Temporal),
            _ => return invalid("this JSON is not a haltiff certificate".to_owned()),
        };
        match value["format"].as_u64() {
            Some(2..=FORMAT) if value["options"].get("lowering").is_none() => {
                invalid("the certificate is damaged: it does not say which lowering it fits".to_owned())
            }
            Some(1..=FORMAT) => {
                parse(bytes).or_else(|error| invalid(format!("the certificate is damaged: {error}")))
            }
            Some(format) if format > FORMAT => invalid(format!(
                "the certificate has format {format}, and this haltiff reads formats up to {FORMAT}: use a newer one"
            )),
            _ => invalid("the certificate has no valid format number".to_owned()),
        }
    }

    pub fn options(&self) -> &Provenance {
        match self {
            Self::Termination(document) => &document.options,
            Self::Temporal(document) => &document.options,
        }
    }
}
