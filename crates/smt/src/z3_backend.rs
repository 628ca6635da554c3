//! The encoding of terms for Z3. Only numbers and truth values are read back, as Z3's enums differ by version.

use std::str::FromStr;

use haltiff_ir::{Int, Kind, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use z3::{Params, SatResult, ast};

use crate::facts::{by_cases, solved_remainder};
use crate::{Answer, Effort, Model, side_conditions};

/// Z3's non-linear procedures do not always count their work, so they also get a time limit.
const NONLINEAR_UNITS_PER_MILLISECOND: u32 = 500;

/// A condition of this size may depend on earlier increments.
const SMALLEST_CHAINED: u32 = 20;

/// What a query that gets an answer is charged, and each of its nodes.
const QUERY_UNITS: u64 = 150;
const NODE_UNITS: u64 = 8;

pub(crate) struct Backend {
    encoder: Encoder,
    linear: Session,
}

impl Backend {
    pub fn new() -> Self {
        crate::pages::prepare_heap();
        Self { encoder: Encoder::default(), linear: Session::new() }
    }

    pub fn spent(&self) -> u64 {
        self.encoder.spent
    }

    pub fn check(&mut self, parts: &[Term], effort: Effort) -> Answer {
        if parts.iter().all(|part| part.is_linear()) {
            return self.linear.check(&mut self.encoder, parts, effort);
        }
        // What Z3 learns in a non-linear query slows down all later ones.
        let mut session = Session::new();
        let mut params = Params::new();
        params.set_u32("timeout", effort.0 / NONLINEAR_UNITS_PER_MILLISECOND + 1);
        session.solver.set_params(&params);
        session.check(&mut self.encoder, parts, effort)
    }
}

/// A Z3 solver with one scope for each asserted part.
struct Session {
    solver: z3::Solver,
    effort: Option<Effort>,
    scopes: Vec<Scope>,
    /// The subterms whose ranges and side conditions are asserted.
    introduced: FxHashSet<Term>,
}

struct Scope {
    part: Term,
    introduced: Vec<Term>,
}

impl Session {
    fn new() -> Self {
        Self { solver: z3::Solver::new(), effort: None, scopes: Vec::new(), introduced: FxHashSet::default() }
    }

    fn check(&mut self, encoder: &mut Encoder, parts: &[Term], effort: Effort) -> Answer {
        if self.effort.replace(effort) != Some(effort) {
            let mut params = Params::new();
            params.set_u32("rlimit", effort.0);
            // Z3 would otherwise take over SIGINT during each query.
            params.set_bool("ctrl_c", false);
            self.solver.set_params(&params);
        }
        let shared = self.scopes.iter().zip(parts).take_while(|(scope, part)| scope.part == **part).count();
        if shared < self.scopes.len() {
            self.solver.pop((self.scopes.len() - shared) as u32);
        }
        for term in self.scopes.drain(shared..).flat_map(|scope| scope.introduced) {
            self.introduced.remove(&term);
        }
        for part in &parts[shared..] {
            self.push(encoder, *part);
        }
        let result = self.solver.check();
        encoder.spent += QUERY_UNITS + NODE_UNITS * self.introduced.len() as u64;
        match result {
            SatResult::Unsat => Answer::Unsat,
            SatResult::Sat => self.model(encoder).map_or(Answer::Unknown, Answer::Sat),
            SatResult::Unknown => {
                // A query that was cut short can leave the solver's scopes in disorder.
                *self = Self::new();
                encoder.spent += u64::from(effort.0);
                Answer::Unknown
            }
        }
    }

    fn push(&mut self, encoder: &mut Encoder, part: Term) {
        self.solver.push();
        self.solver.assert(encoder.bool(part));
        let (mut introduced, mut pending) = (Vec::new(), vec![part]);
        while let Some(term) = pending.pop() {
            if !self.introduced.insert(term) {
                continue;
            }
            introduced.push(term);
            pending.extend(term.children());
            // The range of a conditional increment spares Z3 the 2^n cases of `n` in a sum.
            let is_increment = matches!(term.kind(), Kind::Ite(condition, a, b) if condition.size() >= SMALLEST_CHAINED && a.size() + b.size() == 2);
            if is_increment || matches!(term.kind(), Kind::Var(..) | Kind::BitAnd(..)) {
                let constant = encoder.int(term);
                term.range().low.iter().for_each(|low| self.solver.assert(constant.ge(numeral(low))));
                term.range().high.iter().for_each(|high| self.solver.assert(constant.le(numeral(high))));
            }
            if let Some(facts) = side_conditions(term).or_else(|| solved_remainder(term)) {
                self.solver.assert(encoder.bool(facts));
            }
        }
        self.scopes.push(Scope { part, introduced });
    }

    fn model(&self, encoder: &mut Encoder) -> Option<Model> {
        let model = self.solver.get_model()?;
        let terms = self.scopes.iter().flat_map(|scope| &scope.introduced);
        let read = |term: &Term| {
            let value = model.eval(&encoder.int(*term), true)?;
            let value = value.as_i64().map(Int::from).or_else(|| parse_numeral(&value.to_string()))?;
            term.range().contains(&value).then_some((*term, value))
        };
        terms.filter(|term| term.as_var().is_some()).map(read).collect()
    }
}

fn parse_numeral(text: &str) -> Option<Int> {
    match text.strip_prefix("(-") {
        Some(rest) => Int::from_str(rest.trim_end_matches(')').trim()).ok().map(|value| -value),
        None => Int::from_str(text).ok(),
    }
}

fn numeral(value: &Int) -> ast::Int {
    match i64::try_from(value) {
        Ok(small) => ast::Int::from_i64(small),
        Err(_) => ast::Int::from_str(&value.to_string()).expect("a decimal integer is a numeral"),
    }
}

#[derive(Default)]
struct Encoder {
    ints: FxHashMap<Term, ast::Int>,
    bools: FxHashMap<Term, ast::Bool>,
    spent: u64,
}

impl Encoder {
    fn int(&mut self, term: Term) -> ast::Int {
        if let Some(known) = self.ints.get(&term) {
            return known.clone();
        }
        let encoded = match term.kind() {
            Kind::Int(value) => numeral(&value),
            Kind::Var(..) | Kind::BitAnd(..) => ast::Int::new_const(self.ints.len() as u32),
            Kind::Sum(constant, parts) => {
                let mut summands = self.multiples(&parts);
                summands.extend((!constant.is_zero()).then(|| numeral(&constant)));
                add(summands)
            }
            Kind::Product(factors) => {
                ast::Int::mul(&factors.iter().map(|factor| self.int(*factor)).collect::<Vec<_>>())
            }
            Kind::Div(a, b) => {
                let quotient = self.int(a).div(self.int(b));
                self.unless_zero(b, Term::int(0), quotient)
            }
            Kind::Mod(a, b) => match by_cases(a, b) {
                Some(cases) => self.int(cases),
                None => {
                    let remainder = self.int(a).modulo(self.int(b));
                    self.unless_zero(b, a, remainder)
                }
            },
            Kind::Ite(condition, then, otherwise) => {
                self.bool(condition).ite(&self.int(then), &self.int(otherwise))
            }
            _ => unreachable!("a truth value where an integer belongs"),
        };
        self.ints.insert(term, encoded.clone());
        encoded
    }

    fn multiples(&mut self, parts: &[(Term, Int)]) -> Vec<ast::Int> {
        let multiple = |(part, factor): &(Term, Int)| {
            if factor.is_one() { self.int(*part) } else { ast::Int::mul(&[numeral(factor), self.int(*part)]) }
        };
        parts.iter().map(multiple).collect()
    }

    /// SMT-LIB leaves division by zero open, and the interpreter does not.
    fn unless_zero(&mut self, divisor: Term, fallback: Term, value: ast::Int) -> ast::Int {
        let is_zero = divisor.is_zero();
        if is_zero.is_false() { value } else { self.bool(is_zero).ite(&self.int(fallback), &value) }
    }

    /// The two sides of a comparison of `difference` with zero.
    fn sides(&mut self, difference: Term) -> (ast::Int, ast::Int) {
        let (constant, parts) = difference.summands();
        (add(self.multiples(&parts)), numeral(&-constant))
    }

    fn bool(&mut self, term: Term) -> ast::Bool {
        if let Some(known) = self.bools.get(&term) {
            return known.clone();
        }
        let encoded = match term.kind() {
            Kind::Bool(value) => ast::Bool::from_bool(value),
            Kind::AtLeastZero(difference) => {
                let (left, right) = self.sides(difference);
                left.ge(right)
            }
            Kind::IsZero(difference) => {
                let (left, right) = self.sides(difference);
                left.eq(right)
            }
            Kind::Not(inner) => self.bool(inner).not(),
            Kind::And(parts) => {
                ast::Bool::and(&parts.iter().map(|part| self.bool(*part)).collect::<Vec<_>>())
            }
            Kind::Or(parts) => ast::Bool::or(&parts.iter().map(|part| self.bool(*part)).collect::<Vec<_>>()),
            Kind::Summary(..) => ast::Bool::from_bool(true),
            _ => unreachable!("an integer where a truth value belongs"),
        };
        self.bools.insert(term, encoded.clone());
        encoded
    }
}

fn add(summands: Vec<ast::Int>) -> ast::Int {
    if let [only] = summands.as_slice() { only.clone() } else { ast::Int::add(&summands) }
}
