//! Reads the infix text of terms.

use haltiff_ir::{Int, Term};
use rustc_hash::FxHashMap;

use super::FileError;
use super::document::Table;
use super::scope::{Scope, is_name_character};

/// Far more than the printer ever nests.
const DEEPEST: usize = 200;
/// The characters of a faulty term that a message shows.
const EXCERPT: usize = 60;

type Parsed = Result<Term, FileError>;

pub(super) struct Reader<'a> {
    scope: &'a Scope,
    shared: FxHashMap<&'a str, Term>,
}

impl<'a> Reader<'a> {
    /// An entry of the table may refer to those before it.
    pub fn new(scope: &'a Scope, table: &'a Table) -> Result<Self, FileError> {
        let mut reader = Self { scope, shared: FxHashMap::default() };
        for (reference, text) in table {
            let term = reader.term(string(text)?)?;
            reader.shared.insert(reference, term);
        }
        Ok(reader)
    }

    /// Leaves out the entries that cannot be read.
    pub fn lenient(scope: &'a Scope, table: &'a Table) -> Self {
        let mut reader = Self { scope, shared: FxHashMap::default() };
        for (reference, text) in table {
            let term = string(text).and_then(|text| reader.term(text));
            reader.shared.extend(term.map(|term| (reference.as_str(), term)));
        }
        reader
    }

    pub fn term(&self, text: &str) -> Parsed {
        let mut parser = Parser { reader: self, text, rest: text, depth: 0 };
        let term = parser.disjunction()?;
        if parser.rest.trim().is_empty() { Ok(term) } else { Err(parser.fault("expected an operator")) }
    }

    pub fn variable(&self, name: &str) -> Parsed {
        let unknown = || FileError::misfit(format!("the program has no variable {name:?}"));
        self.scope.variable(name).ok_or_else(unknown)
    }
}

pub(super) fn string(value: &serde_json::Value) -> Result<&str, FileError> {
    value.as_str().ok_or_else(|| FileError::Invalid(format!("expected a string, not {value:.EXCERPT$}")))
}

