//! Evidence from concrete runs: one that repeats a state, or all of them followed to their end.

use std::collections::BTreeSet;
use std::rc::Rc;

use haltiff_ir::{Assumption, Draw, Drawer, Event, Executable, Execution, Int, Position, View};
use rustc_hash::FxHashMap;

use crate::{Lasso, Pivot};

/// Each attempt to follow all runs tries every value of the draws that have at most so many values,
/// and leaves the others unknown.
const ENUMERATED: [u32; 3] = [0, 2, 256];
/// Bounds on the snapshots of the forks on one path, and of all forks, in bytes.
const MAX_PATH_BYTES: usize = 8 << 20;
const MAX_KNOWN_BYTES: usize = 256 << 20;
/// How often the values that a cycle changes are made unknown.
const MOST_WIDENINGS: usize = 4;
/// What a fork takes beside its snapshot.
const FORK_BYTES: usize = 256;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum ReplayError {
    #[error("it takes too long")]
    OutOfFuel,
    #[error("it needs {0}")]
    Stuck(String),
    #[error("it ends")]
    Ended,
    #[error("a branch depends on a value that is not modelled")]
    UnknownBranch,
    #[error("its values are not one for each draw")]
    ValueCount,
    #[error("the program cannot draw {0} there")]
    OutOfRange(Int),
    #[error("its stem or its cycle passes no loop head")]
    NoHead,
    #[error("its state does not repeat")]
    NoRepeat,
    #[error("it may come back to an earlier state")]
    Cycle,
    #[error("it branches too often")]
    TooManyForks,
}

/// A part of a run: it draws the values, and stops at the last of so many heads.
#[derive(Debug, Clone, Copy)]
pub struct Leg<'a> {
    pub values: &'a [Int],
    pub heads: u64,
}

/// Checks that the cycle leads from the state after the stem back to that state, and so can go on for ever.
/// If the call that it starts in does not return, the callers do not count: that is endless recursion.
pub fn replay_lasso(
    executable: &dyn Executable,
    stem: Leg,
    cycle: Leg,
    fuel: u64,
) -> Result<Lasso, ReplayError> {
    replay_without(executable, stem, cycle, fuel, &|_, _| false)
}

/// As [`replay_lasso`], but some values are left unknown. `is_left_out` is also told whether a draw is in the cycle.
pub(crate) fn replay_without(
    executable: &dyn Executable,
    stem: Leg,
    cycle: Leg,
    mut fuel: u64,
    is_left_out: &dyn Fn(&Draw, bool) -> bool,
) -> Result<Lasso, ReplayError> {
    let in_cycle = &|draw: &Draw| is_left_out(draw, true);
    let mut run = executable.start();
    let stem_draws = follow(&mut *run, stem, &mut fuel, &|draw| is_left_out(draw, false), |_, _, _| {})?;
    let mut start = run.fork();
    run.mark();
    // The cycle goes round the outermost loop whose head it passes in the oldest call that passes any.
    let (mut outermost, mut last) = ((u64::MAX, 0), Position::default());
    let mut pivot = Pivot { position: last, within: Vec::new(), draws: 0 };
    let cycle_draws = follow(&mut *run, cycle, &mut fuel, in_cycle, |run, position, draws| {
        let depth = (run.innermost_call(), run.loops().len());
        if depth <= outermost {
            (outermost, pivot) = (depth, Pivot { position, within: run.loops().to_vec(), draws });
        }
        last = position;
    })?;
    let view = if run.is_active(start.innermost_call()) { View::CALL } else { View::RUN };
    if view == View::CALL && run.innermost_call() != start.innermost_call() {
        let recursion = start.loops().iter().copied().take(1).collect();
        pivot = Pivot { position: last, within: recursion, draws: 0 };
    }
    pivot.draws %= cycle_draws.len().max(1);
    // What changes must not matter: the cycle has to repeat with that unknown, and so for all of its values.
    let mut widenings = 0..MOST_WIDENINGS;
    while run.snapshot(view) != start.snapshot(view) {
        run.forget_changes();
        if run.snapshot(view) != start.snapshot(view) {
            widenings.next().ok_or(ReplayError::NoRepeat)?;
            start = run.fork();
            run.mark();
            let again = follow(&mut *run, cycle, &mut fuel, in_cycle, |_, _, _| {});
            let returns = view == View::CALL && !run.is_active(start.innermost_call());
            again.ok().filter(|_| !returns).ok_or(ReplayError::NoRepeat)?;
        }
    }
    // A value without influence may settle in the first round. One that goes on changing may overflow.
    let view = View { overflow: true, ..view };
    let mut drifts = false;
    let first = run.snapshot(view);
    if first != start.snapshot(view) {
        drifts = follow(&mut *run, cycle, &mut fuel, in_cycle, |_, _, _| {}).is_err()
            || run.snapshot(view) != first;
    }
    let mut assumptions = BTreeSet::from_iter(run.assumptions());
    assumptions.extend(drifts.then_some(Assumption::SignedOverflow));
    let assumptions = assumptions.into_iter().collect();
    Ok(Lasso { stem: stem_draws, cycle: cycle_draws, pivot, assumptions, given: run.given() })
}

