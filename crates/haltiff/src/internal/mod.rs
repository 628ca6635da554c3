//! What the command line shares with the library. It is no part of the public interface.

mod task;
mod temporal;
mod watchdog;

pub use task::{Activity, Task};
pub use temporal::{TemporalError, TemporalTask};
pub use watchdog::{Channel, Flow, Halt, Limits, on_large_stack, supervise};
