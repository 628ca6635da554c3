//! The path that one assignment selects through a term: literals without selections.

use haltiff_ir::{Evaluator, Int, Kind, Range, Term, floor_div};
use rustc_hash::{FxHashMap, FxHashSet};

/// A remainder is taken for a wrap-around, which a path either does or does not, if the modulus is a word,
/// or is at least a byte and near the dividend.
const SMALLEST_WRAP: u64 = 128;
const WORD: u64 = 1 << 32;
const LARGEST_MERGED: u32 = 200;

pub struct Explainer<'state> {
    pub evaluator: Evaluator<'state>,
    /// True under the assignment. Together they imply all that was explained and resolved.
    pub literals: Vec<Term>,
    /// Whether `a != b` becomes `a < b` or `a > b`.
    convex: bool,
    /// Whether a bound that both branches of a selection keep, or both break, leaves the selection open.
    pub merges_branches: bool,
    /// Whether a remainder stays one even if it is a wrap-around.
    pub keeps_wraps: bool,
    resolved: FxHashMap<Term, Term>,
    explained: FxHashSet<Term>,
    recorded: FxHashSet<Term>,
}

impl<'state> Explainer<'state> {
    /// Gives inequalities and equalities only.
    pub fn convex(evaluator: Evaluator<'state>) -> Self {
        Self { convex: true, ..Self::new(evaluator) }
    }

    pub fn new(evaluator: Evaluator<'state>) -> Self {
        Self {
            evaluator,
            literals: Vec::new(),
            convex: false,
            merges_branches: false,
            keeps_wraps: false,
            resolved: FxHashMap::default(),
            explained: FxHashSet::default(),
            recorded: FxHashSet::default(),
        }
    }

    /// Records literals that give the condition the truth value that it has.
    pub fn explain(&mut self, condition: Term) {
        if !self.explained.insert(condition) {
            return;
        }
        let holds = self.evaluator.holds(condition);
        match condition.kind() {
            Kind::Not(inner) => self.explain(inner),
            Kind::And(parts) | Kind::Or(parts) if holds == matches!(condition.kind(), Kind::And(_)) => {
                parts.iter().for_each(|part| self.explain(*part));
            }
            Kind::And(parts) | Kind::Or(parts) => {
                let deciding: Vec<Term> =
                    parts.iter().copied().filter(|part| self.evaluator.holds(*part) == holds).collect();
                if !deciding.iter().any(|part| self.explained.contains(part)) {
                    self.explain(deciding[0]);
                }
            }
            Kind::AtLeastZero(value) => {
                if let Some(branches) = self.agreeing_branches(value) {
                    return branches.into_iter().for_each(|branch| self.explain(branch));
                }
                let literal = self.resolve(value).at_least_zero();
                self.record(if holds { literal } else { !literal });
            }
            Kind::IsZero(value) => {
                let (resolved, zero) = (self.resolve(value), Term::int(0));
                let literal = match self.evaluator.value(value).cmp(&Int::ZERO) {
                    std::cmp::Ordering::Equal => resolved.is_zero(),
                    _ if !self.convex => !resolved.is_zero(),
                    std::cmp::Ordering::Less => resolved.below(zero),
                    std::cmp::Ordering::Greater => resolved.above(zero),
                };
                self.record(literal);
            }
            _ => {}
        }
    }

    /// The bound `value >= 0` on each branch of a selection in it, as for `abs(x) <= 5`, if they agree.
    fn agreeing_branches(&mut self, value: Term) -> Option<[Term; 2]> {
        if !self.merges_branches || value.size() > LARGEST_MERGED {
            return None;
        }
        let [(selection, _)] = value.summands().1[..] else { return None };
        let Kind::Ite(_, then, otherwise) = selection.kind() else { return None };
        let bounds = [then, otherwise].map(|branch| value.substitute([(selection, branch)]).at_least_zero());
        (self.evaluator.holds(bounds[0]) == self.evaluator.holds(bounds[1])).then_some(bounds)
    }

    /// The integer term that `value` is on this path.
    pub fn resolve(&mut self, value: Term) -> Term {
        if value.size() == 1 {
            return value;
        }
        if let Some(known) = self.resolved.get(&value) {
            return *known;
        }
        let result = match value.kind() {
            Kind::Ite(condition, then, otherwise) => {
                self.explain(condition);
                let selected = if self.evaluator.holds(condition) { then } else { otherwise };
                self.resolve(selected)
            }
            Kind::Mod(dividend, divisor) if !self.keeps_wraps => self.unwrapped(dividend, divisor),
            _ => value.map_children(|child| self.resolve(child)),
        };
        self.resolved.insert(value, result);
        result
    }

    fn unwrapped(&mut self, dividend: Term, divisor: Term) -> Term {
        let (resolved, divisor) = (self.resolve(dividend), self.resolve(divisor));
        let seldom_turns = |modulus: &Int| {
            let is_near = resolved.range().reach().is_some_and(|reach| reach <= modulus * Int::from(3));
            *modulus >= Int::from(if is_near { SMALLEST_WRAP } else { WORD })
        };
        if let Some(modulus) = divisor.as_int().filter(seldom_turns) {
            let turns = floor_div(&self.evaluator.value(dividend), &modulus);
            if Range::between(-2, 2).contains(&turns) {
                let remainder = resolved.plus(-turns * modulus);
                self.record(remainder.at_least_zero());
                self.record(remainder.below(divisor));
                return remainder;
            }
        }
        resolved.modulo(divisor)
    }

    fn record(&mut self, literal: Term) {
        if !literal.is_true() && self.recorded.insert(literal) {
            self.literals.push(literal);
        }
    }
}

/// Literals that hold under the assignment and give `condition` its truth value.
pub fn implicant(condition: Term, evaluator: Evaluator) -> Vec<Term> {
    let mut explainer = Explainer::new(evaluator);
    explainer.explain(condition);
    explainer.literals
}