struct Parser<'a> {
    reader: &'a Reader<'a>,
    text: &'a str,
    rest: &'a str,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn fault(&self, cause: &str) -> FileError {
        let read = self.text[..self.text.len() - self.rest.len()].chars().count();
        let excerpt: String =
            self.text.chars().skip(read.saturating_sub(EXCERPT / 2)).take(EXCERPT).collect();
        FileError::Invalid(format!("{cause}, at character {} of the term {excerpt:?}", read + 1))
    }

    fn take(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), FileError> {
        if self.take(token) { Ok(()) } else { Err(self.fault(&format!("expected `{token}`"))) }
    }

    fn word(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let (word, rest) =
            self.rest.split_at(self.rest.find(|next| !belongs(next)).unwrap_or(self.rest.len()));
        self.rest = rest;
        word
    }

    fn integer(&self, term: Term) -> Parsed {
        if term.is_bool() { Err(self.fault("expected an integer, not a condition")) } else { Ok(term) }
    }

    fn condition(&self, term: Term) -> Parsed {
        if term.is_bool() { Ok(term) } else { Err(self.fault("expected a condition, not an integer")) }
    }

    fn disjunction(&mut self) -> Parsed {
        self.connective("||", |parser| parser.connective("&&", Self::comparison, Term::all), Term::any)
    }

    fn connective(
        &mut self,
        token: &str,
        operand: fn(&mut Self) -> Parsed,
        connect: fn(Vec<Term>) -> Term,
    ) -> Parsed {
        let mut operands = vec![operand(self)?];
        while self.take(token) {
            operands.push(operand(self)?);
        }
        if let [only] = operands.as_slice() {
            return Ok(*only);
        }
        Ok(connect(operands.into_iter().map(|operand| self.condition(operand)).collect::<Result<_, _>>()?))
    }

    fn comparison(&mut self) -> Parsed {
        type Relation = fn(Term, Term) -> Term;
        const RELATIONS: [(&str, Relation); 6] = [
            ("==", Term::equals),
            ("!=", |left, right| !left.equals(right)),
            (">=", Term::at_least),
            ("<=", Term::at_most),
            (">", Term::above),
            ("<", Term::below),
        ];
        let left = self.sum()?;
        let Some((_, relate)) = RELATIONS.iter().find(|(token, _)| self.take(token)) else { return Ok(left) };
        let right = self.sum()?;
        Ok(relate(self.integer(left)?, self.integer(right)?))
    }

    fn sum(&mut self) -> Parsed {
        let mut parts = vec![(self.product()?, Int::ONE)];
        while let Some((_, sign)) = [("+", 1), ("-", -1)].into_iter().find(|(token, _)| self.take(token)) {
            parts.push((self.product()?, Int::from(sign)));
        }
        if let [(only, _)] = parts.as_slice() {
            return Ok(*only);
        }
        parts.iter().try_for_each(|part| self.integer(part.0).map(drop))?;
        Ok(Term::sum(Int::ZERO, parts))
    }

    fn product(&mut self) -> Parsed {
        let mut product = self.nested()?;
        while self.take("*") {
            let factor = self.nested()?;
            product = self.integer(product)? * self.integer(factor)?;
        }
        Ok(product)
    }

    /// Every cycle of the grammar passes here.
    fn nested(&mut self) -> Parsed {
        if self.depth == DEEPEST {
            return Err(self.fault(&format!("nested more than {DEEPEST} deep")));
        }
        self.depth += 1;
        let term = self.primary()?;
        self.depth -= 1;
        Ok(term)
    }

    fn primary(&mut self) -> Parsed {
        if self.take("-") {
            return self.nested().and_then(|operand| Ok(-self.integer(operand)?));
        }
        if self.take("!") {
            return self.nested().and_then(|operand| Ok(!self.condition(operand)?));
        }
        if self.take("(") {
            let term = self.disjunction()?;
            return self.expect(")").map(|()| term);
        }
        if self.take("`") {
            let name = self.word(|next| next != '`');
            return self.expect("`").and_then(|()| self.reader.variable(name));
        }
        if self.rest.starts_with('$') {
            let reference = self.word(|next| next == '$' || next.is_ascii_digit());
            let known = self.reader.shared.get(reference).copied();
            return known.ok_or_else(|| self.fault(&format!("{reference} is not defined before its use")));
        }
        match self.word(is_name_character) {
            "" => Err(self.fault("expected a term")),
            digits if digits.starts_with(|first: char| first.is_ascii_digit()) => {
                digits.parse::<Int>().map(Term::int).map_err(|_| self.fault("expected a decimal number"))
            }
            function if self.take("(") => self.call(function),
            "true" => Ok(Term::bool(true)),
            "false" => Ok(Term::bool(false)),
            name => self.reader.variable(name),
        }
    }

    fn call(&mut self, function: &str) -> Parsed {
        let mut arguments = vec![self.disjunction()?];
        while self.take(",") {
            arguments.push(self.disjunction()?);
        }
        self.expect(")")?;
        match (function, arguments.as_slice()) {
            ("div", [a, b]) => Ok(self.integer(*a)?.floor_div(self.integer(*b)?)),
            ("mod", [a, b]) => Ok(self.integer(*a)?.modulo(self.integer(*b)?)),
            ("bitand", [a, b]) => Ok(self.integer(*a)?.bit_and(self.integer(*b)?)),
            ("if", [test, a, b]) => {
                Ok(Term::ite(self.condition(*test)?, self.integer(*a)?, self.integer(*b)?))
            }
            _ => {
                Err(self.fault(&format!("there is no function {function} of {} arguments", arguments.len())))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use haltiff_ir::{Range, Role};

    use super::*;
    use crate::file::print::Printer;

    fn scope() -> (Scope, [Term; 3]) {
        let variables = [0, 1, 2].map(|index| Term::var(Role::State, index, Range::ALL));
        let names = ["x", "f.y", "true"].map(str::to_owned);
        (Scope::new(variables.into_iter().zip(&names)), variables)
    }

    fn reread(scope: &Scope, term: Term) -> (usize, Term) {
        let printer = Printer::new(scope, &[term]);
        let text = printer.text(term);
        let length = text.len() + serde_json::json!(printer.shared).to_string().len();
        (length, Reader::new(scope, &printer.shared).unwrap().term(&text).unwrap())
    }

    #[test]
    fn every_kind_of_term_is_read_as_it_was_printed() {
        let (scope, [x, y, z]) = scope();
        let huge = Term::int(Int::ONE << 200);
        let integers = [
            -x,
            x.scaled(-3) + y * z,
            x.floor_div(y),
            (x - huge).modulo(z),
            x.bit_and(y),
            x.truncating_rem(y),
        ];
        for a in integers {
            for b in [x, -y.plus(1), huge, Term::int(0)] {
                for term in [
                    a * b,
                    a.above(b),
                    a.at_most(b),
                    !a.equals(b),
                    !(a.below(b) & (z.is_zero() | y.is_zero())),
                ] {
                    assert_eq!(reread(&scope, term).1, term);
                }
            }
        }
    }

    #[test]
    fn a_deep_shared_term_stays_small() {
        let (scope, [x, y, _]) = scope();
        let term = (0..2000).fold(x, |term, step| Term::ite(term.above(y), term - y, y.plus(step) - term));
        let (length, read) = reread(&scope, term);
        assert!(read == term && length < 1_000_000, "{length}");
    }

    #[test]
    fn faults_are_named() {
        let ((scope, _), table) = (scope(), Table::new());
        let reader = Reader::new(&scope, &table).unwrap();
        for (text, cause) in [
            ("x +", "expected a term, at character 4"),
            ("x 1", "expected an operator"),
            ("x && x > 0", "expected a condition"),
            ("(x > 0) + 1", "expected an integer"),
            ("$1", "not defined"),
            ("div(x)", "no function div of 1"),
            ("1x", "decimal number"),
            ("w > 0", "the program has no variable \"w\""),
            (&"(".repeat(100_000), "nested more than"),
        ] {
            let message = reader.term(text).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
