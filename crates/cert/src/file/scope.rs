//! The names by which a file refers to variables.

use haltiff_ir::{Routine, System, Term};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Scope {
    names: FxHashMap<Term, String>,
    terms: FxHashMap<String, Term>,
}

impl Scope {
    pub fn of_system(system: &System) -> Self {
        let variables = system.variables.iter().map(|variable| (variable.term, &variable.name));
        Self::new(variables.chain(system.choices.iter().map(|choice| (choice.term, &choice.name))))
    }

    pub fn of_routine(routine: &Routine) -> Self {
        Self::new(routine.formals().map(|(term, name)| (*term, name)))
    }

    /// A name that is taken gets a prime, as does the value of a global after a call.
    pub fn new<'a>(variables: impl IntoIterator<Item = (Term, &'a String)>) -> Self {
        let mut scope = Self::default();
        for (term, name) in variables {
            let mut name = name.replace('`', "'");
            while scope.terms.contains_key(&name) {
                name.push('\'');
            }
            scope.names.insert(term, name.clone());
            scope.terms.insert(name, term);
        }
        scope
    }

    /// The checker has made sure that a proof's certificate mentions no other variables.
    pub fn name(&self, variable: Term) -> &str {
        &self.names[&variable]
    }

    pub fn variable(&self, name: &str) -> Option<Term> {
        self.terms.get(name).copied()
    }
}

pub(super) fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '.' | '\'')
}
