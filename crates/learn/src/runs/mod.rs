//! Searches concrete runs for one that repeats a state, or finds that all of them end.

mod guess;
mod repeat;
mod walk;

use haltiff_cert::{Exploration, ReplayError, Run};
use haltiff_ir::{Executable, Int, Site};

use walk::{Outcome, Walk};

/// The fuel that one method gets before it is the other's turn.
const SLICE: u64 = 100_000;
/// How much longer to search for a lasso without overflow, once there is one with it.
const PATIENCE: u64 = 1_000_000;

/// Takes turns between a random walk and the exploration of all runs.
pub struct Search<'a> {
    walk: Option<Walk<'a>>,
    exploration: Option<Exploration<'a>>,
}

impl<'a> Search<'a> {
    pub fn new(executable: &'a dyn Executable) -> Self {
        Self { walk: Some(Walk::new(executable)), exploration: Some(Exploration::new(executable)) }
    }

    /// Goes on for about `fuel` instructions.
    pub fn run(&mut self, mut fuel: u64) -> Option<Run> {
        let mut fallback = None;
        while fuel > 0 && !self.is_exhausted() {
            let slice = fuel.min(SLICE);
            if let Some(walk) = &mut self.walk {
                fuel -= slice;
                match walk.resume(slice) {
                    Outcome::Paused => {}
                    Outcome::Found(found) => return Some(found),
                    Outcome::Overflowing(found) => {
                        fallback.get_or_insert(found);
                        fuel = fuel.min(PATIENCE);
                        self.exploration = None;
                    }
                    Outcome::Exhausted => self.walk = None,
                }
            }
            // While the walk has had no choice, it follows the only run that there is.
            if let Some(exploration) = &mut self.exploration
                && self.walk.as_ref().is_none_or(Walk::has_choices)
            {
                fuel = fuel.saturating_sub(slice);
                match exploration.resume(&mut { slice }) {
                    Ok(_) => return Some(Run::Ends),
                    Err(ReplayError::OutOfFuel) => {}
                    Err(_) => self.exploration = None,
                }
            }
        }
        fallback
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
