//! The report for scripts.

use std::path::Path;

use serde_json::{Value, json};

use crate::answer::{Function, Loop, Report, State};
use crate::gate::Finding;

pub const FORMAT: u64 = 1;

/// `reproducers` is the folder that they are written to.
pub fn json(report: &Report, findings: &[Finding], reproducers: Option<&Path>) -> Value {
    let mut by_function = std::collections::BTreeMap::<_, Vec<_>>::new();
    findings.iter().for_each(|finding| {
        by_function.entry(std::ptr::from_ref(finding.function)).or_default().push(finding)
    });
    let functions = report.functions.iter().map(|own| {
        function(own, &by_function.remove(&std::ptr::from_ref(own)).unwrap_or_default(), reproducers)
    });
    json!({
        "format": FORMAT,
        "functions": Vec::from_iter(functions),
        "skipped": report.skipped,
        "interrupted": report.is_interrupted,
    })
}

fn function(function: &Function, findings: &[&Finding], reproducers: Option<&Path>) -> Value {
    let worst = function.worst();
    let (state, hang) = (worst.map(|worst| &worst.state), worst.and_then(|worst| worst.state.hang()));
    let reproducer =
        |found: &Loop| Some(reproducers?.join(function.reproducer(found)?.ok()?.0).display().to_string());
    let finding = |finding: &&Finding| {
        json!({
            "line": finding.found.line,
            "kind": finding.kind.word(),
            "message": finding.found.state.message(),
            "fingerprint": finding.fingerprint,
            "standing": finding.standing.word(),
            "reproducer": reproducer(finding.found),
        })
    };
    let source_loop = |found: &Loop| {
        let rank = if let State::Ends { rank, .. } = &found.state { rank.as_ref() } else { None };
        json!({"file": function.file, "line": found.line, "function": function.name, "status": found.state.word(), "rank": rank})
    };
    let constant = |holds: bool| json!({"c": u8::from(holds).to_string(), "smtlib": holds.to_string()});
    let precondition = json!({"exact": function.ends(), "terminates": constant(function.ends()), "diverges": constant(false)});
    json!({
        "name": function.name,
        "file": function.file,
        "line": function.line,
        "status": state.map(State::word),
        "cause": hang.map(|hang| hang.cause),
        "entry": hang.map_or(&function.name, |hang| &hang.entry),
        "reason": if let Some(State::Open { reason }) = state { Some(reason) } else { None },
        "inputs": hang.map_or(&json!([]), |hang| &hang.details["inputs"]),
        "precondition": hang.map_or(&precondition, |hang| &hang.details["precondition"]),
        "diverging_input": hang.map(|hang| &hang.details["diverging_input"]),
        "assumptions": function.leanings(),
        "loops": Vec::from_iter(function.loops.iter().map(source_loop)),
        "returns": function.returns,
        "callee_assumptions": function.callee_assumptions,
        "reproducer": worst.and_then(reproducer),
        "findings": Vec::from_iter(findings.iter().map(finding)),
    })
}
