//! One check of temporal formulas: read, lower, learn a quotient and answer, under the watchdog.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use haltiff_c::{Error, Options};
use haltiff_cert::{Quotient, Rejection, Verdict, check_quotient, indeterminacy};
use haltiff_graph::Program;
use haltiff_ir::System;
use haltiff_learn::quotient::{Learner, Pause, summarise};
use haltiff_lower::{Detail, lower, lower_finer};
use haltiff_ltl::{Answer, FormulaError, Specification, exact_inputs};
use haltiff_report::temporal::Answers;
use haltiff_report::{Outcome, Statistics};
use haltiff_smt::Effort;

use super::job::{Activity, Job, run_job};
use super::watchdog::{Flow, Limits};

#[derive(Debug, Clone)]
pub struct TemporalTask {
    pub path: PathBuf,
    /// Its observations are taken from the specification.
    pub reading: Options,
    pub specification: Specification,
    /// The time, once every formula is false, for finding out for exactly which inputs.
    pub refine: Duration,
}

#[derive(Debug, Clone, thiserror::Error)]
pub enum TemporalError {
    #[error(transparent)]
    Model(Error),
    #[error(transparent)]
    Formula(FormulaError),
}

impl TemporalTask {
    pub fn run(
        mut self,
        limits: &Limits,
        observe: &mut dyn FnMut(Activity),
    ) -> Result<Answers, TemporalError> {
        self.reading.observations = self.specification.conditions();
        let run = Outcome::new(self.path.clone(), self.reading.clone());
        let mut answers = Answers { run, specification: self.specification.clone(), checked: None };
        match run_job(&mut answers, limits, observe, move |program, job| {
            job.finish(self.work(program, job).err())
        }) {
            Ok(()) => Ok(answers),
            Err(Error::Observation { index, column, cause }) => Err(TemporalError::Formula(
                answers.specification.fault_in_condition(index, column as usize, cause),
            )),
            Err(error) => Err(TemporalError::Model(error)),
        }
    }

    /// Fails with the reason for giving up.
    fn work(&self, program: &Program, job: &Job<Answers>) -> Result<(), String> {
        let coarse = lower(program, Detail::Coarse);
        let finer = indeterminacy(&coarse).and_then(|_| lower_finer(program));
        let (system, detail) = finer.map_or((coarse, Detail::Coarse), |fine| (fine, Detail::Fine));
        indeterminacy(&system).map_or(Ok(()), Err)?;
        let (system, notes, refine) = (Arc::new(system), |note| job.note(note), self.refine);
        let mut learner = Learner::new(&system, self.specification.is_strong(), job.stop().clone(), &notes);
        loop {
            let pause = learner.learn();
            if learner.rounds() == 0 && pause == Pause::Complete {
                return Err("no run reaches a loop head, so nothing is observed".to_owned());
            }
            notes("checking the quotient".to_owned());
            let checked = (self.answer(&system, &mut learner))
                .map_err(|rejection| format!("the checker rejects the quotient: {rejection}"))?;
            let statistics = Statistics {
                method: None,
                rounds: learner.rounds(),
                solver_queries: learner.solver().queries(),
            };
            // Conditions whose simplification was cut short may say less than the earlier ones.
            if !job.stop().is_due() {
                job.change(move |answers| {
                    let all_false = checked.1.iter().all(|answer| answer.verdict() == Verdict::False);
                    (answers.checked, answers.run.detail, answers.run.statistics) =
                        (Some(checked), detail, statistics);
                    if all_false { Flow::Within(refine) } else { Flow::Continue }
                });
            }
            match pause {
                Pause::Partial => {}
                Pause::Complete => return Ok(()),
                Pause::GaveUp(reason) => return Err(reason),
            }
        }
    }

    fn answer(
        &self,
        system: &Arc<System>,
        learner: &mut Learner,
    ) -> Result<(Quotient, Vec<Answer>), Rejection> {
        let bisimulation = learner.bisimulation();
        let solver = learner.solver();
        solver.effort = Effort::PROOF;
        let quotient = check_quotient(system, bisimulation, solver)?;
        let answer = |formula| {
            let claim = summarise(system, exact_inputs(&quotient, formula), solver);
            Answer::check(&quotient, formula, claim, solver)
        };
        let answers = self.specification.formulas().iter().map(answer).collect::<Result<_, _>>()?;
        Ok((quotient, answers))
    }
}
