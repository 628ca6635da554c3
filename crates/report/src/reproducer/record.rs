//! Runs the endless run once more, and notes all that a compiled program must be given to repeat it.

use haltiff_cert::{Proof, Run as Evidence};
use haltiff_graph::{Action, Callee, DrawOrigin, Program, Root, RootKind};
use haltiff_ir::caller::Given;
use haltiff_ir::{Assumption, Draw, Drawer, Event, Execution, Int};
use haltiff_machine::{Machine, Receiver, Run, Value};

use crate::steering::Course;

/// Without a lasso, a run is followed for so many instructions.
const FUEL: u64 = 400_000;
const OVERFLOW: &str = "the run is endless only if signed arithmetic goes beyond its type";

#[derive(Debug, Clone, PartialEq)]
pub enum Datum {
    Number(Int),
    /// With its width and its bits.
    Float(u8, u64),
    /// One of the caller's objects.
    Object(usize),
    /// The run does not depend on it.
    Any,
}

/// One call of a function that the reproducer may have to stand in for.
#[derive(Debug, Clone, PartialEq)]
pub struct Answer {
    pub function: String,
    pub value: Datum,
}

#[derive(Default)]
pub struct Record {
    pub given: Given,
    pub roots: Vec<Root>,
    pub arguments: Vec<Datum>,
    pub answers: Vec<Answer>,
    /// The answers from here on repeat.
    pub cycle: usize,
}

/// Where the values of the draws come from.
struct Script<'a> {
    proof: &'a Proof,
    values: Vec<Int>,
    /// The draws and the heads before the cycle, and up to its end.
    draws: [usize; 2],
    heads: Option<[u64; 2]>,
    /// What unknown code answers where there are no values.
    answer: Int,
}

impl Record {
    pub fn of(program: &Program, proof: &Proof) -> Result<Self, String> {
        let machine = Machine::new(program);
        let mut script = Script { proof, values: Vec::new(), draws: [0, 0], heads: None, answer: Int::ONE };
        match &proof.certificate().run {
            Some(Evidence::Lasso { stem, cycle, stem_heads, cycle_heads }) if proof.lasso().is_some() => {
                (script.values, script.heads) =
                    ([&stem[..], cycle].concat(), Some([*stem_heads, stem_heads + cycle_heads]));
            }
            _ if proof.assumptions().contains(&Assumption::SignedOverflow) => return Err(OVERFLOW.to_owned()),
            _ if program.example.is_none() && !proof.system().is_deterministic() => {
                let course = Some(Course::of_partition(proof, &machine, None))
                    .filter(|course| course.is_whole)
                    .ok_or("its choices do not repeat")?;
                script.values = course.stem.iter().chain(&course.cycle).map(|draw| draw.1.clone()).collect();
                script.draws = [course.stem.len(), script.values.len()];
            }
            _ => {}
        }
        script.follow(&machine).or_else(|_| Script { answer: Int::ZERO, ..script }.follow(&machine))
    }

    /// Notes what the instruction that runs next does.
    fn observe(&mut self, run: &mut Run) {
        match run.instruction().map(|instruction| &instruction.action) {
            Some(Action::Lean(
                Assumption::External(name) | Assumption::Library(name) | Assumption::Returns(name),
            )) => {
                self.answers.push(Answer { function: name.clone(), value: Datum::Any });
            }
            Some(Action::Give { root, .. }) => self.roots.push(Root::clone(root)),
            Some(Action::Call { callee: Callee::Direct(callee), arguments, .. })
                if *callee == run.program.entry && run.callers.is_empty() =>
            {
                let datum = |argument| match (
                    run.evaluate(argument),
                    run.type_of(argument).size(run.program.data_model),
                ) {
                    (Value::Int(value), _) => Some(Datum::Number(value.into())),
                    (Value::Float(value), 4) => Some(Datum::Float(32, (value as f32).to_bits().into())),
                    (Value::Float(value), _) => Some(Datum::Float(64, value.to_bits())),
                    // A block of the startup function's is the place for the result.
                    (address @ Value::Address(..), _) => {
                        run.given_at(address).map(|given| Datum::Object(given.0))
                    }
                    _ => Some(Datum::Any),
                };
                self.arguments = arguments.iter().filter_map(datum).collect();
            }
            _ => {}
        }
    }

