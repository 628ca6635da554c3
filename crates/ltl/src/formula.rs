//! Formulas over numbered conditions.

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Formula {
    /// An index into [`Specification::conditions`].
    Condition(usize),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Next(Box<Formula>),
    Eventually(Box<Formula>),
    Always(Box<Formula>),
    Until(Box<Formula>, Box<Formula>),
}

/// A C condition, and the place where it first stands.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Condition {
    pub text: String,
    pub formula: usize,
    pub column: usize,
}

impl Formula {
    /// Whether repeating an observation can change its value.
    pub(crate) fn counts_steps(&self) -> bool {
        match self {
            Self::Condition(_) => false,
            Self::Next(_) => true,
            Self::Not(inner) | Self::Eventually(inner) | Self::Always(inner) => inner.counts_steps(),
            Self::And(parts) | Self::Or(parts) => parts.iter().any(Self::counts_steps),
            Self::Until(left, right) => left.counts_steps() || right.counts_steps(),
        }
    }
}
