use haltiff_ir::{Range, Site};

use super::*;

/// `x = draw(0..=high); for (;;) { head; x = step(x); }`, where a step may end the run, draw or recurse.
#[derive(Clone)]
struct Mock {
    step: fn(Option<i64>) -> Step,
    high: i64,
    x: Option<i64>,
    /// Counts the rounds, and has no influence.
    rounds: Option<u64>,
    calls: u64,
    next: Step,
}

#[derive(Clone, Copy)]
enum Step {
    Draw,
    Head,
    Body,
    Set(i64),
    Recurse(i64),
    /// Sets one of the values.
    Branch(i64, i64),
    End,
    Stuck,
}

fn mock(high: i64, step: fn(Option<i64>) -> Step) -> Mock {
    Mock { step, high, x: None, rounds: None, calls: 0, next: Step::Draw }
}

impl Executable for Mock {
    fn start(&self) -> Box<dyn Execution<'_> + '_> {
        Box::new(self.clone())
    }

    fn constants(&self) -> Vec<Int> {
        Vec::new()
    }
}

impl<'a> Execution<'a> for Mock {
    fn advance(&mut self, fuel: &mut u64) -> Event {
        while *fuel > 0 {
            *fuel -= 1;
            match self.next {
                Step::Draw => {
                    let range = Range::between(0, self.high);
                    return Event::Draw(Draw {
                        by: haltiff_ir::Drawer::Program,
                        site: Site::default(),
                        label: None,
                        range,
                        float_bits: None,
                        call: None,
                    });
                }
                Step::Head => {
                    self.next = Step::Body;
                    self.rounds = self.rounds.map(|rounds| rounds + 1);
                    return Event::Head(Position { line: self.x.unwrap_or(0) as u32, column: 1 });
                }
                Step::Body => self.next = (self.step)(self.x),
                Step::Set(x) => (self.x, self.next) = (Some(x), Step::Head),
                Step::Recurse(x) => (self.calls, self.next) = (self.calls + 1, Step::Set(x)),
                Step::Branch(..) => return Event::Branch,
                Step::End => return Event::Ended,
                Step::Stuck => return Event::Stuck("asm".to_owned()),
            }
        }
        Event::OutOfFuel
    }

    fn supply(&mut self, value: Option<&Int>) {
        (self.x, self.next) = (value.map(|value| value.try_into().unwrap()), Step::Head);
    }

    fn take_branch(&mut self, holds: bool) {
        let Step::Branch(then, otherwise) = self.next else { panic!("no branch is pending") };
        self.next = Step::Set(if holds { then } else { otherwise });
    }

    fn fork(&self) -> Box<dyn Execution<'a> + 'a> {
        Box::new(self.clone())
    }

    fn snapshot(&self, view: View) -> Vec<u8> {
        let state = (self.x, view.callers.then_some(self.calls), self.rounds.filter(|_| view.overflow));
        format!("{state:?}").into_bytes()
    }

    fn innermost_call(&self) -> u64 {
        self.calls
    }

    fn is_active(&self, call: u64) -> bool {
        call <= self.calls
    }

    fn loops(&self) -> &[haltiff_ir::LoopId] {
        &[]
    }

    fn assumptions(&self) -> Vec<Assumption> {
        (self.x == Some(9)).then_some(Assumption::InvalidAccess).into_iter().collect()
    }
}

/// Swaps 1 and 2, draws again at 3, and stops in some way at anything else.
fn swap(x: Option<i64>) -> Step {
    match x {
        Some(x @ (1 | 2)) => Step::Set(3 - x),
        Some(3) => Step::Draw,
        Some(4) => Step::Stuck,
        Some(5) => Step::Branch(5, 5),
        Some(6) => Step::Recurse(6),
        _ => Step::End,
    }
}

fn lasso(program: &Mock, stem: (&[i64], u64), cycle: (&[i64], u64)) -> Result<Lasso, ReplayError> {
    let values = |leg: &[i64]| leg.iter().map(|value| Int::from(*value)).collect::<Vec<_>>();
    let (stem_values, cycle_values) = (values(stem.0), values(cycle.0));
    let (stem, cycle) =
        (Leg { values: &stem_values, heads: stem.1 }, Leg { values: &cycle_values, heads: cycle.1 });
    replay_lasso(program, stem, cycle, 1000)
}

#[test]
fn a_repeated_state_is_a_lasso() {
    let found = lasso(&mock(6, swap), (&[1], 1), (&[], 2)).unwrap();
    assert_eq!(found.pivot.position.line, 1);
    assert_eq!((found.stem[0].1.clone(), found.assumptions), (Int::ONE, vec![]));
    assert_eq!(lasso(&mock(6, swap), (&[3], 1), (&[3], 1)).unwrap().cycle[0].1, Int::from(3));
}