    fn supply(&mut self, run: &mut Run, draw: &Draw, value: &Int) -> Result<(), String> {
        let receiver = run.waiting.as_ref().and_then(|waiting| waiting.receiver).map(|receiver| receiver.0);
        let function = match (receiver, run.instruction().map(|instruction| &instruction.action)) {
            // No stand-in can give such a pointer, but often it is only passed on.
            (Some(Receiver::Target(_) | Receiver::Register(_) | Receiver::Cell(_)), _)
                if draw.by == Drawer::Layout =>
            {
                run.supply(None);
                return Ok(());
            }
            (Some(Receiver::Register(_) | Receiver::Cell(_)), _) => {
                return Err("the run depends on storage that is not initialised".to_owned());
            }
            (_, Some(Action::Draw { origin: DrawOrigin::Answer { .. }, .. })) if !run.program.is_example => {
                return Err("the run depends on what a device answers".to_owned());
            }
            (_, Some(Action::Draw { origin: DrawOrigin::Nondet { function, .. }, .. })) => {
                Some(function.as_str())
            }
            (_, Some(Action::Draw { origin: DrawOrigin::Answer { label }, .. })) => label.strip_suffix("()"),
            (_, Some(Action::Give { root, .. })) if root.kind == RootKind::Opened => Some("fopen"),
            (_, Some(Action::Give { root, .. })) if root.kind == RootKind::Answer => {
                root.name.strip_suffix("()")
            }
            _ => None,
        };
        run.supply(Some(value));
        let Some(function) = function else { return Ok(()) };
        let value = match (receiver, draw.float_bits) {
            (Some(Receiver::Pointer { target: Some((target, _)), .. }), _) => run
                .given_at(run.register(target))
                .map_or(Datum::Number(Int::ZERO), |given| Datum::Object(given.0)),
            (_, Some(width)) => Datum::Float(width, u64::try_from(value).unwrap_or_default()),
            (_, None) => Datum::Number(value.clone()),
        };
        self.answers.pop_if(|last| last.function == function && last.value == Datum::Any);
        self.answers.push(Answer { function: function.to_owned(), value });
        Ok(())
    }
}

impl Script<'_> {
    fn follow(&self, machine: &Machine) -> Result<Record, String> {
        let (mut run, mut record) = (Run::new(machine), Record::default());
        let (mut draws, mut heads, mut settled) = (0, 0, 0);
        let is_open = self.heads.is_none() && self.draws[1] == self.draws[0];
        for step in 0.. {
            if run.waiting.is_none() {
                record.observe(&mut run);
            }
            match run.advance(&mut 1) {
                Event::Draw(draw) => {
                    record.supply(
                        &mut run,
                        &draw,
                        &self.values.get(draws).cloned().unwrap_or_else(|| self.value(&draw)),
                    )?;
                    draws += 1;
                    settled = if draw.by == Drawer::Outside { settled } else { step };
                    record.cycle = if draws == self.draws[0] { record.answers.len() } else { record.cycle };
                }
                Event::Head(_) => {
                    heads += 1;
                    record.cycle = if self.heads.is_some_and(|ends| ends[0] == heads) {
                        record.answers.len()
                    } else {
                        record.cycle
                    };
                }
                Event::OutOfFuel => {}
                // The proof holds for whatever is not known here.
                Event::Branch | Event::Stuck(_)
                    if is_open
                        && self.proof.system().is_deterministic()
                        && run.program.context == haltiff_graph::Context::Program
                        && self.has_drawn_inputs(draws) =>
                {
                    break;
                }
                Event::Branch | Event::Stuck(_) | Event::Ended => {
                    return Err(
                        "the run needs values that are not modelled, or more memory than a test can have"
                            .to_owned(),
                    );
                }
            }
            if run.overflowed {
                return Err(OVERFLOW.to_owned());
            }
            let is_whole = self.heads.map_or(draws == self.draws[1] && !is_open, |ends| ends[1] == heads);
            if is_open && step == FUEL && settled > FUEL / 2 {
                return Err("the run needs more memory than a test can have".to_owned());
            } else if is_whole || (is_open && step == FUEL) {
                break;
            }
        }
        if is_open {
            record.fold_answers()?;
        }
        Ok(Record { given: run.given(), ..record })
    }

    fn has_drawn_inputs(&self, draws: usize) -> bool {
        draws >= self.proof.system().inputs.len()
    }

    fn value(&self, draw: &Draw) -> Int {
        let mut inputs =
            self.proof.system().inputs.iter().zip(self.proof.certificate().diverging_input.iter().flatten());
        draw.range.clamp(match (inputs.find(|input| input.0.site == draw.site), draw.by) {
            (Some((_, value)), _) => value.clone(),
            (None, Drawer::Outside) => self.answer.clone(),
            (None, by) => (by == Drawer::Layout).into(),
        })
    }
}

impl Record {
    /// Finds the cycle in the answers of a run that was cut off.
    fn fold_answers(&mut self) -> Result<(), String> {
        const LONGEST_PERIOD: usize = 64;
        let (answers, length) = (&self.answers, self.answers.len());
        self.cycle = length;
        if length > 4 * LONGEST_PERIOD {
            let start = |period: usize| {
                (0..length - period).rfind(|at| answers[*at] != answers[at + period]).map_or(0, |at| at + 1)
            };
            let (start, period) = (1..=LONGEST_PERIOD)
                .map(|period| (start(period), period))
                .find(|found| found.0 < length / 2)
                .ok_or("the answers that it needs do not repeat")?;
            self.answers.truncate(start + period);
            self.cycle = start;
        }
        Ok(())
    }
}
