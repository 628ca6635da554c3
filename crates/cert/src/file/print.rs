//! Terms as infix text, with a table for the parts that are large and shared, or deep.

use haltiff_ir::{Int, Kind, Term, magnitude, subterms};
use rustc_hash::FxHashMap;

use super::document::Table;
use super::scope::{Scope, is_name_character};

/// A part of this size that is used twice goes into the table.
const SMALLEST_SHARED: u32 = 60;
/// So does a part this deep, which bounds the recursion of both printer and parser.
const DEEPEST: usize = 24;

pub(super) struct Printer<'a> {
    scope: &'a Scope,
    references: FxHashMap<Term, String>,
    pub shared: Table,
}

impl<'a> Printer<'a> {
    /// `roots` are all the terms that will be printed.
    pub fn new(scope: &'a Scope, roots: &[Term]) -> Self {
        let nodes = subterms(roots.iter().copied());
        let mut uses = FxHashMap::<Term, usize>::default();
        for used in nodes.iter().flat_map(|node| node.children()).chain(roots.iter().copied()) {
            *uses.entry(used).or_default() += 1;
        }
        let mut printer = Self { scope, references: FxHashMap::default(), shared: Table::new() };
        let mut depths = FxHashMap::<Term, usize>::default();
        for node in nodes {
            let mut depth = 1 + node.children().iter().map(|child| depths[child]).max().unwrap_or(0);
            if depth >= DEEPEST || (node.size() >= SMALLEST_SHARED && uses[&node] > 1) {
                let reference = format!("${}", printer.shared.len() + 1);
                printer.shared.insert(reference.clone(), printer.text(node).into());
                printer.references.insert(node, reference);
                depth = 0;
            }
            depths.insert(node, depth);
        }
        printer
    }

    pub fn text(&self, term: Term) -> String {
        if let Some(reference) = self.references.get(&term) {
            return reference.clone();
        }
        let joined = |separator: &str, bare: fn(&Kind) -> bool| {
            term.children().iter().map(|child| self.operand(*child, bare)).collect::<Vec<_>>().join(separator)
        };
        match term.kind() {
            Kind::Int(value) => value.to_string(),
            Kind::Bool(value) => value.to_string(),
            Kind::Var(..) => quoted(self.scope.name(term)),
            Kind::Sum(constant, parts) => self.sum(&constant, &parts),
            Kind::Product(_) => joined(" * ", |kind| !matches!(kind, Kind::Sum(..))),
            Kind::Div(..) => format!("div({})", joined(", ", |_| true)),
            Kind::Mod(..) => format!("mod({})", joined(", ", |_| true)),
            Kind::BitAnd(..) => format!("bitand({})", joined(", ", |_| true)),
            Kind::Ite(..) => format!("if({})", joined(", ", |_| true)),
            Kind::AtLeastZero(difference) => self.inequality(difference),
            Kind::IsZero(difference) => self.comparison(difference, "=="),
            Kind::Not(opposite) => match opposite.kind() {
                Kind::IsZero(difference) if !self.references.contains_key(&opposite) => {
                    self.comparison(difference, "!=")
                }
                _ => format!("!{}", self.operand(opposite, |_| false)),
            },
            Kind::And(_) => joined(" && ", |kind| !matches!(kind, Kind::And(_) | Kind::Or(_))),
            Kind::Or(_) => joined(" || ", |kind| !matches!(kind, Kind::And(_) | Kind::Or(_))),
            // As in the evaluator. The checker accepts no certificate that mentions one.
            Kind::Summary(..) => "true".to_owned(),
        }
    }

    fn operand(&self, term: Term, bare: fn(&Kind) -> bool) -> String {
        let text = self.text(term);
        if bare(&term.kind()) || self.references.contains_key(&term) { text } else { format!("({text})") }
    }

    fn inequality(&self, difference: Term) -> String {
        let (constant, parts) = difference.summands();
        match (parts.iter().all(|part| part.1 < Int::ZERO), constant == Int::NEG_ONE) {
            _ if self.references.contains_key(&difference) => self.comparison(difference, ">="),
            (false, false) => self.comparison(difference, ">="),
            (false, true) => self.comparison(difference.plus(1), ">"),
            (true, false) => self.comparison(-difference, "<="),
            (true, true) => self.comparison(-difference.plus(1), "<"),
        }
    }

    /// Compares the difference with zero, with its negative parts on the right.
    fn comparison(&self, difference: Term, symbol: &str) -> String {
        if let Some(reference) = self.references.get(&difference) {
            return format!("{reference} {symbol} 0");
        }
        let (constant, parts) = difference.summands();
        let (left, right): (Vec<_>, Vec<_>) = parts.into_iter().partition(|part| part.1 > Int::ZERO);
        let right: Vec<_> = right.into_iter().map(|(term, factor)| (term, -factor)).collect();
        format!("{} {symbol} {}", self.sum(&Int::ZERO, &left), self.sum(&-constant, &right))
    }

    fn sum(&self, constant: &Int, parts: &[(Term, Int)]) -> String {
        let mut text = String::new();
        let mut add = |factor: &Int, summand: String| {
            text += match (text.is_empty(), *factor < Int::ZERO) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &summand;
        };
        for (term, factor) in parts {
            let (size, term) = (magnitude(factor), self.text(*term));
            add(factor, if size.is_one() { term } else { format!("{size} * {term}") });
        }
        if !constant.is_zero() || parts.is_empty() {
            add(constant, magnitude(constant).to_string());
        }
        text
    }
}

fn quoted(name: &str) -> String {
    let is_plain = name.chars().all(is_name_character)
        && name.starts_with(|first: char| !first.is_ascii_digit())
        && !matches!(name, "true" | "false");
    if is_plain { name.to_owned() } else { format!("`{name}`") }
}
