//! The report for scripts.

use haltiff_cert::Verdict;
use haltiff_ir::{Input, InputSource};
use serde_json::{Map, Value, json};

use crate::Outcome;
use crate::loops::Loop;

pub(crate) const FORMAT: u32 = 1;

pub fn json(outcome: &Outcome) -> Value {
    let diverging_input = outcome.diverging_input().map(|values| {
        let entry =
            |(input, value): (&Input, &haltiff_ir::Int)| (input.name.clone(), json!(value.to_string()));
        values.into_iter().map(entry).collect::<Map<_, _>>()
    });
    json!({
        "format": FORMAT,
        "verdict": verdict(outcome.verdict()),
        "reason": outcome.reason(),
    "cause": outcome.cause().map(crate::Cause::word),
        "inputs": outcome.inputs().iter().map(input).collect::<Vec<_>>(),
        "deterministic": outcome.is_deterministic(),
        "precondition": outcome.precondition(),
        "diverging_input": diverging_input,
        "loops": outcome.loops().iter().map(|found| source_loop(outcome, found)).collect::<Vec<_>>(),
        "assumptions": outcome.assumptions().iter().map(ToString::to_string).collect::<Vec<_>>(),
        "statistics": statistics(outcome),
    })
}

pub(crate) fn verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::True => "true",
        Verdict::False => "false",
        Verdict::Unknown => "unknown",
    }
}

pub(crate) fn input(input: &Input) -> Value {
    json!({
        "name": input.name,
        "type": input.type_name,
        "line": input.position.line,
        "column": input.position.column,
        "source": match input.source {
            InputSource::Nondet => "nondet",
            InputSource::Parameter => "parameter",
            InputSource::Uninitialised => "uninitialised",
            InputSource::Memory => "memory",
            InputSource::Global => "global",
        },
    })
}

fn source_loop(outcome: &Outcome, found: &Loop) -> Value {
    json!({
        "file": outcome.path.to_string_lossy(),
        "line": found.position.line,
        "function": found.function,
        "status": found.status.word(),
        "rank": found.rank(),
    })
}

/// No times: the same program gives the same report.
fn statistics(outcome: &Outcome) -> Value {
    let Some(proof) = &outcome.proof else { return json!({}) };
    json!({
        "method": outcome.statistics.method,
        "rounds": outcome.statistics.rounds,
        "solver_queries": outcome.statistics.solver_queries,
        "locations": proof.system().locations.len(),
        "variables": proof.system().variables.len(),
        "classes": proof.certificate().partition.successors.len(),
        "obligations": proof.obligations().len(),
    })
}
