//! A run that never ends, as the places and values that steer a program along it.

use std::collections::BTreeSet;

use haltiff_cert::{Proof, Run};
use haltiff_graph::{LoopKind, Program};
use haltiff_ir::{Draw, Int, LocationKind, Position};
use haltiff_machine::Machine;

use super::recurrent::{self, Followed, RecurrentSet};
use super::state::literal;
use super::tokens::Tokens;
use super::trace::{self, Length, Step, Trace};
use super::{invariants, scope};
use crate::divergence;
use crate::steering::{Course, ROUNDS};

/// A lasso is followed for so many more rounds, in which its cycle may turn out to read further cells.
const SPARE_ROUNDS: usize = 32;

pub struct Path {
    /// It ends at the head, in the recurrent set.
    pub stem: Vec<Leg>,
    /// Passes through the cycle, as many as it takes to see every way. All have the same waypoints.
    pub passes: Vec<Vec<Leg>>,
    pub head: Head,
    pub set: RecurrentSet,
    /// The values that a validator has to find itself.
    pub omitted: Vec<String>,
}

/// A statement or a test.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark {
    pub line: u32,
    /// The characters of the file before it.
    pub offset: Option<usize>,
}

/// What the run passes, and then what it does.
pub struct Leg {
    pub marks: Vec<Mark>,
    pub goal: Goal,
    /// Whether the run does the like before, on this leg.
    pub is_ambiguous: bool,
}

#[derive(Clone, PartialEq)]
pub enum Goal {
    Steer(Waypoint),
    /// It calls the head's function from a line, for good.
    Call(u32),
    /// It gets to the head from a line.
    Arrive {
        from: u32,
        from_test: bool,
    },
}

#[derive(Clone, PartialEq)]
pub enum Waypoint {
    /// The call that starts on `line` and that `closing` closes returns the value.
    Return { line: u32, closing: Position, callee: String, value: String },
    /// A parameter or an uninitialised variable has its value. `statement` is the first that sees it.
    Assumption { declaration: Position, statement: Option<Position>, function: String, condition: String },
}

/// The place that the run passes for ever.
pub struct Head {
    pub position: Position,
    pub function: String,
    /// `None` for a recursion.
    pub kind: Option<LoopKind>,
    /// Whether the loop's test is in the file's own text, and holds at each visit after the stem's waypoints.
    pub test_holds: bool,
    /// The first statement of each round.
    pub statement: Option<Position>,
}

/// `head` is where each round of the run starts, if the proof tells.
pub fn of(proof: &Proof, program: &Program, head: Option<Position>, tokens: &Tokens) -> Result<Path, String> {
    let mut omitted = BTreeSet::new();
    if head.is_none() {
        omitted.insert("where the run stays: the proof does not tell, so the cycle is a guess".to_owned());
    }
    let head =
        head.or_else(|| likely_head(proof)).ok_or("the proof does not tell in which loop the run stays")?;
    let machine = Machine::new(program);
    let course =
        proof.lasso().map_or_else(|| Course::of_partition(proof, &machine, Some(head)), Course::of_lasso);
    let length = match proof.certificate().run {
        Some(Run::Lasso { stem_heads, cycle_heads, .. }) => {
            Length { heads: stem_heads.saturating_add(cycle_heads.saturating_mul(4)), arrivals: SPARE_ROUNDS }
        }
        _ => Length { heads: 0, arrivals: ROUNDS - 1 },
    };
    let trace = trace::follow(&machine, program, &course, head, length);
    let followed = Followed { machine: &machine, program, course: &course, head, trace: &trace };
    let is_whole = proof.lasso().is_some() && trace.is_complete;
    let set = ((course.is_whole || course.steered() == course.stem.len())
        .then(|| recurrent::of_run(&followed, is_whole, tokens))
        .flatten())
    .unwrap_or_else(|| recurrent::of_partition(&followed, proof, tokens));

    let head = describe_head(proof, program, head, &trace, &set, tokens);
    let mut walk = Walk { trace: &trace, course: &course, tokens, omitted };
    let (stem, passes) = walk.lasso(&set, &head);
    Ok(Path { stem, passes, head, set, omitted: walk.omitted.into_iter().collect() })
}

/// The outermost head that the partition's run still passes after a while.
fn likely_head(proof: &Proof) -> Option<Position> {
    let locations =
        divergence::run(proof).take(ROUNDS).map(|step| &proof.system().locations[step.state.location]);
    let heads: Vec<_> =
        locations.filter(|at| matches!(at.kind, LocationKind::Loop(_) | LocationKind::Routine(_))).collect();
    heads[heads.len() / 2..].iter().min_by_key(|at| at.within.len()).map(|at| at.position)
}

fn describe_head(
    proof: &Proof,
    program: &Program,
    position: Position,
    trace: &Trace,
    set: &RecurrentSet,
    tokens: &Tokens,
) -> Head {
    let (function, kind, statement) = match scope::head_at(program, position) {
        Some((function, _, head)) => (Some(function), Some(head.kind), Some(head.body)),
        None => (trace.function.map(|id| program.function(id)), None, tokens.body_after(position)),
    };
    let function =
        function.or_else(|| program.functions.iter().find(|function| function.position == position));
    let function = function.map(|function| function.name.clone()).unwrap_or_default();
    let system = proof.system();
    let runs_once = matches!(invariants::copies(system, position)[..], [only] if system.locations[only].within.len() == 1);
    let is_written =
        kind == Some(LoopKind::TestFirst) && matches!(tokens.at(position), Some("while" | "for"));
    let test_holds = is_written && (runs_once || (set.repeats && !trace.leaves_loop));
    let statement = statement.filter(|statement| *statement != position && tokens.at(*statement).is_some());
    Head { position, function, kind, test_holds, statement }
}

