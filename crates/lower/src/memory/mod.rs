//! Which parts of memory the system tracks.

mod ghosts;
mod layout;

pub use ghosts::Field;
pub use layout::Layout;
