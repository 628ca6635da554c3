//! haltiff itself, read through its `--json` output.

use std::path::Path;

use serde::Deserialize;

use super::{Adapter, Call};
use crate::row::{Answer, Precondition, Verdict};
use crate::supervisor::{GRAPHML_WITNESS, YAML_WITNESS};
use crate::tasks::DataModel;

pub struct Haltiff;

#[derive(Deserialize)]
struct Output {
    verdict: Verdict,
    reason: Option<String>,
    precondition: Option<Split>,
}

#[derive(Deserialize)]
struct Split {
    exact: bool,
    terminates: Predicate,
}

#[derive(Deserialize)]
struct Predicate {
    c: String,
}

impl Adapter for Haltiff {
    fn launchers(&self) -> &'static [&'static str] {
        &["bin/haltiff", "haltiff"]
    }

    fn version_flags(&self, _launcher: &Path) -> &'static [&'static str] {
        &["--version"]
    }

    fn version<'a>(&self, output: &'a str) -> Option<&'a str> {
        output.lines().find_map(|line| line.strip_prefix("haltiff "))
    }

    fn arguments(&self, call: &Call) -> Vec<String> {
        let task = &call.task.options;
        let data_model = match task.data_model {
            DataModel::Ilp32 => "ILP32",
            DataModel::Lp64 => "LP64",
        };
        // Its own limits lie just inside ours, so that it can still print what it has proved.
        let seconds = call.limits.seconds - (call.limits.seconds / 4.0).min(0.5);
        let megabytes = call.limits.megabytes - call.limits.megabytes / 10;
        let witnesses = [GRAPHML_WITNESS, YAML_WITNESS].into_iter().filter(|_| call.wants_witnesses);
        [
            if call.has("--json") { Vec::new() } else { vec!["--json".into()] },
            call.default("--timeout", seconds),
            call.default("--memory-limit", megabytes),
            call.default("--data-model", data_model),
            task.integers.iter().flat_map(|integers| call.default("--integers", integers)).collect(),
            task.entry.iter().flat_map(|entry| call.default("--entry", entry)).collect(),
            witnesses.flat_map(|name| ["--witness".into(), name.into()]).collect(),
            with_absolute_paths(call.options),
            vec![call.task.program.clone()],
        ]
        .concat()
    }

    fn answer(&self, output: &str) -> Option<Answer> {
        let output = parse(output)?;
        Some(match (output.verdict, output.reason.unwrap_or_default()) {
            (Verdict::True, _) => Answer::Decided { terminates: true },
            (Verdict::False, _) => Answer::Decided { terminates: false },
            (Verdict::Unknown, reason) if reason.starts_with("timeout") => Answer::Timeout,
            (Verdict::Unknown, reason) if reason.starts_with("out of memory") => Answer::OutOfMemory,
            (Verdict::Unknown, reason) if reason.starts_with("internal error") => Answer::Crashed(reason),
            (Verdict::Unknown, reason) => Answer::Unknown(reason),
        })
    }

    fn precondition(&self, output: &str) -> Option<Precondition> {
        let split = parse(output)?.precondition?;
        Some(Precondition { exact: split.exact, terminates: split.terminates.c })
    }
}

/// The log mixes both streams, so the object may stand between warnings.
fn parse(output: &str) -> Option<Output> {
    let start = if output.starts_with('{') { 0 } else { output.find("\n{")? };
    serde_json::Deserializer::from_str(&output[start..]).into_iter().next()?.ok()
}

/// Runs happen in scratch folders, but the user means paths to start from the working folder.
fn with_absolute_paths(options: &[String]) -> Vec<String> {
    let absolute = |path: &str| {
        std::path::absolute(path).map_or_else(|_| path.into(), |p| p.to_string_lossy().into_owned())
    };
    let mut previous = "";
    let mut rewritten = Vec::new();
    for option in options {
        let joined = ["-I", "--spec="].into_iter().find_map(|flag| Some((flag, option.strip_prefix(flag)?)));
        rewritten.push(match joined {
            _ if matches!(previous, "-I" | "--spec") => absolute(option),
            Some((flag, path)) => format!("{flag}{}", absolute(path)),
            None => option.clone(),
        });
        previous = option;
    }
    rewritten
}
