//! For `haltiff ltl`: learns a bisimulation that keeps the user's observations, one run at a time.
//!
//! The solver names an input that no class covers. Its run is followed until it meets a class or a cycle, with
//! all rounds that add constants taken in one leg, so the work does not depend on how long a counter counts.
//! The pre-images along the legs are the new pieces, and the bounds that end the rounds are their ranks.

mod classes;
mod learner;
mod leg;
mod stretch;
mod summary;
mod walk;

pub use self::learner::{Learner, Pause};
pub use self::summary::summarise;
