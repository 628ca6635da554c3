//! Searches for a run that repeats a state. It follows one run at a time with a term beside each value, and asks
//! the solver for draws that take another branch, or that bring a loop back to where it was.
//!
//! Nothing here is trusted: the checker replays what it finds.

mod episode;
mod goal;
mod search;
mod shadow;

pub use search::Hunt;
