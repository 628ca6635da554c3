//! The formulas of one run, with the conditions that they share.

use crate::formula::{Condition, Formula};
use crate::parse::{FormulaError, Parser};

/// The formulas to answer, with the conditions that they share.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Specification {
    texts: Vec<String>,
    formulas: Vec<Formula>,
    conditions: Vec<Condition>,
    strong: bool,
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
