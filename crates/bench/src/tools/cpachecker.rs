//! CPAchecker, through `bin/cpachecker` or, before version 2.4, `scripts/cpa.sh`.

use std::fs;
use std::path::Path;

use super::{Adapter, Call, Witness};
use crate::row::Answer;
use crate::supervisor::PROPERTY_FILE;
use crate::tasks::DataModel;

/// The competition's configurations refuse a shorter limit, so ours is enforced from outside.
const COMPETITION_SECONDS: f64 = 900.0;

pub struct CpaChecker;

impl Adapter for CpaChecker {
    fn launchers(&self) -> &'static [&'static str] {
        &["bin/cpachecker", "scripts/cpa.sh"]
    }

    fn version_flags(&self, launcher: &Path) -> &'static [&'static str] {
        if is_old(launcher) { &["-version", "-help"] } else { &["--version"] }
    }

    fn version<'a>(&self, output: &'a str) -> Option<&'a str> {
        output.lines().find_map(|line| Some(line.strip_prefix("CPAchecker ")?.split_once(" (")?.0))
    }

    fn arguments(&self, call: &Call) -> Vec<String> {
        let configured = ["svcomp", "config", "terminationAnalysis"].iter().any(|name| call.has(name));
        let analysis = (!configured).then(|| flag(call, &configuration(call.launcher)));
        with_task(call, Vec::from_iter(analysis), call.limits.seconds.max(COMPETITION_SECONDS))
    }

    /// Format 2.1 came with version 4.2.
    fn validation_arguments(&self, call: &Call, witness: &Witness) -> Option<Vec<String>> {
        let analysis = match witness.terminates {
            _ if is_old(call.launcher) => "witnessValidation",
            true => "correctness-witness-validation",
            false => "violation-witness-validation",
        };
        let analysis = (!call.has("config")).then(|| flag(call, analysis));
        let own = analysis.into_iter().chain([flag(call, "witness"), witness.path.clone()]).collect();
        (call.is_at_least([4, 2]) || !witness.is_yaml).then(|| with_task(call, own, call.limits.seconds))
    }

    fn answer(&self, output: &str) -> Option<Answer> {
        let result = output.lines().rev().find_map(|line| line.strip_prefix("Verification result: "))?;
        Some(if result.starts_with("TRUE.") {
            Answer::Decided { terminates: true }
        } else if result.starts_with("FALSE. Property violation (termination)") {
            Answer::Decided { terminates: false }
        } else {
            Answer::Unknown(result.trim().into())
        })
    }
}

fn flag(call: &Call, name: &str) -> String {
    format!("{}{name}", if is_old(call.launcher) { "-" } else { "--" })
}

/// The arguments that choose the analysis, and then those for the limits and the task.
fn with_task(call: &Call, analysis: Vec<String>, seconds: f64) -> Vec<String> {
    let bits = match call.task.options.data_model {
        DataModel::Ilp32 => "32",
        DataModel::Lp64 => "64",
    };
    [
        analysis,
        // As in the competition, a third of the memory is left for the solvers outside Java's heap.
        call.default(&flag(call, "heap"), format!("{}M", call.limits.megabytes / 3 * 2)),
        vec![flag(call, "benchmark")],
        call.default(&flag(call, "timelimit"), format!("{}s", seconds.ceil())),
        call.options.to_vec(),
        call.default(&flag(call, "spec"), PROPERTY_FILE),
        vec![flag(call, bits), call.task.program.clone()],
    ]
    .concat()
}

/// The old launcher's flags have one dash.
fn is_old(launcher: &Path) -> bool {
    launcher.ends_with("cpa.sh")
}

/// The installation's newest competition configuration, or else its plain termination analysis.
fn configuration(launcher: &Path) -> String {
    let launcher = launcher.canonicalize().unwrap_or_else(|_| launcher.to_owned());
    let files = fs::read_dir(launcher.with_file_name("../config")).into_iter().flatten().flatten();
    let years = files.filter_map(|file| {
        file.file_name().to_str()?.strip_prefix("svcomp")?.strip_suffix(".properties")?.parse::<u32>().ok()
    });
    years.max().map_or_else(|| "terminationAnalysis".into(), |year| format!("svcomp{year}"))
}