/// `at_head` is also told the number of draws so far.
fn follow(
    run: &mut dyn Execution,
    leg: Leg,
    fuel: &mut u64,
    is_left_out: &dyn Fn(&Draw) -> bool,
    mut at_head: impl FnMut(&dyn Execution, Position, usize),
) -> Result<Vec<(Draw, Int)>, ReplayError> {
    if leg.heads == 0 {
        return Err(ReplayError::NoHead);
    }
    let mut draws = Vec::new();
    let mut heads = 0;
    while heads < leg.heads {
        match run.advance(fuel) {
            Event::Head(position) => {
                heads += 1;
                at_head(run, position, draws.len());
            }
            Event::Draw(draw) => {
                let value = leg.values.get(draws.len()).ok_or(ReplayError::ValueCount)?;
                if !draw.range.contains(value) {
                    return Err(ReplayError::OutOfRange(value.clone()));
                }
                run.supply(Some(value).filter(|_| !is_left_out(&draw)));
                draws.push((draw, value.clone()));
            }
            Event::Branch => return Err(ReplayError::UnknownBranch),
            Event::Ended => return Err(ReplayError::Ended),
            Event::Stuck(cause) => return Err(ReplayError::Stuck(cause)),
            Event::OutOfFuel => return Err(ReplayError::OutOfFuel),
        }
    }
    if draws.len() == leg.values.len() { Ok(draws) } else { Err(ReplayError::ValueCount) }
}

/// Checks that every run ends, and gives what they lean on.
pub fn replay_all(executable: &dyn Executable, mut fuel: u64) -> Result<Vec<Assumption>, ReplayError> {
    Exploration::new(executable).resume(&mut fuel)
}

/// A depth-first search through all runs, which takes both ways at a branch on an unknown value.
pub struct Exploration<'a> {
    executable: &'a dyn Executable,
    /// An index into [`ENUMERATED`].
    attempt: usize,
    current: Option<Box<dyn Execution<'a> + 'a>>,
    path: Vec<Fork<'a>>,
    path_bytes: usize,
    /// For the state at a fork, whether all runs from it are known to end. If not, it is on the path.
    known: FxHashMap<Rc<[u8]>, bool>,
    known_bytes: usize,
    assumptions: BTreeSet<Assumption>,
}

struct Fork<'a> {
    run: Box<dyn Execution<'a> + 'a>,
    state: Rc<[u8]>,
    untried: Vec<Answer>,
}

enum Answer {
    Value(Int),
    Branch(bool),
}

impl<'a> Exploration<'a> {
    pub fn new(executable: &'a dyn Executable) -> Self {
        Self {
            executable,
            attempt: 0,
            current: Some(executable.start()),
            path: Vec::new(),
            path_bytes: 0,
            known: FxHashMap::default(),
            known_bytes: 0,
            assumptions: BTreeSet::new(),
        }
    }

