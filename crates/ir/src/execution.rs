//! Concrete runs of the program itself, with real memory and floats.
//!
//! The checker replays them and the learners search them, and neither knows C.

use crate::{Assumption, Int, Position, Range, Site};

pub trait Executable: Sync {
    fn start(&self) -> Box<dyn Execution<'_> + '_>;

    /// Constants that the program compares values with: good guesses for a draw.
    fn constants(&self) -> Vec<Int>;
}

/// One run. Its future depends on its [`Execution::snapshot`] and the values supplied, and on nothing else.
pub trait Execution<'program> {
    /// Runs to the next event, and takes one unit of fuel for each instruction.
    fn advance(&mut self, fuel: &mut u64) -> Event;

    /// Answers the pending [`Event::Draw`] with a value in its range.
    fn supply(&mut self, value: &Int);

    fn fork(&self) -> Box<dyn Execution<'program> + 'program>;

    /// The whole state at an [`Event::Head`]. Equal snapshots mean that the steps between them can be
    /// repeated for ever.
    fn snapshot(&self) -> Vec<u8>;

    /// What the run has leaned on so far.
    fn assumptions(&self) -> Vec<Assumption>;
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Event {
    /// The run is at a loop head or enters a recursive function. Every endless run does so for ever.
    Head(Position),
    Draw(Draw),
    Ended,
    /// The run needs something that is not modelled, and proves nothing.
    Stuck(String),
    OutOfFuel,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Draw {
    pub site: Site,
    /// A float is drawn as its bit pattern.
    pub range: Range,
    /// The width of a float, if it is one.
    pub float_bits: Option<u8>,
    /// The closing parenthesis of the nondet call, if it is one.
    pub call: Option<Position>,
}
