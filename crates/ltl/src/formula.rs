//! Formulas over numbered conditions.

use crate::parse::{FormulaError, Parser};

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

/// The formulas to answer, with the conditions that they share.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Specification {
    texts: Vec<String>,
    formulas: Vec<Formula>,
    conditions: Vec<Condition>,
    strong: bool,
}

/// A C condition, and the place where it first stands.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Condition {
    pub text: String,
    pub formula: usize,
    pub column: usize,
}

impl Specification {
    /// `X` is allowed only if the bisimulation is to be `strong`.
    pub fn parse(texts: &[String], strong: bool) -> Result<Self, FormulaError> {
        let mut conditions = Vec::new();
        let parse =
            |(index, text): (usize, &String)| Parser::new(index, text, strong, &mut conditions).whole();
        let formulas = texts.iter().enumerate().map(parse).collect::<Result<_, _>>()?;
        Ok(Self { texts: texts.to_vec(), formulas, conditions, strong })
    }

    /// The formulas as the user wrote them.
    pub fn texts(&self) -> &[String] {
        &self.texts
    }

    pub fn formulas(&self) -> &[Formula] {
        &self.formulas
    }

    /// The distinct C conditions.
    pub fn conditions(&self) -> Vec<String> {
        self.conditions.iter().map(|condition| condition.text.clone()).collect()
    }

    pub fn is_strong(&self) -> bool {
        self.strong
    }

    /// Places a fault at a column of a condition in the formula that it comes from.
    pub fn fault_in_condition(&self, index: usize, column: usize, cause: String) -> FormulaError {
        let Condition { formula, column: start, .. } = self.conditions[index];
        let column = start + column.saturating_sub(1);
        FormulaError { index: formula, text: self.texts[formula].clone(), column, cause }
    }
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
