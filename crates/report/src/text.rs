//! The report for people.

use haltiff_cert::Verdict;

use crate::Outcome;
use crate::divergence::culprit;

pub fn text(outcome: &Outcome) -> String {
    let mut text = format!("{}: {}\n", outcome.file_name(), outcome.signature());
    for (label, statement) in findings(outcome) {
        text += &format!("  {label:<14}  {statement}\n");
    }
    text + &format!("Verification result: {}\n", verdict(outcome))
}

pub(crate) fn verdict(outcome: &Outcome) -> String {
    match outcome.verdict() {
        Verdict::True => "TRUE".to_owned(),
        Verdict::False => "FALSE(termination)".to_owned(),
        Verdict::Unknown => format!("UNKNOWN ({})", outcome.reason().unwrap_or_default()),
    }
}

/// What is proved, as labelled statements.
pub(crate) fn findings(outcome: &Outcome) -> Vec<(&'static str, String)> {
    let [terminates, diverges] = outcome.claims();
    let mut lines = Vec::new();
    let explained = |claim: haltiff_ir::Term, if_false: &str| match outcome.readable(claim) {
        text if claim.is_true() => format!("{text}  (always)"),
        text if claim.is_false() => format!("{text}  ({if_false})"),
        text => text,
    };
    if outcome.is_exact() {
        lines.push(("terminates iff", explained(terminates, "for no input")));
    } else if !terminates.is_false() || !diverges.is_false() {
        lines.push(("terminates if", explained(terminates, "proved for no input")));
        lines.push(("diverges if", explained(diverges, "proved for no input")));
    }
    lines.extend(example(outcome));
    lines.extend(outcome.assumptions().iter().map(|assumption| ("assuming", assumption.to_string())));
    lines
}

fn example(outcome: &Outcome) -> Option<(&'static str, String)> {
    let values = outcome.diverging_input()?;
    let mut parts: Vec<String> =
        values.iter().map(|(input, value)| format!("{} = {value}", input.name)).collect();
    if !outcome.is_deterministic() {
        parts.push("some choices".to_owned());
    }
    let place = culprit(outcome.proof.as_ref()?).map(|culprit| {
        let kind = if culprit.is_recursion { "recursion" } else { "loop" };
        format!("({kind} at {}:{})", outcome.file_name(), culprit.position.line)
    });
    let label = if parts.is_empty() { "never ends" } else { "never ends for" };
    Some((label, format!("{}  {}", parts.join(", "), place.unwrap_or_default()).trim().to_owned()))
}
