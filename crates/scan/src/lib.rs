//! An answer for every loop of a project. `docs/scan.md` says what the answers mean.
//!
//! [`input`] finds the files, and [`linked`] joins them. An [`inquiry`] answers for one function. [`driver`]
//! shares the functions out, [`gate`] says which findings count, and [`output`] writes them down.

mod answer;
mod cache;
mod calls;
mod certificate;
mod driver;
mod gate;
mod input;
mod inquiry;
mod linked;
pub mod output;
mod reading;
mod request;
mod workers;

pub use answer::{Function, Hang, Loop, Report, State};
pub use certificate::{Audit, Certificate};
pub use driver::scan;
pub use gate::{Baseline, Finding, Kind, Standing};
pub use input::Skipped;
pub use request::{Reading, Request, Shard};
pub use workers::Supervisor;
