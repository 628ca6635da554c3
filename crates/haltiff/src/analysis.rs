//! The library's result.

use haltiff_report::Outcome;

/// What is proved about a program. An input *terminates* if every run from it ends, and *diverges* if
/// some run from it does not.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Analysis {
    /// Whether every input terminates.
    pub verdict: Verdict,
    /// Why the verdict is unknown, if it is.
    pub reason: Option<String>,
    /// The values that a run reads at most once.
    pub inputs: Vec<Input>,
    /// Whether each input satisfies one of the two predicates.
    pub exact: bool,
    /// The inputs that are proved to terminate.
    pub terminates: Predicate,
    /// The inputs that are proved to diverge.
    pub diverges: Predicate,
    /// With [`Verdict::False`], a decimal value for each of the inputs, in their order.
    pub diverging_input: Option<Vec<String>>,
    /// What the answer leans on that C does not promise, in words.
    pub assumptions: Vec<String>,
    /// With [`Verdict::False`], what the endless run needs.
    pub cause: Option<Cause>,
}

/// What an endless run needs, which tells how much to care about it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// Nothing: no path leaves the loop.
    NoExit,
    /// Only certain scalar inputs.
    Arguments,
    /// Certain contents of a buffer, list or stream, or its end.
    Data,
    /// Unknown code, or a volatile object, that keeps giving some answer.
    Outside,
}

impl From<haltiff_report::Cause> for Cause {
    fn from(cause: haltiff_report::Cause) -> Self {
        match cause {
            haltiff_report::Cause::NoExit => Self::NoExit,
            haltiff_report::Cause::Arguments => Self::Arguments,
            haltiff_report::Cause::Data => Self::Data,
            haltiff_report::Cause::Outside => Self::Outside,
        }
    }
}

/// Whether every input terminates.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Every run ends.
    True,
    /// Some run does not end.
    False,
    /// Neither is proved.
    Unknown,
}

/// A value that a run reads at most once.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Input {
    /// Its name in the predicates: that of the variable that first receives it, made unique.
    pub name: String,
    /// Its C type, with typedefs resolved.
    pub type_name: String,
    /// Its line in the program, from 1.
    pub line: u32,
    /// Its column, from 1.
    pub column: u32,
}

/// A condition on the inputs.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Predicate {
    /// As C that can be pasted into an `assert`.
    pub c: String,
    /// As one SMT-LIB term over `Int` constants.
    pub smtlib: String,
}

impl Analysis {
    pub(crate) fn of(outcome: &Outcome) -> Self {
        let precondition = outcome.precondition();
        let predicate = |haltiff_report::Predicate { c, smtlib }| Predicate { c, smtlib };
        let input = |input: &haltiff_ir::Input| Input {
            name: input.name.clone(),
            type_name: input.type_name.clone(),
            line: input.position.line,
            column: input.position.column,
        };
        Self {
            verdict: match outcome.verdict() {
                haltiff_cert::Verdict::True => Verdict::True,
                haltiff_cert::Verdict::False => Verdict::False,
                haltiff_cert::Verdict::Unknown => Verdict::Unknown,
            },
            reason: outcome.reason(),
            cause: outcome.cause().map(Cause::from),
            inputs: outcome.inputs().iter().map(input).collect(),
            exact: precondition.exact,
            terminates: predicate(precondition.terminates),
            diverges: predicate(precondition.diverges),
            diverging_input: outcome
                .diverging_input()
                .map(|values| values.iter().map(|(_, value)| value.to_string()).collect()),
            assumptions: outcome.assumptions().iter().map(ToString::to_string).collect(),
        }
    }
}
