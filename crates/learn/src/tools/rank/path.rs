//! One path through a step, as a polyhedron with a linear update.
//!
//! Its dimensions are the terms that are no sums: variables, and products, quotients and the like,
//! which linear facts relate to their operands.

use haltiff_ir::{Edge, Evaluator, Int, Kind, Rewriter, Term, subterms};
use rustc_hash::FxHashSet;

use crate::tools::implicant::Explainer;

#[derive(Debug, Clone, PartialEq)]
pub struct Path {
    pub from: usize,
    pub to: usize,
    /// Each is at least zero.
    pub inequalities: Vec<Term>,
    /// Each is zero.
    pub equalities: Vec<Term>,
    pub updates: Vec<(Term, Term)>,
}

/// Some components of each node's tuple, which no path raises and the `solved` paths lower.
pub struct Layer {
    pub ranks: Vec<Vec<Term>>,
    pub solved: Vec<bool>,
}

/// How much a path knows about a product.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Products {
    Opaque,
    /// The path also fixes the sign of each factor, and whether it is a unit.
    BySign,
}

impl Path {
    /// The path that the model takes through `condition` and `updates`.
    pub fn new(
        ends: (usize, usize),
        condition: &[Term],
        updates: &[(Term, Term)],
        products: Products,
        model: Evaluator,
    ) -> Self {
        let mut explainer = Explainer::convex(model);
        condition.iter().for_each(|part| explainer.explain(*part));
        let updates: Vec<_> =
            updates.iter().map(|(variable, value)| (*variable, explainer.resolve(*value))).collect();
        let mut seen = FxHashSet::default();
        let mut fresh: Vec<Term> =
            updates.iter().map(|update| update.1).chain(explainer.literals.iter().copied()).collect();
        while !fresh.is_empty() {
            let count = explainer.literals.len();
            for term in subterms(fresh).into_iter().filter(|term| seen.insert(*term)) {
                for fact in facts(term, products, &mut explainer.evaluator) {
                    explainer.explain(fact);
                }
            }
            fresh = explainer.literals[count..].to_vec();
        }
        let mut path =
            Self { from: ends.0, to: ends.1, inequalities: Vec::new(), equalities: Vec::new(), updates };
        for literal in explainer.literals {
            match literal.kind() {
                Kind::AtLeastZero(form) => path.inequalities.push(form),
                Kind::IsZero(form) => path.equalities.push(form),
                _ => {}
            }
        }
        path.inequalities.sort();
        path.equalities.sort();
        path
    }

    /// All paths of an edge as one: what its guard says on each of them, also about each variable alone.
    pub fn of_edge(ends: (usize, usize), edge: &Edge) -> Self {
        let mut path = Self {
            from: ends.0,
            to: ends.1,
            inequalities: Vec::new(),
            equalities: Vec::new(),
            updates: edge.updates.clone(),
        };
        let conjuncts =
            if let Kind::And(parts) = edge.guard.kind() { parts.to_vec() } else { vec![edge.guard] };
        for conjunct in conjuncts {
            match conjunct.kind() {
                Kind::AtLeastZero(form) => {
                    let parts = form.summands().1.into_iter().filter(|part| part.0.as_var().is_some());
                    let alone = parts.map(|(variable, factor)| variable.scaled(factor));
                    path.inequalities.extend(
                        alone.filter_map(|part| Some(part.plus((form - part).range().high?))).chain([form]),
                    );
                }
                Kind::IsZero(form) => path.equalities.push(form),
                _ => {}
            }
        }
        let changed = edge.updates.iter().flat_map(|update| [update.0, -update.0]);
        path.inequalities.extend(changed.filter_map(|part| Some(part.plus(-part.range().low?))));
        path
    }

    /// The value of a term of the state after the path.
    pub fn after(&self) -> Rewriter {
        Rewriter::new(self.updates.iter().copied())
    }

    /// As [`Path::after`], less the term's value before, where each flag has the value that the path tests for.
    pub fn change(&self) -> impl FnMut(Term) -> Term {
        let pinned = |form: &Term| {
            let [(flag, factor)] = &form.summands().1[..] else { return None };
            flag.as_var().map(|_| (*flag, *flag - form.scaled(factor.clone())))
        };
        let tight = self.inequalities.iter().filter(|form| form.range().high == Some(Int::ZERO));
        let (mut after, mut fixed) =
            (self.after(), Rewriter::new(tight.chain(&self.equalities).filter_map(pinned)));
        move |term| fixed.apply(after.apply(term) - term)
    }

    pub fn constraints(&self) -> impl Iterator<Item = Term> {
        self.inequalities.iter().chain(&self.equalities).copied()
    }
}

/// True statements that relate the term to its operands. The model picks the case of each.
fn facts(term: Term, products: Products, model: &mut Evaluator) -> Vec<Term> {
    let (zero, one) = (Term::int(0), Term::int(1));
    match term.kind() {
        Kind::Div(a, b) | Kind::Mod(a, b) if b.as_int().is_some() => {
            vec![a.equals(a.floor_div(b) * b + a.modulo(b))]
        }
        Kind::Div(a, b) => vec![
            (a.at_least(zero) & b.at_least(one)).implies(term.at_least(zero) & term.at_most(a)),
            (a.at_least(zero) & b.above(one)).implies(term.scaled(2).at_most(a)),
        ],
        Kind::Mod(a, b) => vec![
            b.above(zero).implies(term.at_least(zero) & term.below(b)),
            b.below(zero).implies(term.at_least(zero) & term.below(-b)),
            (b.above(zero) & a.at_least(b)).implies(term.at_most(a - b)),
            (a.at_least(zero) & a.below(b)).implies(term.equals(a)),
        ],
        Kind::BitAnd(a, b) => vec![haltiff_smt::bit_and_facts(a, b, term)],
        Kind::Product(ref factors) => {
            let (a, b) = (factors[0], factors[1..].iter().fold(one, |rest, factor| rest * *factor));
            let mut found = Vec::new();
            if a == b {
                found.extend((-2..2).map(|root| (a.plus(-root) * a.plus(-root - 1)).at_least_zero()));
            }
            if products == Products::BySign {
                let (left, right) = (sides(a, model), sides(b, model));
                found.extend(left.iter().chain(&right).map(|side| side.at_least_zero()));
                found.extend(
                    left.iter()
                        .flat_map(|left| right.iter().map(move |right| (*left * *right).at_least_zero())),
                );
            }
            found
        }
        _ => Vec::new(),
    }
}

/// Terms that are at least zero just where the factor is the same one of: below -1, -1, 0, 1, above 1.
fn sides(factor: Term, model: &mut Evaluator) -> Vec<Term> {
    match model.value(factor) {
        value if value > Int::ONE => vec![factor.plus(-2)],
        value if value < Int::NEG_ONE => vec![(-factor).plus(-2)],
        value => vec![factor.plus(-&value), (-factor).plus(value)],
    }
}