#[test]
fn endless_recursion_is_a_lasso() {
    assert!(lasso(&mock(6, swap), (&[6], 1), (&[], 1)).is_ok());
}

#[test]
fn a_drifting_counter_may_overflow() {
    let found = lasso(&Mock { rounds: Some(0), ..mock(6, swap) }, (&[1], 1), (&[], 2)).unwrap();
    assert_eq!(found.assumptions, [Assumption::SignedOverflow]);
}

#[test]
fn near_misses_are_no_lassos() {
    let error = |stem, cycle| lasso(&mock(6, swap), stem, cycle).unwrap_err();
    assert_eq!(error((&[1], 1), (&[], 1)), ReplayError::NoRepeat);
    assert_eq!(error((&[3], 1), (&[1], 1)), ReplayError::NoRepeat);
    assert_eq!(error((&[1], 1), (&[], 0)), ReplayError::NoHead);
    assert_eq!(error((&[], 0), (&[1], 2)), ReplayError::NoHead);
    assert_eq!(error((&[1], 1), (&[1], 2)), ReplayError::ValueCount);
    assert_eq!(error((&[3], 1), (&[], 1)), ReplayError::ValueCount);
    assert_eq!(error((&[7], 1), (&[], 1)), ReplayError::OutOfRange(7.into()));
    assert_eq!(error((&[0], 1), (&[], 1)), ReplayError::Ended);
    assert_eq!(error((&[4], 1), (&[], 1)), ReplayError::Stuck("asm".to_owned()));
    assert_eq!(error((&[5], 1), (&[], 1)), ReplayError::UnknownBranch);
    assert_eq!(error((&[1], 1), (&[], 2000)), ReplayError::OutOfFuel);
}

#[test]
fn few_values_are_all_tried() {
    let needs_value = |x: Option<i64>| if x.is_none_or(|x| x == 10) { Step::Stuck } else { Step::End };
    assert_eq!(replay_all(&mock(9, needs_value), 10_000), Ok(vec![Assumption::InvalidAccess]));
    assert_eq!(replay_all(&mock(10, needs_value), 10_000), Err(ReplayError::Stuck("asm".to_owned())));
}

#[test]
fn both_ways_of_a_branch_must_end() {
    // Joins after each branch: 2^60 paths, but few states.
    let joins = |x: Option<i64>| match x.unwrap_or(10) {
        70.. => Step::End,
        x => Step::Branch(x + 1, x + 1),
    };
    assert_eq!(replay_all(&mock(1000, joins), 100_000), Ok(vec![]));
    let then_loops = |x| if x == Some(1) { Step::End } else { Step::Branch(0, 1) };
    let otherwise_loops = |x| if x == Some(1) { Step::End } else { Step::Branch(1, 0) };
    assert_eq!(replay_all(&mock(1000, then_loops), 100_000), Err(ReplayError::Cycle));
    assert_eq!(replay_all(&mock(1000, otherwise_loops), 100_000), Err(ReplayError::Cycle));
    assert_eq!(replay_all(&mock(1000, |_| Step::Set(0)), 100_000), Err(ReplayError::OutOfFuel));
}

#[test]
fn a_lasso_must_read_each_input_as_the_system_does() {
    use haltiff_ir::{Input, InputSource, Location, LocationKind, Role, System, Term, Variable};
    use haltiff_smt::{Effort, Solver, Stop};

    use crate::{Certificate, Rejection, Run, check};

    let judge = |offset, high| {
        let (term, name) = (Term::var(Role::State, 0, Range::between(0, high)), "x".to_owned());
        let (site, position, source) =
            (Site { points: Vec::new(), offset }, Position::default(), InputSource::Nondet);
        let system = System {
            variables: vec![Variable {
                term,
                name: name.clone(),
                declared: Range::ALL,
                meaning: Default::default(),
            }],
            inputs: vec![Input {
                probe: None,
                term,
                name,
                label: String::new(),
                type_name: "int".to_owned(),
                position,
                source,
                site,
                call: None,
            }],
            locations: vec![Location::new(LocationKind::Entry), Location::new(LocationKind::End)],
            ..System::default()
        };
        let certificate = Certificate {
            run: Some(Run::Lasso { stem: vec![Int::ONE], cycle: Vec::new(), stem_heads: 1, cycle_heads: 1 }),
            diverges: term.equals(Term::int(1)),
            diverging_input: Some(vec![Int::ONE]),
            ..Certificate::empty(&system)
        };
        check(
            &system,
            &mock(9, |_| Step::Head),
            certificate,
            &mut Solver::new(Effort::PROOF, Stop::default()),
        )
        .map(drop)
    };
    assert_eq!(judge(0, 9), Ok(()));
    assert!(matches!(judge(4, 9), Err(Rejection::Replay(_))));
    assert!(matches!(judge(0, 255), Err(Rejection::Replay(_))));
}
