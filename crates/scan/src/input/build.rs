//! The files and options of a scan, as a certificate records them.

use std::path::PathBuf;

use haltiff_c::Options;
use haltiff_cert::file::Provenance;
use haltiff_lower::Detail;
use haltiff_report::provenance;
use serde::{Deserialize, Serialize};

use super::{Input, Unit};

#[derive(Debug, Clone)]
pub struct Build {
    pub effort: f64,
    pub root: PathBuf,
    pub units: Vec<Units>,
}

/// Files with the same options.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Units {
    pub options: Provenance,
    pub flags: Vec<String>,
    pub unsigned_char: bool,
    pub files: Vec<PathBuf>,
}

impl Build {
    pub fn of(input: &Input, effort: f64) -> Self {
        let units = |same: &[Unit]| {
            let options = &same[0].options;
            let include_folders =
                options.include_folders.iter().map(|folder| input.paths.rooted(folder)).collect();
            Units {
                options: provenance::of(
                    &Options { include_folders, entry: String::new(), ..options.clone() },
                    Detail::Coarse,
                ),
                flags: options.flags.clone(),
                unsigned_char: options.unsigned_char,
                files: same.iter().map(|unit| input.paths.rooted(&unit.path)).collect(),
            }
        };
        Self {
            effort,
            root: input.paths.root().to_owned(),
            units: input.units.chunk_by(|a, b| a.options == b.options).map(units).collect(),
        }
    }
}
