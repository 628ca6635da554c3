//! What the command line shares with the library. It is no part of the public interface.

mod job;
mod memory;
mod overseer;
mod task;
mod temporal;
mod watchdog;

pub use job::{Activity, Job, run_job};
pub use overseer::{Overseer, all_cores};
pub use task::Task;
pub use temporal::{TemporalError, TemporalTask};
pub use watchdog::{Flow, Limits, on_large_stack, with_own_terms};
