//! Why an instruction did not complete.

#[derive(Debug, Clone, Copy)]
pub enum Pause {
    /// It has read a register too early.
    Uninitialised,
    /// It has been dealt with, or the run waits at an event.
    Waiting,
    InvalidAccess,
    Stuck(&'static str),
}

impl Pause {
    pub const TOO_LARGE: Self = Self::Stuck("a run that needs too much memory");
}
