//! For which inputs a formula holds.

use haltiff_cert::{Claim, ClassId, Obligation, Partition, Quotient, Rejection, Rule, Verdict};
use haltiff_ir::{Evaluator, System, Term};
use haltiff_smt::Solver;

use crate::Formula;
use crate::value::Lassos;

/// The classes that a run passes: the stem once, and then the cycle for ever.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Lasso {
    pub stem: Vec<ClassId>,
    pub cycle: Vec<ClassId>,
    /// Whether the run ends in the one class of the cycle, and so keeps that observation.
    pub ends: bool,
}

/// A claim that follows from a quotient.
#[derive(Debug, Clone)]
pub struct Answer {
    claim: Claim,
    verdict: Verdict,
    exact: bool,
    lasso: Option<Lasso>,
    obligations: Vec<Obligation>,
}

/// The decided inputs for which the formula holds, and those for which it fails.
pub fn exact_inputs(quotient: &Quotient, formula: &Formula) -> [Term; 2] {
    let satisfying = Lassos::of(quotient.bisimulation()).satisfying(formula);
    [true, false].map(|value| quotient.inputs(|class| satisfying[class] == value))
}

impl Answer {
    /// The quotient's system must observe the conditions of the formula's specification.
    pub fn check(
        quotient: &Quotient,
        formula: &Formula,
        claim: Claim,
        solver: &mut Solver,
    ) -> Result<Self, Rejection> {
        let (system, bisimulation) = (quotient.system(), quotient.bisimulation());
        if formula.counts_steps() && !bisimulation.strong {
            return Err(Rejection::Malformed("`X` needs a strong bisimulation".to_owned()));
        }
        haltiff_cert::check_inputs(system, [claim.holds, claim.fails], claim.counterexample.as_deref())?;
        let obligation = |violation| Obligation { rule: Rule::Claim, location: System::ENTRY, violation };
        let [holds, fails] = exact_inputs(quotient, formula);
        let mut obligations = vec![obligation(claim.holds & !holds), obligation(claim.fails & !fails)];
        for obligation in &obligations {
            obligation.discharge(system, &bisimulation.partition, solver)?;
        }
        let lasso = claim.counterexample.as_deref().map(|input| {
            let first = quotient.first_class(input).filter(|_| Evaluator::new(input, &[]).holds(fails));
            first.map(|first| Lasso::from(first, quotient)).ok_or(Rejection::NoCounterexample)
        });
        let lasso = lasso.transpose()?;
        let undecided = if lasso.is_some() { !claim.holds & !claim.fails } else { !claim.holds };
        let exact = solver.refutes(&[undecided]);
        obligations.extend(exact.then(|| obligation(undecided)));
        let verdict = match lasso {
            Some(_) => Verdict::False,
            None if exact => Verdict::True,
            None => Verdict::Unknown,
        };
        Ok(Self { claim, verdict, exact, lasso, obligations })
    }

    pub fn claim(&self) -> &Claim {
        &self.claim
    }

    /// Whether the formula holds for every input.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Whether the claim decides every input.
    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// The run from the counterexample.
    pub fn lasso(&self) -> Option<&Lasso> {
        self.lasso.as_ref()
    }

    /// What the solver has confirmed, besides the quotient's obligations.
    pub fn obligations(&self) -> &[Obligation] {
        &self.obligations
    }
}

impl Lasso {
    fn from(first: ClassId, quotient: &Quotient) -> Self {
        let successors = Lassos::of(quotient.bisimulation()).successors;
        let mut places = vec![None; successors.len()];
        let (mut stem, mut class) = (Vec::new(), first);
        let cycle = loop {
            if let Some(start) = places[class].replace(stem.len()) {
                break stem.split_off(start);
            }
            stem.push(class);
            class = successors[class];
        };
        Self { stem, cycle, ends: quotient.bisimulation().partition.successors[class] == Partition::END }
    }
}
