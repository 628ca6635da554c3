//! The answers to temporal formulas, in every format.

mod json;
mod page;
mod text;

use haltiff_cert::file::{Provenance, Statement, TemporalDocument};
use haltiff_cert::{ClassId, Quotient, Verdict};
use haltiff_ir::{Assumption, Input, Int, Term};
use haltiff_ltl::{Answer, Specification};

use crate::Outcome;
use crate::outcome::one_line;
use crate::precondition::Inputs;
use crate::script::script;

/// What a run of `haltiff ltl` has found.
#[derive(Debug, Clone)]
pub struct Answers {
    /// The model, the options and why the run ended. It has no proof about termination.
    pub run: Outcome,
    pub specification: Specification,
    /// A quotient, and what it says about each formula.
    pub checked: Option<(Quotient, Vec<Answer>)>,
}

/// One formula, and its answer if there is a quotient.
#[derive(Clone, Copy)]
struct Row<'a> {
    formula: &'a str,
    answer: Option<&'a Answer>,
}

impl Answers {
    /// False if some formula is, and true if all are.
    pub fn verdict(&self) -> Verdict {
        let some = |verdict: &Verdict| self.rows().any(|row| row.verdict() == *verdict);
        [Verdict::False, Verdict::Unknown].into_iter().find(some).unwrap_or(Verdict::True)
    }

    /// The proof obligations as SMT-LIB, if there is a quotient.
    pub fn smtlib(&self) -> Option<String> {
        let (quotient, answers) = self.checked.as_ref()?;
        let obligations = quotient.obligations().iter().chain(answers.iter().flat_map(Answer::obligations));
        Some(script(quotient.system(), obligations))
    }

    pub fn certificate(&self, options: Provenance) -> Option<TemporalDocument> {
        let (quotient, answers) = self.checked.as_ref()?;
        let statements = self.specification.texts().iter().zip(answers).map(|(formula, answer)| Statement {
            formula,
            verdict: answer.verdict(),
            exact: answer.is_exact(),
            claim: answer.claim(),
        });
        let (statements, conditions) = (Vec::from_iter(statements), self.specification.conditions());
        Some(TemporalDocument::of(quotient, conditions, &statements, self.run.file_name(), options))
    }

    fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let answer = |index: usize| self.checked.as_ref().map(|checked| &checked.1[index]);
        let texts = self.specification.texts().iter().enumerate();
        texts.map(move |(index, formula)| Row { formula, answer: answer(index) })
    }

    fn quotient(&self) -> Option<&Quotient> {
        self.checked.as_ref().map(|checked| &checked.0)
    }

    fn inputs(&self) -> Inputs<'_> {
        Inputs(self.quotient().map_or(&[], |quotient| &quotient.system().inputs), self.run.options.data_model)
    }

    fn assumptions(&self) -> &[Assumption] {
        self.quotient().map_or(&[], Quotient::assumptions)
    }

    fn reason(&self, verdict: Verdict) -> Option<String> {
        self.run.reason().filter(|_| verdict == Verdict::Unknown)
    }

    /// Each condition, with its value in the class.
    fn labels(&self, class: ClassId) -> Vec<(String, bool)> {
        let values = self.quotient().into_iter().flat_map(|quotient| &quotient.bisimulation().labels[class]);
        self.specification.conditions().into_iter().zip(values.copied()).collect()
    }

    /// The labels of a class, as the formulas spell them.
    fn observation(&self, class: ClassId) -> String {
        let literal = |(condition, value)| format!("{}\"{condition}\"", if value { "" } else { "!" });
        one_line(&Vec::from_iter(self.labels(class).into_iter().map(literal)).join(" && "))
    }

    fn counterexample<'a>(&'a self, row: Row<'a>) -> Option<impl Iterator<Item = (&'a Input, &'a Int)>> {
        Some(self.inputs().0.iter().zip(row.answer?.claim().counterexample.as_ref()?))
    }
}

impl Row<'_> {
    fn verdict(self) -> Verdict {
        self.answer.map_or(Verdict::Unknown, Answer::verdict)
    }

    fn is_exact(self) -> bool {
        self.answer.is_some_and(Answer::is_exact)
    }

    /// The inputs for which the formula is proved to hold, and to fail.
    fn claims(self) -> [Term; 2] {
        self.answer.map_or([Term::bool(false); 2], |answer| [answer.claim().holds, answer.claim().fails])
    }
}

impl AsMut<Outcome> for Answers {
    fn as_mut(&mut self) -> &mut Outcome {
        &mut self.run
    }
}
