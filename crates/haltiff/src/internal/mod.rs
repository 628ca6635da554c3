//! What the command line shares with the library. It is no part of the public interface.

mod task;
mod watchdog;

pub use task::{Activity, Task};
pub use watchdog::{Channel, Flow, Halt, Limits, on_large_stack, supervise};
