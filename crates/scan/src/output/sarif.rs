//! SARIF 2.1.0, with one rule for each kind of finding.

use haltiff_report::Cause;
use serde_json::{Value, json};

use crate::answer::{Report, Step};
use crate::gate::{Finding, Kind, Standing};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

pub fn sarif(report: &Report, findings: &[Finding], has_baseline: bool) -> Value {
    let rule = |kind: Kind| {
        let text = match kind {
            Kind::Hang(Cause::NoExit) => "No path leaves the loop.".to_owned(),
            Kind::Hang(cause) => format!("The loop never ends with {}.", cause.explanation()),
            Kind::Open => "The loop is neither proved to end nor to hang.".to_owned(),
        };
        json!({"id": kind.word(), "shortDescription": {"text": text}, "defaultConfiguration": {"level": level(kind)}})
    };
    let notifications = report.skipped.iter().map(|skipped| {
        let place = json!({"physicalLocation": {"artifactLocation": {"uri": uri(&skipped.file)}}});
        json!({"level": "warning", "message": message(&format!("skipped: {}", skipped.reason)), "locations": [place]})
    });
    json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "haltiff", "version": env!("CARGO_PKG_VERSION"), "rules": Vec::from_iter(Kind::all().map(rule))}},
            "invocations": [{"executionSuccessful": !report.is_interrupted, "toolExecutionNotifications": Vec::from_iter(notifications)}],
            "results": Vec::from_iter(findings.iter().map(|finding| result(finding, has_baseline))),
        }],
    })
}

fn result(finding: &Finding, has_baseline: bool) -> Value {
    let Finding { function, found, kind, fingerprint, standing } = finding;
    let mut place = location(&function.file, found.line);
    place["logicalLocations"] = json!([{"name": function.name, "kind": "function"}]);
    let suppression = (*standing == Standing::Allowed).then(|| json!({"kind": "inSource"}));
    let mut result = json!({
        "ruleId": kind.word(),
        "ruleIndex": Kind::all().position(|other| other == *kind),
        "level": level(*kind),
        "message": message(&format!("{}: {}", function.name, found.state.message())),
        "locations": [place],
        "partialFingerprints": {"haltiff/v1": fingerprint},
        "suppressions": Vec::from_iter(suppression),
    });
    if has_baseline {
        result["baselineState"] = if *standing == Standing::New { "new" } else { "unchanged" }.into();
    }
    if let Some(hang) = found.state.hang() {
        let step = |Step { file, line, text }: &Step| {
            let mut place = location(file, *line);
            place["message"] = message(text);
            json!({"location": place})
        };
        result["codeFlows"] =
            json!([{"threadFlows": [{"locations": Vec::from_iter(hang.path.iter().map(step))}]}]);
        result["properties"] = json!({"assumptions": hang.assumptions});
    }
    result
}

fn level(kind: Kind) -> &'static str {
    match kind {
        Kind::Hang(Cause::Data) => "error",
        Kind::Hang(Cause::Arguments | Cause::Outside) => "warning",
        Kind::Hang(Cause::NoExit) | Kind::Open => "note",
    }
}

fn location(file: &str, line: u32) -> Value {
    json!({"physicalLocation": {"artifactLocation": {"uri": uri(file)}, "region": {"startLine": line}}})
}

/// A reader takes `[text](target)` for a link. Braces mean something only in a message with arguments.
fn message(text: &str) -> Value {
    json!({"text": text.replace("](", "] (")})
}

fn uri(file: &str) -> String {
    let encoded = file.bytes().map(|byte| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    });
    String::from(if file.starts_with('/') { "file://" } else { "" }) + &String::from_iter(encoded)
}
