//! Searches concrete runs for one that repeats a state, or finds that all of them end.

mod guess;
mod lasso;
mod repeat;
mod sweep;
#[cfg(test)]
mod tests;
mod walk;

use haltiff_cert::{Exploration, ReplayError, Run};
use haltiff_ir::{Executable, Int, Site};

use lasso::Outcome;
use sweep::Sweep;
use walk::Walk;

/// The fuel that one method gets before it is the next one's turn.
const SLICE: u64 = 100_000;
/// A run without draws is so much cheaper to follow than the others.
const STAYER_SHARE: u64 = 4;
/// How much longer to search for a lasso without overflow, once there is one with it.
const PATIENCE: u64 = 1_000_000;

#[derive(Clone, Copy)]
enum Method {
    Walk,
    Exploration,
    Sweep,
    Stayer,
}

/// Takes turns between a random walk, the exploration of all runs, and a systematic sweep.
pub struct Search<'a> {
    walk: Option<Walk<'a>>,
    exploration: Option<Exploration<'a>>,
    sweep: Option<Sweep<'a>>,
    turns: std::iter::Cycle<std::array::IntoIter<Method, 4>>,
    /// Whether it is worth following single runs for millions of steps.
    pub is_patient: bool,
}

impl<'a> Search<'a> {
    pub fn new(executable: &'a dyn Executable) -> Self {
        let constants = executable.constants();
        Self {
            sweep: Some(Sweep::new(executable, &constants)),
            walk: Some(Walk::new(executable, constants)),
            exploration: Some(Exploration::new(executable)),
            turns: [Method::Walk, Method::Exploration, Method::Sweep, Method::Stayer].into_iter().cycle(),
            is_patient: false,
        }
    }

    /// Goes on for about `fuel` instructions.
    pub fn run(&mut self, mut fuel: u64) -> Option<Run> {
        let mut fallback = None;
        while fuel > 0 && !self.is_exhausted() {
            let (method, slice) = (self.turns.next()?, fuel.min(SLICE));
            let Some(outcome) = self.take_turn(method, slice) else { continue };
            fuel -= slice;
            match (outcome, method) {
                (Outcome::Paused, _) | (Outcome::Exhausted, Method::Stayer) => {}
                (Outcome::Found(found), _) => return Some(found),
                (Outcome::Overflowing(found), _) => {
                    fallback.get_or_insert(found);
                    fuel = fuel.min(PATIENCE);
                    self.exploration = None;
                }
                (Outcome::Exhausted, Method::Walk) => self.walk = None,
                (Outcome::Exhausted, Method::Exploration) => self.exploration = None,
                (Outcome::Exhausted, Method::Sweep) => self.sweep = None,
            }
        }
        fallback
    }

    /// `None` if the method has nothing to do.
    fn take_turn(&mut self, method: Method, mut fuel: u64) -> Option<Outcome> {
        match method {
            Method::Walk => Some(self.walk.as_mut()?.resume(fuel)),
            // While the walk has had no choice, it follows the only run that there is.
            _ if self.walk.as_ref().is_some_and(|walk| !walk.has_choices()) => None,
            Method::Exploration => Some(match self.exploration.as_mut()?.resume(&mut fuel) {
                Ok(_) => Outcome::Found(Run::Ends),
                Err(ReplayError::OutOfFuel) => Outcome::Paused,
                Err(_) => Outcome::Exhausted,
            }),
            Method::Stayer => {
                self.walk.as_mut().filter(|_| self.is_patient)?.follow_stayer(STAYER_SHARE * fuel)
            }
            Method::Sweep => Some(self.sweep.as_mut()?.resume(fuel)),
        }
    }

    /// Whether more fuel would be of no use.
    pub fn is_exhausted(&self) -> bool {
        self.walk.is_none() && self.exploration.is_none()
    }

    /// Tries these values next. Those of one site are for its first draws, in their order.
    pub fn suggest(&mut self, inputs: Vec<(Site, Int)>) {
        if let Some(walk) = &mut self.walk {
            walk.suggest(inputs);
        }
    }
}
