//! Walks over terms that visit each shared node once.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Kind, Term};

/// Every distinct subterm, children before parents.
pub fn subterms(roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let mut seen = FxHashSet::default();
    let mut order = Vec::new();
    let mut pending: Vec<_> = roots.into_iter().map(|root| (root, false)).collect();
    pending.reverse();
    while let Some((term, expanded)) = pending.pop() {
        if expanded {
            order.push(term);
        } else if seen.insert(term) {
            pending.push((term, true));
            pending.extend(term.children().into_iter().rev().map(|child| (child, false)));
        }
    }
    order
}

/// The distinct variables, sorted.
pub fn variables(roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let mut found = subterms(roots);
    found.retain(|term| term.as_var().is_some());
    found.sort();
    found
}

/// A simultaneous substitution that remembers its results.
///
/// A variable must be replaced by a term that stays in the variable's range wherever the result is used.
#[derive(Clone, Default)]
pub struct Rewriter {
    results: FxHashMap<Term, Term>,
}

impl Rewriter {
    pub fn new(replacements: impl IntoIterator<Item = (Term, Term)>) -> Self {
        Self { results: replacements.into_iter().collect() }
    }

    pub fn apply(&mut self, term: Term) -> Term {
        self.apply_with(term, &mut |term| term)
    }

    /// As [`Rewriter::apply`], and passes each rebuilt node through `finish`.
    pub fn apply_with(&mut self, term: Term, finish: &mut impl FnMut(Term) -> Term) -> Term {
        if let Some(result) = self.results.get(&term) {
            return *result;
        }
        let result = term.map_children(|child| self.apply_with(child, finish));
        let result = finish(result);
        self.results.insert(term, result);
        result
    }
}

impl Term {
    pub fn substitute(self, replacements: impl IntoIterator<Item = (Term, Term)>) -> Term {
        Rewriter::new(replacements).apply(self)
    }

    /// The same operation on other operands.
    pub fn map_children(self, map: impl FnMut(Term) -> Term) -> Term {
        let old = self.children();
        let new: Vec<Term> = old.iter().copied().map(map).collect();
        match self.kind() {
            _ if old == new => self,
            Kind::Int(_) | Kind::Bool(_) | Kind::Var(..) => self,
            Kind::Sum(constant, parts) => {
                Term::sum(constant.clone(), new.into_iter().zip(parts.iter().map(|part| part.1.clone())))
            }
            Kind::Product(_) => new.into_iter().fold(Term::int(1), |product, factor| product * factor),
            Kind::Div(..) => new[0].floor_div(new[1]),
            Kind::Mod(..) => new[0].modulo(new[1]),
            Kind::BitAnd(..) => new[0].bit_and(new[1]),
            Kind::Ite(..) => Term::ite(new[0], new[1], new[2]),
            Kind::AtLeastZero(_) => new[0].at_least_zero(),
            Kind::IsZero(_) => new[0].is_zero(),
            Kind::Not(_) => !new[0],
            Kind::And(_) => Term::all(new),
            Kind::Or(_) => Term::any(new),
            Kind::Summary(routine, _) => Term::summary(routine as usize, new),
        }
    }

    /// Stands for the routine's summary, with `values` for its formals.
    pub fn summary(routine: usize, values: Vec<Term>) -> Term {
        Term::intern(Kind::Summary(routine as u32, values.into()))
    }
}

impl std::fmt::Debug for Term {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let list = |separator: &str| {
            self.children().iter().map(|child| format!("{child:?}")).collect::<Vec<_>>().join(separator)
        };
        match self.kind() {
            _ if self.size() > 2000 => write!(out, "<{} nodes>", self.size()),
            Kind::Int(value) => write!(out, "{value}"),
            Kind::Bool(value) => write!(out, "{value}"),
            Kind::Var(var, _) => write!(out, "{}{}", ["s", "c", "h", "a"][var.role as usize], var.index),
            Kind::Sum(constant, parts) => {
                let parts: String =
                    parts.iter().map(|(term, factor)| format!("{factor:+}*{term:?} ")).collect();
                write!(out, "({}{constant:+})", parts.replace("+1*", "+").replace("-1*", "-"))
            }
            Kind::Product(_) => write!(out, "{}", list("*")),
            Kind::Div(..) => write!(out, "({})", list(" div ")),
            Kind::Mod(..) => write!(out, "({})", list(" mod ")),
            Kind::BitAnd(..) => write!(out, "({})", list(" & ")),
            Kind::Ite(..) => write!(out, "ite({})", list(", ")),
            Kind::AtLeastZero(value) => write!(out, "{value:?}>=0"),
            Kind::IsZero(value) => write!(out, "{value:?}==0"),
            Kind::Not(inner) => write!(out, "!{inner:?}"),
            Kind::And(_) => write!(out, "[{}]", list(" && ")),
            Kind::Or(_) => write!(out, "[{}]", list(" || ")),
            Kind::Summary(routine, _) => write!(out, "summary{routine}({})", list(", ")),
        }
    }
}
