//! From terms to C expressions: sums, connectives, and names for what is too large to repeat.

use std::cmp::Reverse;
use std::rc::Rc;

use haltiff_ir::{Int, Kind, Term, magnitude, subterms, variables};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Operand;
use super::casts::holder_range;
use super::expression::{Expression, Operator};

/// A term is written out as a tree up to about this many nodes.
const LARGEST_TREE: u64 = 4000;
/// In a larger term, a part of this many nodes that would be repeated gets a name.
const SMALLEST_NAMED: u64 = 24;
/// Operands of a connective up to this size are put in a natural order; larger ones follow by size.
const LARGEST_ORDERED: u32 = 200;

pub struct Translation {
    /// Each may use the earlier ones, and can be evaluated for any values of the variables.
    pub definitions: Vec<(String, Expression)>,
    pub result: Expression,
}

pub struct Translator<'a> {
    operand: &'a dyn Fn(Term) -> Operand,
    number: fn(&Int) -> Expression,
    to_name: FxHashSet<Term>,
    named: FxHashMap<Term, Expression>,
    definitions: Vec<(String, Expression)>,
    /// Conditions that hold whenever C evaluates the part at hand.
    pub facts: Vec<Term>,
}

impl Translation {
    pub fn of(term: Term, operand: &dyn Fn(Term) -> Operand, number: fn(&Int) -> Expression) -> Self {
        let mut translator = Translator {
            operand,
            number,
            to_name: repeated_parts(term),
            named: FxHashMap::default(),
            definitions: Vec::new(),
            facts: Vec::new(),
        };
        let result = translator.expression(term);
        Self { definitions: translator.definitions, result }
    }
}

/// The parts that need names if the term is not to explode.
fn repeated_parts(root: Term) -> FxHashSet<Term> {
    let (mut sizes, mut uses) = (FxHashMap::<Term, u64>::default(), FxHashMap::<Term, u64>::default());
    for term in subterms([root]) {
        // The long forms of Euclidean division repeat their operands.
        let copies = match term.kind() {
            Kind::Div(_, divisor) | Kind::Mod(_, divisor) if divisor.as_int().is_none() => 4,
            Kind::Div(..) => 2,
            _ => 1,
        };
        let mut size: u64 = 1;
        for child in term.children() {
            size = size.saturating_add(sizes[&child].saturating_mul(copies));
            *uses.entry(child).or_default() += copies;
        }
        sizes.insert(term, size);
    }
    uses.retain(|term, count| sizes[&root] > LARGEST_TREE && *count > 1 && sizes[term] >= SMALLEST_NAMED);
    uses.into_keys().collect()
}

