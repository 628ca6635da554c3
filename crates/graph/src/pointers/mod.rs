//! What pointers may point to, and which objects escape.

mod objects;
mod offsets;
mod points_to;

pub use objects::{ELSEWHERE, NULL, ObjectId, Origin};
pub use offsets::Offsets;
pub use points_to::{PointsTo, Targets};
