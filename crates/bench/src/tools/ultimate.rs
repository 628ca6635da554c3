//! Ultimate Automizer, through its SV-COMP wrapper.

use std::path::Path;

use super::{Adapter, Call, Witness};
use crate::row::Answer;
use crate::supervisor::PROPERTY_FILE;
use crate::tasks::DataModel;

pub struct Ultimate;

impl Adapter for Ultimate {
    fn launchers(&self) -> &'static [&'static str] {
        &["Ultimate.py"]
    }

    fn version_flags(&self, _launcher: &Path) -> &'static [&'static str] {
        &["--ultversion", "--version"]
    }

    /// The core introduces itself in a sentence; the wrapper prints only its commit.
    fn version<'a>(&self, output: &'a str) -> Option<&'a str> {
        let core = output.lines().find_map(|line| line.strip_prefix("This is Ultimate "));
        core.or_else(|| Some(output.trim()).filter(|text| text.lines().count() == 1))
    }

    fn arguments(&self, call: &Call) -> Vec<String> {
        let architecture = match call.task.options.data_model {
            DataModel::Ilp32 => "32bit",
            DataModel::Lp64 => "64bit",
        };
        [
            call.default("--spec", PROPERTY_FILE),
            call.default("--architecture", architecture),
            vec!["--file".into(), call.task.program.clone(), "--full-output".into()],
            // By default parallel runs would all write their witnesses beside the script.
            call.default("--witness-dir", "."),
            call.options.to_vec(),
        ]
        .concat()
    }

    /// Before 0.3 it knows no YAML witness of termination.
    fn validation_arguments(&self, call: &Call, witness: &Witness) -> Option<Vec<String>> {
        let kind = if witness.terminates { "correctness_witness" } else { "violation_witness" };
        let own = ["--validate", &witness.path, "--witness-type", kind].map(String::from);
        (call.is_at_least([0, 3]) || !witness.is_yaml).then(|| [self.arguments(call), own.to_vec()].concat())
    }

    /// Only the line after the last `Result:` counts: an `ERROR` line also precedes an ordinary UNKNOWN.
    fn answer(&self, output: &str) -> Option<Answer> {
        let lines: Vec<&str> = output.lines().map(str::trim).collect();
        let result = lines.windows(2).rfind(|pair| pair[0] == "Result:")?[1];
        Some(match result {
            "TRUE" => Answer::Decided { terminates: true },
            "FALSE(TERM)" => Answer::Decided { terminates: false },
            _ if result.starts_with("ERROR") => Answer::Crashed(result.into()),
            _ => Answer::Unknown(result.into()),
        })
    }
}