impl Translator<'_> {
    pub fn expression(&mut self, term: Term) -> Expression {
        if !self.is_named(term) {
            return self.written_out(term);
        }
        if let Some(name) = self.named.get(&term) {
            return name.clone();
        }
        let facts = std::mem::take(&mut self.facts);
        let value = self.written_out(term);
        self.facts = facts;
        // C reserves this prefix, so no variable of the program has it.
        let name = format!("__t{}", self.definitions.len() + 1);
        let variable = Expression::Variable(name.clone(), holder_range(&value));
        self.definitions.push((name, value));
        self.named.insert(term, variable.clone());
        variable
    }

    pub fn is_named(&self, term: Term) -> bool {
        self.to_name.contains(&term)
    }

    fn written_out(&mut self, term: Term) -> Expression {
        match term.kind() {
            Kind::Int(value) => (self.number)(&value),
            Kind::Bool(value) => Expression::number(u8::from(value)),
            Kind::Var(..) => {
                let Operand { name, declared } = (self.operand)(term);
                Expression::Variable(name, declared)
            }
            Kind::Sum(constant, parts) => self.sum(&constant, &parts),
            Kind::Product(factors) => self.product(&factors, &Int::ONE),
            Kind::Div(dividend, divisor) => self.euclidean(Operator::Divide, dividend, divisor),
            Kind::Mod(dividend, divisor) => self.euclidean(Operator::Remainder, dividend, divisor),
            Kind::BitAnd(a, b) => self.expression(a).apply(Operator::BitAnd, self.expression(b)),
            Kind::Ite(condition, then, otherwise) => {
                self.truncating(term).unwrap_or_else(|| self.selection(condition, then, otherwise))
            }
            Kind::AtLeastZero(difference) => self.inequality(difference),
            Kind::IsZero(difference) => self.equation(difference, true),
            Kind::Not(opposite) => match opposite.kind() {
                _ if self.is_named(opposite) => Expression::Not(Rc::new(self.expression(opposite))),
                Kind::IsZero(difference) => self.equation(difference, false),
                Kind::And(_) => self.connective(Operator::Or, term),
                Kind::Or(_) => self.connective(Operator::And, term),
                _ => Expression::Not(Rc::new(self.expression(opposite))),
            },
            Kind::And(_) => self.connective(Operator::And, term),
            Kind::Or(_) => self.connective(Operator::Or, term),
            // As in the evaluator. The checker accepts no certificate that mentions one.
            Kind::Summary(..) => Expression::number(1),
        }
    }

    fn selection(&mut self, condition: Term, then: Term, otherwise: Term) -> Expression {
        let test = self.expression(condition);
        let [then, otherwise] = [(condition, then), (!condition, otherwise)].map(|(fact, value)| {
            self.facts.push(fact);
            let branch = self.expression(value);
            self.facts.pop();
            branch
        });
        test.select(then, otherwise)
    }

    /// Added parts come before subtracted ones, as in `10 - x`.
    pub fn sum(&mut self, constant: &Int, parts: &[(Term, Int)]) -> Expression {
        let mut parts = in_reading_order(parts.to_vec());
        parts.sort_by_key(|part| part.1 < Int::ZERO);
        if !constant.is_zero() || parts.is_empty() {
            let leads = *constant > Int::ZERO && parts.iter().all(|part| part.1 < Int::ZERO);
            parts.insert(if leads { 0 } else { parts.len() }, (Term::int(1), constant.clone()));
        }
        let first = self.multiple(parts[0].0, &parts[0].1);
        parts[1..].iter().fold(first, |sum, (term, factor)| {
            let operator = if *factor < Int::ZERO { Operator::Subtract } else { Operator::Add };
            sum.apply(operator, self.multiple(*term, &magnitude(factor)))
        })
    }

    fn multiple(&mut self, term: Term, factor: &Int) -> Expression {
        if let Some(value) = term.as_int() {
            return (self.number)(&(value * factor));
        }
        let factors = if self.is_named(term) { vec![term] } else { term.factors() };
        self.product(&factors, factor)
    }

    fn product(&mut self, factors: &[Term], factor: &Int) -> Expression {
        let first = self.expression(factors[0]);
        let first = match factor {
            _ if factor.is_one() => first,
            _ if (-factor).is_one() => first.negated(),
            _ => Expression::number(factor.clone()).apply(Operator::Multiply, first),
        };
        factors[1..]
            .iter()
            .fold(first, |product, next| product.apply(Operator::Multiply, self.expression(*next)))
    }

    fn connective(&mut self, operator: Operator, term: Term) -> Expression {
        let conjunction = operator == Operator::And;
        let mut operands = Vec::new();
        self.flatten(term, conjunction, &mut operands);
        operands.sort_by_cached_key(|operand| natural_order(*operand, conjunction));
        let known = self.facts.len();
        let written = operands.into_iter().map(|operand| {
            let written = self.expression(operand);
            self.facts.push(if conjunction { operand } else { !operand });
            written
        });
        let whole = written.reduce(|left, right| left.apply(operator, right));
        self.facts.truncate(known);
        whole.unwrap_or(Expression::number(u8::from(conjunction)))
    }

    /// Collects the operands through nested connectives of one kind, and through De Morgan's laws.
    fn flatten(&self, term: Term, conjunction: bool, operands: &mut Vec<Term>) {
        let (inner, negated) = if let Kind::Not(inner) = term.kind() { (inner, true) } else { (term, false) };
        match (inner.kind(), conjunction != negated) {
            (Kind::And(parts), true) | (Kind::Or(parts), false) => {
                for part in parts.iter() {
                    let operand = if negated { !*part } else { *part };
                    if self.is_named(operand) || self.is_named(!operand) {
                        operands.push(operand);
                    } else {
                        self.flatten(operand, conjunction, operands);
                    }
                }
            }
            _ => operands.push(term),
        }
    }
}

/// Higher degrees first, then the variables' own order.
pub fn in_reading_order(mut parts: Vec<(Term, Int)>) -> Vec<(Term, Int)> {
    parts.sort_by_key(|(term, _)| (term.as_var().is_some(), Reverse(term.factors().len()), *term));
    parts
}

/// Short operands first, then by their variables, and bounds as on the number line.
fn natural_order(operand: Term, conjunction: bool) -> impl Ord {
    let nodes = if operand.size() <= LARGEST_ORDERED { subterms([operand]) } else { Vec::new() };
    let count = |wanted: fn(&Kind) -> bool| nodes.iter().filter(|node| wanted(&node.kind())).count();
    let comparisons = count(|kind| matches!(kind, Kind::AtLeastZero(_) | Kind::IsZero(_)));
    let divisions = count(|kind| matches!(kind, Kind::Div(..) | Kind::Mod(..) | Kind::BitAnd(..)));
    let mentioned = variables(nodes.iter().copied());
    let (bound, constant) = match operand.kind() {
        Kind::AtLeastZero(difference) => {
            let (constant, parts) = difference.summands();
            let is_lower = in_reading_order(parts).first().is_some_and(|lead| lead.1 > Int::ZERO);
            (if is_lower == conjunction { 0 } else { 2 }, -constant)
        }
        Kind::IsZero(difference) => (1, -difference.summands().0),
        _ => (3, (!operand).children().first().map_or(Int::ZERO, |inner| -inner.summands().0)),
    };
    (nodes.is_empty(), comparisons, divisions > 0, mentioned.len(), mentioned, bound, constant, operand)
}
