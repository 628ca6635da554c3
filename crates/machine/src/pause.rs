//! Why an instruction did not complete.

#[derive(Debug, Clone, Copy)]
pub enum Pause {
    /// It has met something that is still to be drawn.
    Wanting,
    /// It has been dealt with, or the run waits at an event.
    Waiting,
    InvalidAccess,
    Stuck(&'static str),
}

impl Pause {
    pub const TOO_LARGE: Self = Self::Stuck("a run that needs too much memory");
}

/// What an instruction needs before it can be tried again.
#[derive(Debug, Clone, Copy)]
pub enum Want {
    /// A register that it has read too early, and the point of its `Declare`.
    Register(haltiff_graph::VariableId, u32),
    /// Where one of the caller's objects lies, relative to another.
    Place { mover: usize, home: usize, must_join: bool },
}
