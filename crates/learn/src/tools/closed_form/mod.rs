//! The state of a loop after `k` turns, where its updates can be solved. It only proposes: runs that skip ahead,
//! predicates and ranks, all of which the solver has to confirm.

mod period;
mod predicates;
mod turn;

pub use self::period::skip_ahead;
pub use self::predicates::Proposals;
pub use self::turn::{Turn, turns_to_zero};
