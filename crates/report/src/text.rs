//! The report for people.

use haltiff_cert::Verdict;

use crate::Outcome;
use crate::example::example;
use crate::loops::{Kind, Loop, Reason, Status, Survey};
use haltiff_graph::{Action, Context};
use haltiff_ir::Assumption;

/// The JSON and the page have the rest.
const MOST_REASONS: usize = 3;
const MOST_OPEN_LOOPS: usize = 6;
const MOST_NAMES: usize = 6;
const MOST_CASES: usize = 3;

pub(crate) type Findings = Vec<(&'static str, String)>;

pub fn text(outcome: &Outcome) -> String {
    let mut text = format!("{}: {}\n", outcome.file_name(), outcome.signature());
    for (label, statement) in findings(outcome) {
        text += format!("  {label:<14}  {statement}").trim_end();
        text.push('\n');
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

/// What is proved, as labelled statements. An empty label continues the one before.
pub(crate) fn findings(outcome: &Outcome) -> Findings {
    let mut lines = match outcome.verdict() {
        Verdict::True => ending(outcome),
        Verdict::False => hanging(outcome).unwrap_or_default(),
        Verdict::Unknown => [conditions(outcome), open(outcome)].concat(),
    };
    lines.extend(outcome.assumptions().iter().map(|assumption| ("assuming", assumption.to_string())));
    if wants_library(outcome) {
        lines.push((
            "hint",
            "--context library takes the caller's memory and the globals for inputs".to_owned(),
        ));
    }
    lines
}

/// Whether the answer for a function is unknown for want of a promise, or leans on the first values of globals.
fn wants_library(outcome: &Outcome) -> bool {
    let Some((_, program)) = outcome.read.as_deref() else { return false };
    let has_pointers = || {
        program
            .function(program.startup)
            .blocks
            .iter()
            .flat_map(|block| &block.instructions)
            .any(|step| matches!(step.action, Action::Give { .. }))
    };
    let is_wanting = outcome.verdict() == Verdict::Unknown && has_pointers();
    program.context == Context::Program
        && (is_wanting || outcome.assumptions().contains(&Assumption::InitialGlobals))
}

fn ending(outcome: &Outcome) -> Findings {
    let loops = outcome.loops();
    let reasons = loops.iter().filter(|found| matches!(found.status, Status::Ends(Reason::Drops(_))));
    let mut reasons: Vec<String> = reasons.map(|found| placed(&status(found), outcome, found)).collect();
    if reasons.is_empty() {
        reasons.push(match loops.first() {
            None => "it has no loop or recursion of its own".to_owned(),
            Some(found) if found.status == Status::Ends(Reason::Followed) => status(found),
            Some(_) => "no loop or recursion repeats more than a fixed number of times".to_owned(),
        });
    }
    let when = if outcome.inputs().is_empty() { "always" } else { "for every input" };
    [vec![("terminates", when.to_owned())], paragraph("because", reasons, MOST_REASONS)].concat()
}

fn hanging(outcome: &Outcome) -> Option<Findings> {
    let survey = Survey::of(outcome)?;
    let culprit = survey.culprit();
    let example = example(outcome, culprit.as_ref().map(|culprit| culprit.head))?;
    let mut lines = conditions(outcome);
    if outcome.is_exact() && outcome.claims()[0].is_false() && !outcome.inputs().is_empty() {
        // Other values of what is only a choice may well let the run end.
        lines.push(match example.choices.as_slice() {
            [] if outcome.is_deterministic() => ("hangs", "for every input".to_owned()),
            [] => ("can hang", "for every input".to_owned()),
            choices => {
                ("can hang", format!("for every input, with some values of {}", list(choices, MOST_NAMES)))
            }
        });
    }
    let label = if example.values.is_empty() { "never ends" } else { "never ends for" };
    lines.push(match culprit.and_then(|culprit| survey.endless_loop(&culprit)) {
        Some(found) => (label, placed(&example.values, outcome, &found)),
        None => (label, example.values),
    });
    lines.extend(
        outcome
            .cause()
            .filter(|_| outcome.options.context == Context::Library)
            .map(|cause| ("cause", format!("{}: {}", cause.word(), cause.explanation()))),
    );
    Some(lines)
}

impl Outcome {
    /// The values with which a run never ends, in words.
    pub fn hanging_values(&self) -> Option<String> {
        Some(example(self, Survey::of(self)?.culprit().map(|culprit| culprit.head))?.values)
    }

    /// For a reader: the inputs that are proved to terminate, if there are any.
    pub fn ending_condition(&self) -> Option<String> {
        let [terminates, _] = self.claims();
        (!terminates.is_false()).then(|| self.readable(terminates))
    }
}

/// The parts of the precondition that tell some inputs from others.
fn conditions(outcome: &Outcome) -> Findings {
    let [terminates, diverges] = outcome.claims();
    let claims = match outcome.is_exact() {
        true => vec![("terminates iff", terminates)],
        false => vec![("terminates if", terminates), ("diverges if", diverges)],
    };
    let telling = claims.into_iter().filter(|(_, claim)| !claim.is_false());
    telling.map(|(label, claim)| (label, outcome.readable(claim))).collect()
}

fn open(outcome: &Outcome) -> Findings {
    let loops = outcome.loops().into_iter().filter_map(|found| {
        let Status::Open(names) = &found.status else { return None };
        let depends = (!names.is_empty()).then(|| format!(", which depends on {}", list(names, MOST_NAMES)));
        Some(place(outcome, &found) + &depends.unwrap_or_default())
    });
    let calls = Survey::of(outcome).into_iter().flat_map(|survey| survey.open_calls());
    let calls = calls.map(|line| format!("library call at {}:{line}", outcome.file_name()));
    paragraph("open", loops.chain(calls).collect(), MOST_OPEN_LOOPS)
}

/// What is known of a loop, as a sentence.
pub(crate) fn status(found: &Loop) -> String {
    match &found.status {
        Status::Ends(Reason::Bounded) => "it repeats at most a fixed number of times".to_owned(),
        Status::Ends(Reason::Followed) => "every run was followed to its end".to_owned(),
        Status::Ends(Reason::Drops(ranks)) => match ranks.as_slice() {
            [only] => format!("{} drops", only.text),
            _ => {
                let texts: Vec<String> = ranks.iter().map(|rank| rank.text.clone()).collect();
                format!("in each case one of these drops: {}", list(&texts, MOST_CASES))
            }
        },
        Status::Hangs => "the diverging run never leaves it".to_owned(),
        Status::Open(names) if names.is_empty() => "nothing is proved".to_owned(),
        Status::Open(names) => format!("it depends on {}", list(names, MOST_NAMES)),
    }
}

pub(crate) fn place(outcome: &Outcome, found: &Loop) -> String {
    let kind = if found.kind == Kind::Recursion { "recursion" } else { "loop" };
    format!("{kind} at {}:{}", outcome.file_name(), found.position.line)
}

fn placed(statement: &str, outcome: &Outcome, found: &Loop) -> String {
    format!("{statement}  ({})", place(outcome, found)).trim_start().to_owned()
}

fn list(items: &[String], most: usize) -> String {
    items[..items.len().min(most)].join(", ") + if items.len() > most { ", …" } else { "" }
}

fn paragraph(label: &'static str, mut lines: Vec<String>, most: usize) -> Findings {
    if lines.len() > most + 1 {
        let rest = lines.drain(most..).count();
        lines.push(format!("and {rest} more, which --json and --html list"));
    }
    std::iter::once(label).chain(std::iter::repeat("")).zip(lines).collect()
}
