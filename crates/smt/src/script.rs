//! Terms and queries as standard SMT-LIB text, for other solvers.

use std::fmt::Write;

use haltiff_ir::{Int, Kind, Term, subterms};
use rustc_hash::FxHashMap;

use crate::side_conditions;

/// A shared subterm of at least this size gets a name.
const SMALLEST_NAMED: u32 = 24;

/// One term. `name` gives the symbol of each variable; a bit operation is written out bit by bit if its
/// operands are bounded, and otherwise makes the result `None`.
pub fn smtlib_term(term: Term, name: &dyn Fn(Term) -> String) -> Option<String> {
    let mut exact = true;
    let term = haltiff_ir::Rewriter::default().apply_with(term, &mut |term| match term.kind() {
        Kind::BitAnd(a, b) => bitwise(a, b).unwrap_or_else(|| {
            exact = false;
            term
        }),
        _ => term,
    });
    exact.then(|| write_shared(term, name))
}

fn bitwise(a: Term, b: Term) -> Option<Term> {
    let reach = a.range().join(&b.range()).reach()?;
    let width = (0..).find(|bits| Int::ONE << *bits > reach)?;
    let is_set = |term: Term, bit: usize| {
        term.modulo(Term::int(Int::from(2) << bit)).at_least(Term::int(Int::ONE << bit))
    };
    let weight = |bit: usize| if bit == width { -(Int::ONE << bit) } else { Int::ONE << bit };
    Some(Term::sum(
        Int::ZERO,
        (0..=width).map(|bit| ((is_set(a, bit) & is_set(b, bit)).indicator(), weight(bit))),
    ))
}

/// A script of independent queries.
#[derive(Default)]
pub struct Script {
    queries: Vec<String>,
}

impl Script {
    /// Adds one `check-sat` of `formula`. `name` gives the symbol of each variable.
    pub fn query(&mut self, comment: &str, formula: Term, name: &dyn Fn(Term) -> String) {
        let nodes = subterms([formula]);
        let constants: Vec<Term> = nodes
            .iter()
            .copied()
            .filter(|term| matches!(term.kind(), Kind::Var(..) | Kind::BitAnd(..)))
            .collect();
        let symbol = |term: Term| match term.kind() {
            Kind::Var(..) => name(term),
            _ => format!("bit-and-{}", constants.iter().position(|other| *other == term).unwrap_or(0)),
        };
        let mut lines = Vec::new();
        for constant in &constants {
            let (symbol, range) = (symbol(*constant), constant.range());
            lines.push(format!("(declare-const {symbol} Int)"));
            lines.extend(range.low.iter().map(|low| format!("(assert (>= {symbol} {}))", numeral(low))));
            lines.extend(range.high.iter().map(|high| format!("(assert (<= {symbol} {}))", numeral(high))));
        }
        let claims = constants.iter().copied().filter_map(side_conditions).chain([formula]);
        lines.extend(claims.map(|claim| format!("(assert {})", write_shared(claim, &symbol))));
        let body = lines.join("\n");
        // The standard's linear logic has no `div` and `mod`, even by constants.
        let linear = formula.is_linear() && !body.contains("(div ") && !body.contains("(mod ");
        let (comment, logic) = (comment.replace(['\n', '\r'], " "), if linear { "QF_LIA" } else { "QF_NIA" });
        self.queries.push(format!("\n; {comment}\n(set-logic {logic})\n{body}\n(check-sat)\n"));
    }

    pub fn finish(self) -> String {
        format!("; Every check-sat must answer unsat.\n{}(exit)\n", self.queries.join("(reset)\n"))
    }
}

fn numeral(value: &Int) -> String {
    if *value < Int::ZERO { format!("(- {})", -value) } else { value.to_string() }
}

fn write_shared(root: Term, name: &dyn Fn(Term) -> String) -> String {
    let nodes = subterms([root]);
    let mut uses: FxHashMap<Term, usize> = FxHashMap::default();
    for child in nodes.iter().flat_map(|node| node.children()) {
        *uses.entry(child).or_default() += 1;
    }
    let mut printer = Printer { name, bound: FxHashMap::default() };
    let mut text = String::new();
    for node in nodes {
        if node.size() >= SMALLEST_NAMED && uses.get(&node).is_some_and(|count| *count > 1) {
            let symbol = format!("?{}", printer.bound.len());
            let _ = write!(text, "(let (({symbol} {})) ", printer.write(node));
            printer.bound.insert(node, symbol);
        }
    }
    text + &printer.write(root) + &")".repeat(printer.bound.len())
}

struct Printer<'a> {
    name: &'a dyn Fn(Term) -> String,
    bound: FxHashMap<Term, String>,
}

impl Printer<'_> {
    fn write(&self, term: Term) -> String {
        if let Some(symbol) = self.bound.get(&term) {
            return symbol.clone();
        }
        let apply = |operator: &str| {
            format!(
                "({operator} {})",
                term.children().iter().map(|child| self.write(*child)).collect::<Vec<_>>().join(" ")
            )
        };
        let unless_zero = |divisor: Term, fallback: Term, operator: &str| {
            if divisor.as_int().is_some() {
                return apply(operator);
            }
            format!("(ite (= {} 0) {} {})", self.write(divisor), self.write(fallback), apply(operator))
        };
        match term.kind() {
            Kind::Int(value) => numeral(&value),
            Kind::Bool(value) => value.to_string(),
            Kind::Var(..) | Kind::BitAnd(..) => (self.name)(term),
            Kind::Sum(constant, parts) => self.sum(&constant, &parts),
            Kind::Product(_) => apply("*"),
            Kind::Div(_, divisor) => unless_zero(divisor, Term::int(0), "div"),
            Kind::Mod(dividend, divisor) => unless_zero(divisor, dividend, "mod"),
            Kind::Ite(..) => apply("ite"),
            Kind::AtLeastZero(difference) => self.comparison(">=", difference),
            Kind::IsZero(difference) => self.comparison("=", difference),
            Kind::Not(_) => apply("not"),
            Kind::And(_) => apply("and"),
            Kind::Or(_) => apply("or"),
            Kind::Summary(..) => "true".to_owned(),
        }
    }

    fn comparison(&self, operator: &str, difference: Term) -> String {
        if self.bound.contains_key(&difference) {
            return format!("({operator} {} 0)", self.write(difference));
        }
        let (constant, parts) = difference.summands();
        if operator == ">=" && parts.iter().all(|part| part.1 < Int::ZERO) {
            let (constant, parts) = (-difference).summands();
            return format!("(< {} {})", self.sum(&Int::ZERO, &parts), numeral(&(Int::ONE - constant)));
        }
        format!("({operator} {} {})", self.sum(&Int::ZERO, &parts), numeral(&-constant))
    }

    fn sum(&self, constant: &Int, parts: &[(Term, Int)]) -> String {
        let multiple = |(part, factor): &(Term, Int)| match self.write(*part) {
            part if factor.is_one() => part,
            part => format!("(* {} {part})", numeral(factor)),
        };
        let summands: Vec<String> =
            parts.iter().map(multiple).chain((!constant.is_zero()).then(|| numeral(constant))).collect();
        if let [only] = summands.as_slice() { only.clone() } else { format!("(+ {})", summands.join(" ")) }
    }
}
