//! Which parts of memory the system tracks.

mod ghosts;
mod layout;
mod shape;
mod walks;
mod watches;

pub use ghosts::Field;
pub use layout::Layout;
pub use walks::Walk;
pub use watches::{Key, Watch};

use haltiff_graph::pointers::{ELSEWHERE, Offsets, PointsTo, Targets};

/// A pointer that may be foreign may have come to an escaped target by an unknown way too, and so at any offset.
pub fn with_unknown_ways(mut targets: Targets, facts: &PointsTo) -> Targets {
    if targets.iter().any(|target| target.0 == ELSEWHERE) {
        let escaped = targets.iter_mut().filter(|target| facts.escaped[target.0] || facts.shared[target.0]);
        escaped.for_each(|target| target.1 = Offsets::ANY);
    }
    targets
}
