//! Integer terms, the transition system and its interpreter.

mod arithmetic;
pub mod caller;
mod evaluate;
mod execution;
mod liveness;
mod logic;
mod range;
mod rewrite;
mod source;
mod system;
mod term;

pub use dashu_int::IBig as Int;
pub use evaluate::{Draws, Evaluator, State};
pub use execution::{Draw, Drawer, Event, Executable, Execution, View};
pub use range::{Range, floor_div, gcd, inverse, magnitude, modulo};
pub use rewrite::{Rewriter, subterms, variables};
pub use source::{Aspect, Assumption, LoopId, Meaning, Position, Site};
pub use system::{
    Choice, Edge, Hazard, Input, InputSource, Location, LocationId, LocationKind, Loop, Routine, System,
    Variable,
};
pub use term::{Kind, Role, Term, Terms, Var};
