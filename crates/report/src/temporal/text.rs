//! The answers for people.

use haltiff_cert::{ClassId, Verdict};
use haltiff_ir::System;
use haltiff_ltl::Lasso;

use super::{Answers, Row};
use crate::names::of_inputs;
use crate::outcome::one_line;
use crate::regions::Tidier;
use crate::text::Findings;

/// Of a longer stem or cycle, only the two ends are shown.
const MOST_CLASSES: usize = 12;

impl Answers {
    pub fn text(&self) -> String {
        let listed = |findings: Findings| -> String {
            findings.iter().map(|(label, statement)| format!("  {label:<9}  {statement}\n")).collect()
        };
        let mut text = format!("{}\n{}", self.title(), listed(self.remarks()));
        for row in self.rows() {
            text += &format!("{}: {}\n", one_line(row.formula), self.verdict_text(row.verdict()));
            text += &listed(self.findings(row));
        }
        text + &format!("Verification result: {}\n", self.verdict_text(self.verdict()))
    }

    pub(super) fn title(&self) -> String {
        if self.checked.is_none() {
            return self.run.file_name();
        }
        let names = of_inputs(self.inputs().0);
        format!("{}: {}({})", self.run.file_name(), self.run.options.entry, names.join(", "))
    }

    pub(super) fn verdict_text(&self, verdict: Verdict) -> String {
        match verdict {
            Verdict::True => "TRUE".to_owned(),
            Verdict::False => "FALSE".to_owned(),
            Verdict::Unknown => format!("UNKNOWN ({})", self.reason(verdict).unwrap_or_default()),
        }
    }

    /// What concerns all formulas.
    pub(super) fn remarks(&self) -> Findings {
        let observed = self.quotient().map(|quotient| quotient.system().locations[System::ENTRY].continues());
        let unobserved =
            observed.map(|observed| Tidier::default().tidied(!observed)).filter(|inputs| !inputs.is_false());
        let vacuous = |inputs| {
            format!("{}  (no loop head is reached, so no formula fails)", self.inputs().readable(inputs))
        };
        let assumptions = self.assumptions().iter().map(|assumption| ("assuming", assumption.to_string()));
        unobserved.map(|inputs| ("skipping", vacuous(inputs))).into_iter().chain(assumptions).collect()
    }

    pub(super) fn findings(&self, row: Row) -> Findings {
        let [holds, fails] = row.claims();
        let claims = match row.is_exact() {
            true => vec![("holds iff", holds)],
            false => vec![("holds if", holds), ("fails if", fails)],
        };
        let telling = claims.into_iter().filter(|(_, claim)| !claim.is_true() && !claim.is_false());
        let mut lines: Findings =
            telling.map(|(label, claim)| (label, self.inputs().readable(claim))).collect();
        if row.is_exact() && lines.is_empty() && !self.inputs().0.is_empty() {
            lines.push((if holds.is_true() { "holds" } else { "fails" }, "for every input".to_owned()));
        }
        let values = self.counterexample(row).into_iter().flatten().zip(of_inputs(self.inputs().0));
        let values: Vec<String> = values.map(|((_, value), name)| format!("{name} = {value}")).collect();
        lines.extend((!values.is_empty()).then(|| ("fails for", values.join(", "))));
        if let Some(Lasso { stem, cycle, ends }) = row.answer.and_then(|answer| answer.lasso()) {
            lines.extend(self.leg("first", stem));
            lines.extend(self.leg(if *ends { "ends in" } else { "for ever" }, cycle));
        }
        lines
    }

    fn leg(&self, label: &'static str, classes: &[ClassId]) -> Findings {
        let describe = |class: &ClassId| format!("class {class}: {}", self.observation(*class));
        let mut lines: Vec<String> = classes.iter().map(describe).collect();
        if lines.len() > MOST_CLASSES {
            let hidden = MOST_CLASSES / 2..lines.len() + 1 - MOST_CLASSES / 2;
            lines.splice(hidden.clone(), [format!("({} more classes)", hidden.len())]);
        }
        std::iter::once(label).chain(std::iter::repeat("")).zip(lines).collect()
    }
}
