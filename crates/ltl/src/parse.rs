//! Reads formulas. From loose to tight: `->`, `||`, `&&`, `U`, and the prefixes `!`, `G`, `F` and `X`.

use crate::formula::{Condition, Formula};

/// Formulas are walked by recursion.
const DEEPEST: usize = 200;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error(
    "formula {}, column {column}: error: {cause}\n  {}\n  {}^",
    index + 1,
    text.replace(char::is_control, " "),
    " ".repeat(column - 1)
)]
pub struct FormulaError {
    /// Which formula it is, from 0.
    pub index: usize,
    pub text: String,
    /// In characters, from 1.
    pub column: usize,
    pub cause: String,
}

type Parsed = Result<Formula, FormulaError>;

pub(crate) struct Parser<'a> {
    index: usize,
    text: &'a str,
    rest: &'a str,
    allows_next: bool,
    conditions: &'a mut Vec<Condition>,
    depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(index: usize, text: &'a str, allows_next: bool, conditions: &'a mut Vec<Condition>) -> Self {
        Self { index, text, rest: text, allows_next, conditions, depth: 0 }
    }

    pub fn whole(mut self) -> Parsed {
        let formula = self.implication()?;
        if self.rest.is_empty() {
            Ok(formula)
        } else if self.rest.starts_with(')') {
            Err(self.fault("this `)` closes nothing"))
        } else {
            Err(self.fault("expected `U`, `&&`, `||`, `->` or the end of the formula"))
        }
    }

    fn column(&self) -> usize {
        self.text[..self.text.len() - self.rest.len()].chars().count() + 1
    }

    fn fault(&self, cause: &str) -> FormulaError {
        let (text, cause) = (self.text.to_owned(), cause.to_owned());
        FormulaError { index: self.index, text, column: self.column(), cause }
    }

    fn take(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn nested(&mut self, parse: fn(&mut Self) -> Parsed) -> Result<Box<Formula>, FormulaError> {
        if self.depth == DEEPEST {
            return Err(self.fault(&format!("the formula is nested more than {DEEPEST} deep")));
        }
        self.depth += 1;
        let formula = parse(self)?;
        self.depth -= 1;
        Ok(Box::new(formula))
    }

    fn implication(&mut self) -> Parsed {
        let premise = self.list("||", |parser| parser.list("&&", Self::until, Formula::And), Formula::Or)?;
        if !self.take("->") {
            return Ok(premise);
        }
        Ok(Formula::Or(vec![Formula::Not(Box::new(premise)), *self.nested(Self::implication)?]))
    }

    fn list(
        &mut self,
        token: &str,
        operand: fn(&mut Self) -> Parsed,
        join: fn(Vec<Formula>) -> Formula,
    ) -> Parsed {
        let mut operands = vec![operand(self)?];
        while self.take(token) {
            operands.push(operand(self)?);
        }
        Ok(if operands.len() == 1 { operands.remove(0) } else { join(operands) })
    }

    fn until(&mut self) -> Parsed {
        let left = self.prefixed()?;
        Ok(if self.take("U") { Formula::Until(Box::new(left), self.nested(Self::until)?) } else { left })
    }

    fn prefixed(&mut self) -> Parsed {
        type Prefix = fn(Box<Formula>) -> Formula;
        const PREFIXES: [(&str, Prefix); 4] =
            [("!", Formula::Not), ("G", Formula::Always), ("F", Formula::Eventually), ("X", Formula::Next)];
        self.rest = self.rest.trim_start();
        if self.rest.starts_with('X') && !self.allows_next {
            return Err(self.fault("`X` needs --strong: without it, the quotient does not count steps"));
        }
        if let Some((_, prefix)) = PREFIXES.iter().find(|(token, _)| self.take(token)) {
            return self.nested(Self::prefixed).map(prefix);
        }
        if self.take("(") {
            let formula = self.nested(Self::implication)?;
            return if self.take(")") { Ok(*formula) } else { Err(self.fault("expected `)`")) };
        }
        let column = self.column();
        match [("true", "1"), ("false", "0")].into_iter().find(|(token, _)| self.take(token)) {
            Some((_, constant)) => Ok(self.condition(constant, column)),
            None => self.quoted(),
        }
    }

    fn quoted(&mut self) -> Parsed {
        let Some(inside) = self.rest.strip_prefix('"') else {
            return Err(self.fault("expected a C condition in double quotes, `(`, `!`, `G`, `F` or `X`"));
        };
        let (text, rest) = inside.split_once('"').ok_or_else(|| self.fault("this `\"` is not closed"))?;
        if text.trim().is_empty() {
            return Err(self.fault("the condition is empty"));
        }
        let column = self.column() + 1 + text.chars().take_while(|next| next.is_whitespace()).count();
        self.rest = rest;
        // On one line, a column of the condition is a column of the formula.
        Ok(self.condition(&text.trim().replace(char::is_whitespace, " "), column))
    }

    fn condition(&mut self, text: &str, column: usize) -> Formula {
        let known = self.conditions.iter().position(|condition| condition.text == text);
        Formula::Condition(known.unwrap_or_else(|| {
            self.conditions.push(Condition { text: text.to_owned(), formula: self.index, column });
            self.conditions.len() - 1
        }))
    }
}

#[cfg(test)]
mod tests {
    use crate::{FormulaError, Specification};

    fn parse(text: &str, strong: bool) -> Result<Specification, FormulaError> {
        Specification::parse(&[text.replace('\'', "\"")], strong)
    }

    #[test]
    fn operators_bind_as_documented() {
        for (bare, bracketed) in [
            ("'a' -> 'b' -> 'c'", "'a' -> ('b' -> 'c')"),
            ("'a' || 'b' && 'c' -> 'a'", "('a' || ('b' && 'c')) -> 'a'"),
            ("'a' && 'b' U 'c' U 'a'", "'a' && ('b' U ('c' U 'a'))"),
            ("G 'a' U !'b'", "(G 'a') U (!'b')"),
            ("GFX' a '&&'a'", "(G (F (X 'a'))) && 'a'"),
        ] {
            assert_eq!(parse(bare, true).unwrap().formulas(), parse(bracketed, true).unwrap().formulas());
        }
    }

    #[test]
    fn faults_have_their_column() {
        for (text, column, cause) in [
            ("", 1, "expected a C condition"),
            ("G x > 0", 3, "in double quotes"),
            ("G 'é' 'b'", 7, "expected `U`"),
            ("G ('a' ", 8, "expected `)`"),
            ("'a')", 4, "closes nothing"),
            ("F 'a", 3, "not closed"),
            ("F ' '", 3, "empty"),
            ("'a' U", 6, "expected a C condition"),
            ("G X 'a'", 3, "needs --strong"),
            (&"!".repeat(100_000), 202, "nested more than"),
        ] {
            let error = parse(text, false).unwrap_err();
            assert!(error.column == column && error.cause.contains(cause), "{error}");
        }
    }
}
