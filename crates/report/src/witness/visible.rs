//! Conditions in the variables that C code at a location can name.

use haltiff_ir::{Kind, Location, Role, System, Term, subterms, variables};
use rustc_hash::FxHashMap;

use crate::c::{self, Operand};
use crate::precondition::index;
use crate::regions::Tidier;

pub(super) struct Scope<'a> {
    pub tidier: &'a Tidier,
    system: &'a System,
    names: FxHashMap<Term, &'a str>,
}

/// The term's value at an earlier visit of the same place.
pub fn earlier(term: Term) -> Term {
    let copy = |variable: Term| (variable, Term::var(Role::Auxiliary, index(variable), variable.range()));
    term.substitute(variables([term]).into_iter().map(copy))
}

impl<'a> Scope<'a> {
    pub fn new(system: &'a System, location: &'a Location, tidier: &'a Tidier) -> Self {
        let names = location.visible.iter().map(|(term, name)| (*term, name.as_str())).collect();
        Self { tidier, system, names }
    }

    /// The variables of the term that have no name here.
    pub fn hidden(&self, term: Term) -> Vec<Term> {
        variables([term]).into_iter().filter(|variable| !self.names.contains_key(variable)).collect()
    }

    /// A condition that follows from this one, and needs no hidden variable.
    pub fn weakened(&self, condition: Term) -> Term {
        // For each condition, a weaker and a stronger one.
        let mut bounds = FxHashMap::<Term, (Term, Term)>::default();
        for term in subterms([condition]).into_iter().filter(|term| term.is_bool()) {
            let of_parts = |parts: &[Term], connect: fn(Vec<Term>) -> Term| {
                let (weak, strong) = parts.iter().map(|part| bounds[part]).unzip();
                (connect(weak), connect(strong))
            };
            let pair = match term.kind() {
                Kind::And(parts) => of_parts(&parts, Term::all),
                Kind::Or(parts) => of_parts(&parts, Term::any),
                Kind::Not(opposite) => (!bounds[&opposite].1, !bounds[&opposite].0),
                _ if self.hidden(term).is_empty() => (term, term),
                _ => (Term::bool(true), Term::bool(false)),
            };
            bounds.insert(term, pair);
        }
        bounds[&condition].0
    }

    /// The weakened condition as C. One that is too large to write is weakened to `1`.
    pub fn invariant(&self, condition: Term) -> String {
        self.write(self.tidier.tidied(self.weakened(condition))).unwrap_or_else(|| "1".to_owned())
    }

    /// A term of visible variables and their [`earlier`] values, unless it is too large to write.
    pub fn write(&self, term: Term) -> Option<String> {
        c::standard(term, &|variable| {
            let state = &self.system.variables[index(variable)];
            let name = match self.names[&state.term] {
                name if variable.mentions(Role::Auxiliary) => format!("\\at({name}, AnyPrev)"),

                name => name.to_owned(),
            };
            Operand { name, declared: state.declared.clone() }
        })
    }
}
