//! What is known about memory before any of it is turned into integers.

mod ghosts;
mod layout;
mod objects;
mod offsets;
mod points_to;

pub use ghosts::Field;
pub use layout::Layout;
pub use objects::{ELSEWHERE, NULL, ObjectId, Origin};
pub use offsets::Offsets;
pub use points_to::{PointsTo, Targets};
