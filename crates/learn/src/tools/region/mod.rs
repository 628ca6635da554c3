//! A set of states that is grown from samples until it is closed under steps.

mod atoms;
mod candidates;
mod cells;
mod diverging;
mod polynomials;
mod shape;
mod terminating;

pub use self::atoms::{Atoms, comparisons, is_of_state};
pub use self::candidates::{Candidates, Tier};
pub use self::cells::{Region, Splits};
pub use self::shape::{Form, Origin, Shape, Vocabulary};
