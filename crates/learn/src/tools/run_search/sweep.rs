//! A depth-first search that tries a few small values at each draw, and visits no state twice.
//!
//! It finds the narrow paths through a state machine that a random walk keeps falling off.

use haltiff_ir::{Event, Executable, Execution, Int, View, magnitude};
use rustc_hash::FxHashMap;

use super::lasso::{Outcome, make_lasso};
use super::repeat::{Mark, Samples, Sighting, hash};

const VALUES: usize = 12;
/// The fuel after which the way from one draw to the next is given up.
const MAX_STRETCH: u64 = 300_000;
/// What an event costs at least.
const EVENT_FUEL: u64 = 40;
const MAX_DEPTH: usize = 1000;
/// A bound on the snapshots of the nodes on the path, in bytes.
const MAX_PATH_BYTES: usize = 2 << 20;
const MAX_STATES: usize = 1 << 21;

pub struct Sweep<'a> {
    executable: &'a dyn Executable,
    alphabet: Vec<Int>,
    /// `None` at a dead end.
    run: Option<Box<dyn Execution<'a> + 'a>>,
    at: Mark,
    values: Vec<Int>,
    samples: Samples,
    path: Vec<Node<'a>>,
    /// For the state at each draw so far, the number of draws before it while it is on the path.
    visited: FxHashMap<u64, Option<usize>>,
    stretch: u64,
}

struct Node<'a> {
    run: Box<dyn Execution<'a> + 'a>,
    at: Mark,
    state: u64,
    untried: Vec<Int>,
}

impl<'a> Sweep<'a> {
    pub fn new(executable: &'a dyn Executable, constants: &[Int]) -> Self {
        let mut alphabet = [constants, &[Int::ZERO, Int::ONE]].concat();
        alphabet.sort_by_key(|value| (magnitude(value), *value < Int::ZERO));
        alphabet.dedup();
        alphabet.truncate(VALUES);
        Self {
            executable,
            alphabet,
            run: Some(executable.start()),
            at: Mark::default(),
            values: Vec::new(),
            samples: Samples::default(),
            path: Vec::new(),
            visited: FxHashMap::default(),
            stretch: 0,
        }
    }

    pub fn resume(&mut self, mut fuel: u64) -> Outcome {
        while fuel > 0 {
            let Some(mut run) = self.run.take().or_else(|| self.backtrack()) else {
                return Outcome::Exhausted;
            };
            let before = fuel;
            let event = run.advance(&mut fuel);
            self.at.instructions += before - fuel;
            fuel = fuel.saturating_sub(self.samples.cost.max(EVENT_FUEL));
            self.stretch += before - fuel;
            match event {
                Event::Head(_) => {
                    self.at.heads += 1;
                    match self.samples.add(&*run, self.at) {
                        Sighting::Repeat(earlier) => {
                            if let Some(outcome) = make_lasso(self.executable, &self.values, earlier, self.at)
                            {
                                return outcome;
                            }
                        }
                        Sighting::New | Sighting::Abandoned(_) => self.run = Some(run),
                    }
                }
                Event::Draw(draw) => {
                    let untried = self.alphabet.iter().rev().filter(|value| draw.range.contains(value));
                    self.visit(run, untried.cloned().collect());
                }
                Event::OutOfFuel => self.run = Some(run),
                Event::Branch | Event::Ended | Event::Stuck(_) => {}
            }
            self.run.take_if(|_| self.stretch > MAX_STRETCH);
        }
        Outcome::Paused
    }

    fn visit(&mut self, mut run: Box<dyn Execution<'a> + 'a>, untried: Vec<Int>) {
        let snapshot = run.snapshot(View::RUN);
        let state = hash(&snapshot);
        match self.visited.get(&state) {
            // Doing the same again leads to a head that repeats.
            Some(Some(draws)) => {
                self.supply(&mut *run, self.values[*draws].clone());
                self.run = Some(run);
            }
            Some(None) => {}
            None if self.path.len() >= MAX_DEPTH.min(MAX_PATH_BYTES / (snapshot.len() + 1)) => {}
            None => {
                self.visited.insert(state, Some(self.at.draws));
                self.path.push(Node { run, at: self.at, state, untried });
            }
        }
    }

    fn supply(&mut self, run: &mut dyn Execution, value: Int) {
        run.supply(Some(&value));
        self.values.push(value);
        self.at.draws += 1;
    }

    /// The run for the next value that has not been tried.
    fn backtrack(&mut self) -> Option<Box<dyn Execution<'a> + 'a>> {
        while self.visited.len() < MAX_STATES {
            let node = self.path.last_mut()?;
            if let Some(value) = node.untried.pop() {
                let mut run = node.run.fork();
                (self.at, self.stretch) = (node.at, 0);
                self.values.truncate(self.at.draws);
                self.samples.truncate(self.at);
                self.supply(&mut *run, value);
                return Some(run);
            }
            self.visited.insert(node.state, None);
            self.path.pop();
        }
        None
    }
}
