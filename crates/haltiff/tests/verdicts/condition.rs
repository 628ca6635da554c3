//! Reads a C condition over mathematical integers, to compare preconditions by their meaning.

use std::collections::HashMap;

use haltiff_ir::{Int, Term};

const LEVELS: [&[&str]; 7] =
    [&["||"], &["&&"], &["&"], &["==", "!="], &["<=", ">=", "<", ">"], &["+", "-"], &["*", "/", "%"]];
const CASTS: [&str; 2] = ["(long long)", "(__int128)"];

pub fn condition(text: &str, variables: &HashMap<String, Term>) -> Term {
    let mut reader = Reader { rest: text, variables };
    let value = reader.selection();
    assert!(reader.rest.is_empty(), "cannot read `{}` in `{text}`", reader.rest);
    !value.is_zero()
}

struct Reader<'a> {
    rest: &'a str,
    variables: &'a HashMap<String, Term>,
}

impl Reader<'_> {
    fn eat(&mut self, token: &str) -> bool {
        let rest =
            self.rest.trim_start().strip_prefix(token).filter(|rest| token != "&" || !rest.starts_with('&'));
        rest.map(|rest| self.rest = rest).is_some()
    }

    fn selection(&mut self) -> Term {
        let test = self.binary(0);
        if !self.eat("?") {
            return test;
        }
        let then = self.selection();
        assert!(self.eat(":"));
        Term::ite(test.is_zero(), self.selection(), then)
    }

    fn binary(&mut self, level: usize) -> Term {
        let Some(operators) = LEVELS.get(level) else { return self.unary() };
        let mut a = self.binary(level + 1);
        while let Some(operator) = operators.iter().find(|operator| self.eat(operator)) {
            let b = self.binary(level + 1);
            a = match *operator {
                "||" => (!a.is_zero() | !b.is_zero()).indicator(),
                "&&" => (!a.is_zero() & !b.is_zero()).indicator(),
                "&" => a.bit_and(b),
                "==" => a.equals(b).indicator(),
                "!=" => (!a.equals(b)).indicator(),
                "<=" => a.at_most(b).indicator(),
                ">=" => a.at_least(b).indicator(),
                "<" => a.below(b).indicator(),
                ">" => a.above(b).indicator(),
                "+" => a + b,
                "-" => a - b,
                "*" => a * b,
                "/" => a.truncating_div(b),
                _ => a.truncating_rem(b),
            };
        }
        a
    }

    fn unary(&mut self) -> Term {
        if CASTS.iter().any(|cast| self.eat(cast)) {
            self.unary()
        } else if self.eat("-") {
            -self.unary()
        } else if self.eat("!") {
            self.unary().is_zero().indicator()
        } else if self.eat("(") {
            let inner = self.selection();
            assert!(self.eat(")"));
            inner
        } else {
            let text = self.rest.trim_start();
            let word;
            (word, self.rest) = text.split_at(
                text.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(text.len()),
            );
            let number = word.trim_end_matches(['L', 'U', 'u']).parse::<Int>();
            number.map_or_else(
                |_| *self.variables.get(word).unwrap_or_else(|| panic!("no input is named `{word}`")),
                Term::int,
            )
        }
    }
}