struct Walk<'a> {
    trace: &'a Trace<'a>,
    course: &'a Course,
    tokens: &'a Tokens<'a>,
    omitted: BTreeSet<String>,
}

impl Walk<'_> {
    fn lasso(&mut self, set: &RecurrentSet, head: &Head) -> (Vec<Leg>, Vec<Vec<Leg>>) {
        let Self { trace, course, .. } = *self;
        if course.steered() < course.stem.len() {
            self.omitted.insert("the choices in the cycle: they do not come to repeat".to_owned());
        }
        let drawn = trace.steps.iter().filter(|step| matches!(step, Step::Draw { .. })).count();
        if drawn < trace.draws {
            self.omitted
                .insert("the values of uninitialised memory, and what code outside the file does".to_owned());
        }
        // A reader finds the start of a `do` loop only by its test.
        let entry = set.first.max(usize::from(head.kind == Some(LoopKind::BodyFirst)));
        let visits = trace.visits.get(entry..=set.last.max(entry + 1).min(trace.visits.len().max(1) - 1));
        let Some(visits @ [first, _, ..]) = visits else {
            self.omitted.insert("the way round the cycle: the run takes too long to get there".to_owned());
            let arrive = Goal::Arrive { from: 0, from_test: false };
            let mut stem = self.legs(0..trace.visits.first().copied().unwrap_or(trace.steps.len()), None, 0);
            stem.push(Leg { marks: Vec::new(), goal: arrive.clone(), is_ambiguous: true });
            return (
                stem,
                vec![vec![Leg {
                    marks: vec![Mark { line: head.position.line, offset: None }],
                    goal: arrive,
                    is_ambiguous: false,
                }]],
            );
        };
        let call = trace.arrival(*first).filter(|_| head.kind.is_some()).map(|arrival| arrival.call);
        let stem = self.legs(
            0..*first + 1,
            call.map(|call| (call, head.function.as_str())),
            trace.visits[set.first],
        );
        (stem, visits.windows(2).map(|pair| self.legs(pair[0] + 1..pair[1] + 1, None, 0)).collect())
    }

    /// `call` is that of the head's function to point out. An arrival before `settled` is outside the set.
    fn legs(&mut self, steps: std::ops::Range<usize>, call: Option<(u64, &str)>, settled: usize) -> Vec<Leg> {
        let (mut legs, mut marks, mut passed) = (Vec::new(), Vec::new(), Vec::<Goal>::new());
        let end = steps.end;
        for index in steps {
            let (goal, is_due) = match self.trace.steps[index] {
                Step::Pass(position) => {
                    marks.push(Mark { line: position.line, offset: self.tokens.offset(position) });
                    continue;
                }
                Step::Draw { number, function, at } => match self.waypoint(number, function, at) {
                    Some(waypoint) => (Goal::Steer(waypoint), true),
                    None => continue,
                },
                Step::Call { number, function, line } => match call {
                    Some((wanted, name)) if name == function && line > 0 => {
                        (Goal::Call(line), number == wanted)
                    }
                    _ => continue,
                },
                Step::Arrival(_) if index + 1 < end && index >= settled => continue,
                Step::Arrival(trace::Arrival { from, from_test, .. }) => {
                    (Goal::Arrive { from, from_test }, index + 1 == end)
                }
            };
            if is_due {
                let is_ambiguous = std::mem::take(&mut passed).contains(&goal);
                legs.push(Leg { marks: std::mem::take(&mut marks), goal, is_ambiguous });
            } else if !passed.contains(&goal) {
                passed.push(goal);
            }
        }
        legs
    }

    /// `at` is the call or the declared name.
    fn waypoint(&mut self, number: usize, function: &str, at: Position) -> Option<Waypoint> {
        let (draw, value) =
            self.course.nth(number).filter(|_| self.course.is_whole || number < self.course.steered())?;
        let Some(value) = constant(draw, value) else {
            self.omitted.insert(format!("a value on line {}: no constant has it", at.line));
            return None;
        };
        let waypoint = match draw.call {
            Some(closing) => self.tokens.callee(closing).map(|(start, callee)| Waypoint::Return {
                line: start.line,
                closing,
                callee: callee.to_owned(),
                value,
            }),
            None => self.assumption(draw, function, at, &value),
        };
        if waypoint.is_none() {
            let place = if at.line == 0 {
                "in a library function".to_owned()
            } else {
                format!("on line {}", at.line)
            };
            self.omitted
                .insert(format!("a value {place}: the file's own text has no plain call or variable for it"));
        }
        waypoint
    }

    fn assumption(&self, draw: &Draw, function: &str, at: Position, value: &str) -> Option<Waypoint> {
        let name = self.tokens.at(at)?;
        let statement = match &draw.label {
            Some(parameter) if parameter == name => self.tokens.body_after(at),
            Some(_) => return None,
            None => self.tokens.is_declarator(at).then(|| self.tokens.statement_after(at))?,
        };
        let (function, condition) = (function.to_owned(), format!("{name} == {value}"));
        Some(Waypoint::Assumption { declaration: at, statement, function, condition })
    }
}

fn constant(draw: &Draw, value: &Int) -> Option<String> {
    let float = match draw.float_bits {
        None => {
            return i128::try_from(value)
                .ok()
                .filter(|value| (i64::MIN.into()..=u64::MAX.into()).contains(value))
                .map(literal);
        }
        Some(32) => f64::from(f32::from_bits(value.try_into().ok()?)),
        Some(_) => f64::from_bits(value.try_into().ok()?),
    };
    float.is_finite().then(|| format!("{float:?}"))
}
