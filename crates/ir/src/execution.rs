//! Concrete runs of the program itself, with real memory and floats.
//!
//! The checker replays them and the learners search them, and neither knows C.

use crate::caller::Given;
use crate::{Assumption, Int, LoopId, Position, Range, Site};

pub trait Executable: Sync {
    fn start(&self) -> Box<dyn Execution<'_> + '_>;

    /// Constants that the program compares values with: good guesses for a draw.
    fn constants(&self) -> Vec<Int>;

    /// Whether the runs are only some of the program's, because they make up their caller's memory as they go.
    fn has_only_examples(&self) -> bool {
        false
    }
}

/// One run. A value that is not modelled is *unknown*, and stands for every value that it might have.
pub trait Execution<'program> {
    /// Runs to the next event, and takes one unit of fuel for each instruction.
    /// A draw or a branch that has not been answered is reported again.
    fn advance(&mut self, fuel: &mut u64) -> Event;

    /// Answers the pending [`Event::Draw`] with a value in its range, or leaves the value unknown.
    fn supply(&mut self, value: Option<&Int>);

    /// Answers the pending [`Event::Branch`].
    fn take_branch(&mut self, holds: bool);

    fn fork(&self) -> Box<dyn Execution<'program> + 'program>;

    /// The state at a head, a draw or a branch. After equal snapshots at events of one kind, equal answers
    /// lead to the same events; without [`View::callers`], only until the innermost call returns.
    fn snapshot(&self, view: View) -> Vec<u8>;

    /// A number for the innermost active call, which no other call of this run has.
    fn innermost_call(&self) -> u64;

    /// Whether a call of this run has not yet returned.
    fn is_active(&self, call: u64) -> bool;

    /// The recursion and the loops that the innermost call is in, outermost first.
    fn loops(&self) -> &[LoopId];

    /// What the run has leaned on so far.
    fn assumptions(&self) -> Vec<Assumption>;

    /// What it has seen of its caller's memory.
    fn given(&self) -> Given {
        Given::default()
    }

    /// Remembers the state, for [`Execution::forget_changes`].
    fn mark(&mut self) {}

    /// Makes values unknown that differ from those at the mark, so that the state stands for more states.
    fn forget_changes(&mut self) {}
}

/// What a snapshot shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct View {
    /// The calls that wait for the innermost one.
    pub callers: bool,
    /// The values that no event depends on, but that may make signed arithmetic overflow.
    pub overflow: bool,
}

impl View {
    /// All that the rest of the run depends on.
    pub const RUN: Self = Self { callers: true, overflow: false };
    /// All that the rest of the innermost call depends on.
    pub const CALL: Self = Self { callers: false, overflow: false };
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Event {
    /// The run is at a loop head or enters a recursive function. Every endless run does so for ever.
    Head(Position),
    Draw(Draw),
    /// A branch depends on an unknown value. The program may be able to go only one of the two ways.
    Branch,
    Ended,
    /// The run needs something that is not modelled, and proves nothing.
    Stuck(String),
    OutOfFuel,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Draw {
    /// Deep in a recursion, the innermost calls are left out.
    pub site: Site,
    /// As for an input, if the value is that of a call or a parameter.
    pub label: Option<String>,
    /// A float is drawn as its bit pattern.
    pub range: Range,
    /// The width of a float, if it is one.
    pub float_bits: Option<u8>,
    /// The closing parenthesis of the nondet call, if it is one.
    pub call: Option<Position>,
    pub by: Drawer,
}

/// Who decides a drawn value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Drawer {
    /// A parameter, a nondet call or uninitialised storage. The range holds all that it can be.
    Program,
    /// A number in the caller's memory.
    Data,
    /// Whether a pointer of the caller's is null, or where it points. It could have other values too.
    Layout,
    /// Code that is not in the program.
    Outside,
}
