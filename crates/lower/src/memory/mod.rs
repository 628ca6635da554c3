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
