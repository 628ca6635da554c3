//! One check of temporal formulas: read, lower, learn a quotient and answer, under the watchdog.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use haltiff_c::graph::Program;
use haltiff_c::{Detail, Error, Options, Source};
use haltiff_cert::{Quotient, Rejection, Verdict, check_quotient, indeterminacy};
use haltiff_ir::System;
use haltiff_learn::quotient::{Learner, Pause, summarise};
use haltiff_ltl::{Answer, FormulaError, Specification, exact_inputs};
use haltiff_report::temporal::Answers;
use haltiff_report::{Outcome, Statistics};
use haltiff_smt::Effort;

use super::{Activity, Channel, Flow, Limits, supervise};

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

enum Message {
    Read(Result<Arc<(Source, Program)>, Error>),
    Note(String),
    Found(Box<(Quotient, Vec<Answer>)>, Detail, Statistics),
    GaveUp(String),
    Complete,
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
        let (mut error, refine) = (None, self.refine);
        let listen = |message| {
            match message {
                None => observe(Activity::Tick),
                Some(Message::Note(note)) => observe(Activity::Note(note)),
                Some(Message::Read(Ok(read))) => answers.run.read = Some(read),
                Some(Message::Read(Err(cause))) => error = Some(cause),
                Some(Message::Found(checked, detail, statistics)) => {
                    let all_false = checked.1.iter().all(|answer| answer.verdict() == Verdict::False);
                    (answers.checked, answers.run.detail, answers.run.statistics) =
                        (Some(*checked), detail, statistics);
                    return if all_false { Flow::Within(refine) } else { Flow::Continue };
                }
                Some(Message::GaveUp(reason)) => {
                    answers.run.ending = Some(reason);
                    return Flow::Finish;
                }
                Some(Message::Complete) => return Flow::Finish,
            }
            Flow::Continue
        };
        if let Some(halt) = supervise(limits, move |channel| self.work(channel), listen) {
            answers.run.ending = Some(halt.to_string());
        }
        match error {
            None => Ok(answers),
            Some(Error::Observation { index, column, cause }) => Err(TemporalError::Formula(
                answers.specification.fault_in_condition(index, column as usize, cause),
            )),
            Some(error) => Err(TemporalError::Model(error)),
        }
    }

    fn work(&self, channel: &Channel<Message>) {
        let read = haltiff_c::read(&self.path, &self.reading).map(Arc::new);
        channel.send(Message::Read(read.clone()));
        let Ok(read) = read else { return };
        let coarse = haltiff_c::lower(&read.1, Detail::Coarse);
        let finer = indeterminacy(&coarse).and_then(|_| haltiff_c::lower_finer(&read.1));
        let (system, detail) = finer.map_or((coarse, Detail::Coarse), |fine| (fine, Detail::Fine));
        match indeterminacy(&system) {
            Some(cause) => channel.send(Message::GaveUp(cause)),
            None => self.learn(&Arc::new(system), detail, channel),
        }
    }

    fn learn(&self, system: &Arc<System>, detail: Detail, channel: &Channel<Message>) {
        let notes = |note| channel.send(Message::Note(note));
        let mut learner = Learner::new(system, self.specification.is_strong(), channel.stop.clone(), &notes);
        let ending = loop {
            let pause = learner.learn();
            if learner.rounds() == 0 && pause == Pause::Complete {
                break Message::GaveUp("no run reaches a loop head, so nothing is observed".to_owned());
            }
            notes("checking the quotient".to_owned());
            let checked = match self.answer(system, &mut learner) {
                Ok(checked) => Box::new(checked),
                Err(rejection) => {
                    break Message::GaveUp(format!("the checker rejects the quotient: {rejection}"));
                }
            };
            let (rounds, solver_queries) = (learner.rounds(), learner.solver().queries());
            // Conditions whose simplification was cut short may say less than the earlier ones.
            if !channel.stop.is_due() {
                channel.send(Message::Found(
                    checked,
                    detail,
                    Statistics { method: None, rounds, solver_queries },
                ));
            }
            match pause {
                Pause::Partial => {}
                Pause::Complete => break Message::Complete,
                Pause::GaveUp(reason) => break Message::GaveUp(reason),
            }
        };
        channel.send(ending);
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