    /// As [`replay_all`]. After [`ReplayError::OutOfFuel`] it can go on; any other error is final.
    pub fn resume(&mut self, fuel: &mut u64) -> Result<Vec<Assumption>, ReplayError> {
        loop {
            match self.explore(fuel) {
                Ok(()) => return Ok(self.assumptions.iter().cloned().collect()),
                Err(ReplayError::OutOfFuel) => return Err(ReplayError::OutOfFuel),
                Err(error) => {
                    let attempt = self.attempt + 1;
                    *self = Self::new(self.executable);
                    if attempt == ENUMERATED.len() {
                        return Err(error);
                    }
                    self.attempt = attempt;
                }
            }
        }
    }

    fn explore(&mut self, fuel: &mut u64) -> Result<(), ReplayError> {
        while let Some(mut run) = self.current.take().or_else(|| self.backtrack()) {
            match run.advance(fuel) {
                Event::Head(_) => self.current = Some(run),
                Event::Draw(draw) => match few_values(&draw, ENUMERATED[self.attempt]) {
                    Some(values) => self.fork(run, values, fuel)?,
                    None => {
                        run.supply(None);
                        self.current = Some(run);
                    }
                },
                Event::Branch => self.fork(run, vec![Answer::Branch(true), Answer::Branch(false)], fuel)?,
                Event::Ended => self.assumptions.extend(run.assumptions()),
                Event::Stuck(cause) => return Err(ReplayError::Stuck(cause)),
                Event::OutOfFuel => {
                    self.current = Some(run);
                    return Err(ReplayError::OutOfFuel);
                }
            }
        }
        Ok(())
    }

    fn fork(
        &mut self,
        run: Box<dyn Execution<'a> + 'a>,
        untried: Vec<Answer>,
        fuel: &mut u64,
    ) -> Result<(), ReplayError> {
        let mut state = run.snapshot(View::RUN);
        state.push(matches!(untried[0], Answer::Branch(_)).into());
        let bytes = state.len() + FORK_BYTES;
        *fuel = fuel.saturating_sub(bytes as u64 / 2);
        match self.known.get(&state[..]) {
            Some(true) => self.assumptions.extend(run.assumptions()),
            Some(false) => return Err(ReplayError::Cycle),
            None => {
                self.path_bytes += bytes;
                if self.path_bytes > MAX_PATH_BYTES {
                    return Err(ReplayError::TooManyForks);
                }
                self.known_bytes += bytes;
                if self.known_bytes > MAX_KNOWN_BYTES {
                    self.known.retain(|_, ends| !*ends);
                    self.known_bytes = self.path_bytes;
                }
                let state = Rc::<[u8]>::from(state);
                self.known.insert(state.clone(), false);
                self.path.push(Fork { run, state, untried });
            }
        }
        Ok(())
    }

    /// The run for the next answer that has not been tried.
    fn backtrack(&mut self) -> Option<Box<dyn Execution<'a> + 'a>> {
        loop {
            let fork = self.path.last_mut()?;
            if let Some(answer) = fork.untried.pop() {
                let mut run = fork.run.fork();
                match answer {
                    Answer::Value(value) => run.supply(Some(&value)),
                    Answer::Branch(holds) => run.take_branch(holds),
                }
                return Some(run);
            }
            self.path_bytes -= fork.state.len() + FORK_BYTES;
            self.known.insert(fork.state.clone(), true);
            self.path.pop();
        }
    }
}

fn few_values(draw: &Draw, limit: u32) -> Option<Vec<Answer>> {
    let (low, high) = (draw.range.low.as_ref()?, draw.range.high.as_ref()?);
    let last = u32::try_from(high - low).ok().filter(|last| *last < limit && draw.by == Drawer::Program)?;
    Some((0..=last).map(|step| Answer::Value(low + step)).collect())
}

#[cfg(test)]
mod tests;
