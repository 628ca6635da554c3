//! CPAchecker, through `bin/cpachecker` or, before version 2.4, `scripts/cpa.sh`.

use std::fs;
use std::path::Path;

use super::{Adapter, Call};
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
        let flag = |name: &str| format!("{}{name}", if is_old(call.launcher) { "-" } else { "--" });
        let configured = ["svcomp", "config", "terminationAnalysis"].iter().any(|name| call.has(name));
        let bits = match call.task.options.data_model {
            DataModel::Ilp32 => "32",
            DataModel::Lp64 => "64",
        };
        [
            if configured { Vec::new() } else { vec![flag(&configuration(call.launcher))] },
            // As in the competition, a third of the memory is left for the solvers outside Java's heap.
            call.default(&flag("heap"), format!("{}M", call.limits.megabytes / 3 * 2)),
            vec![flag("benchmark")],
            call.default(
                &flag("timelimit"),
                format!("{}s", call.limits.seconds.max(COMPETITION_SECONDS).ceil()),
            ),
            call.options.to_vec(),
            call.default(&flag("spec"), PROPERTY_FILE),
            vec![flag(bits), call.task.program.clone()],
        ]
        .concat()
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
