//! What pointers may point to, and which objects escape.

mod facts;
mod given;
mod objects;
mod offsets;
mod points_to;
mod relations;

pub use facts::Targets;
pub use given::{Given, GivenObjects};
pub use objects::{ELSEWHERE, NULL, ObjectId, Origin};
pub use offsets::Offsets;
pub use points_to::PointsTo;
pub use relations::Relations;
