//! Conditions in the variables that C code at a location can name.

use haltiff_graph::{Program, Scalar, Storage};
use haltiff_ir::{Kind, LocationId, LocationKind, Range, Role, System, Term, subterms, variables};
use rustc_hash::FxHashMap;

use super::scope::{self, Named};
use super::tokens::Tokens;
use crate::c::{self, Operand};
use crate::names::Names;
use crate::precondition::index;
use crate::regions::Tidier;

pub struct Scope<'a> {
    pub tidier: &'a Tidier,
    pub system: &'a System,
    pub location: LocationId,
    /// The program's variables here.
    pub named: Vec<Named<'a>>,
    /// C expressions with the variable or constant that each equals, the plain names first.
    spellings: Vec<(Term, &'a str)>,
    names: FxHashMap<Term, &'a str>,
    /// For a variable that changes on the way to the location, what is added to it.
    ahead: FxHashMap<&'a str, String>,
}

/// The variable's value at an earlier visit of the same place.
pub fn earlier(variable: Term) -> Term {
    Term::var(Role::Auxiliary, index(variable), variable.range())
}

pub fn at_earlier(name: &str) -> String {
    format!("\\at({name}, AnyPrev)")
}

pub fn is_plain(name: &str) -> bool {
    !name.contains('*')
}

/// The conjunction of conditions in C.
pub fn all(mut parts: Vec<String>) -> String {
    parts.retain(|part| part != "1");
    joined(parts, " && ", "1", "||")
}

pub fn any(mut parts: Vec<String>) -> String {
    parts.retain(|part| part != "0");
    if parts.iter().any(|part| part == "1") { "1".to_owned() } else { joined(parts, " || ", "0", "&&") }
}

fn joined(parts: Vec<String>, operator: &str, neutral: &str, other: &str) -> String {
    let mut seen = rustc_hash::FxHashSet::default();
    let parts: Vec<&String> = parts.iter().filter(|part| seen.insert(*part)).collect();
    let operand = |part: &&String| {
        if part.contains(other) || part.contains('?') { format!("({part})") } else { part.to_string() }
    };
    match parts[..] {
        [] => neutral.to_owned(),
        [only] => only.clone(),
        _ => parts.iter().map(operand).collect::<Vec<_>>().join(operator),
    }
}

impl<'a> Scope<'a> {
    pub fn new(
        system: &'a System,
        location: LocationId,
        program: &'a Program,
        tokens: &Tokens,
        tidier: &'a Tidier,
    ) -> Self {
        let here = &system.locations[location];
        let mut spellings: Vec<(Term, &str)> =
            here.visible.iter().map(|(term, name)| (*term, &**name)).collect();
        let mut named = Vec::new();
        if let LocationKind::Routine(_) = here.kind {
            let functions = program.functions.iter().filter(|function| function.position == here.position);
            named.extend(
                functions.flat_map(|function| scope::names(program, function, &function.parameters, tokens)),
            );
            let (names, live) = (Names::new(system), system.live_variables());
            let own = live[location].iter().filter(|variable| index(**variable) >= system.inputs.len());
            spellings.extend(own.filter_map(|variable| Some((*variable, names.in_c(location, *variable)?))));
            spellings.retain(|(_, name)| named.iter().any(|known| known.name == *name));
        } else if let Some((function, _, head)) = scope::head_at(program, here.position) {
            named = scope::names(program, function, &head.scope, tokens);
        }
        spellings.sort_by_key(|(_, name)| !is_plain(name));
        let names = spellings.iter().rev().copied().collect();
        Self { tidier, system, location, named, spellings, names, ahead: FxHashMap::default() }
    }

    /// From here on, conditions are written for a moment before these variables take their steps.
    pub fn step(&mut self, steps: &FxHashMap<&'a str, String>) {
        self.ahead.clone_from(steps);
        self.spellings
            .retain(|(_, name)| !steps.contains_key(name.trim_matches(['(', '*', ')'])) || is_plain(name));
        self.names = self.spellings.iter().rev().copied().collect();
    }

    pub fn name(&self, variable: Term) -> Option<&'a str> {
        self.names.get(&variable).copied()
    }

    /// The variables of the term that have no name here.
    pub fn hidden(&self, term: Term) -> Vec<Term> {
        variables([term]).into_iter().filter(|variable| !self.names.contains_key(variable)).collect()
    }

    /// What [`Scope::invariant`] has to leave out.
    pub fn gap(&self, condition: Term) -> Option<String> {
        let condition = self.tidier.tidied(condition);
        match self.hidden(condition).first() {
            Some(variable) => Some(format!("{}, which is not in scope", self.describe(*variable))),
            None => {
                self.write(condition).is_none().then(|| "a condition that is too large to write".to_owned())
            }
        }
    }

    pub fn describe(&self, variable: Term) -> String {
        Names::new(self.system).variable(self.location, variable)
    }

    /// A condition that follows from this one, and has only variables that are `usable`.
    pub fn weakened(&self, condition: Term, usable: impl Fn(Term) -> bool) -> Term {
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
                _ if variables([term]).into_iter().all(&usable) => (term, term),
                _ => (Term::bool(true), Term::bool(false)),
            };
            bounds.insert(term, pair);
        }
        bounds[&condition].0
    }

    /// As much of the condition as C can say here, with what the system takes for granted.
    pub fn invariant(&self, condition: Term) -> String {
        let condition =
            self.tidier.tidied(self.weakened(condition, |variable| self.name(variable).is_some()));
        if condition.is_false() {
            return "0".to_owned();
        }
        all(self.premises().into_iter().chain(self.write(condition)).collect())
    }

    /// The equalities and bounds that lowering has found, and simplified the system with.
    fn premises(&self) -> Vec<String> {
        let mut found = Vec::new();
        for &(term, name) in &self.spellings {
            let (operand, range) = (self.operand(name, term, false), term.range());
            let [own, other] = [0, 1].map(|number| Term::var(Role::Auxiliary, number, Range::ALL));
            let first = self.names[&term];
            let facts = if term.as_var().is_some() && first != name {
                vec![own.equals(other)]
            } else if let Some(value) = term.as_int() {
                vec![own.equals(Term::int(value))]
            } else {
                let low = range.low.filter(|low| !operand.declared.at_least(low));
                let high = range.high.filter(|high| !operand.declared.at_most(high));
                let low = low.map(|low| own.at_least(Term::int(low)));
                low.into_iter().chain(high.map(|high| own.at_most(Term::int(high)))).collect()
            };
            let spell =
                |variable| if variable == own { operand.clone() } else { self.operand(first, term, false) };
            found.extend(facts.into_iter().filter_map(|fact| c::standard(fact, &spell)));
        }
        found
    }

    /// The value at the location of what has this name, now or at an earlier visit.
    pub fn value_of(&self, name: &str, is_earlier: bool) -> String {
        let own = if is_earlier { at_earlier(name) } else { name.to_owned() };
        self.ahead.get(name).map_or_else(|| own.clone(), |step| format!("({own} {step})"))
    }

    /// A variable of the system may stand in for one of another type, and C computes in that.
    fn operand(&self, name: &str, term: Term, is_earlier: bool) -> Operand {
        let declared =
            match self.named.iter().find(|named| named.name == name).map(|named| named.variable.storage) {
                Some(
                    Storage::Register(Scalar::Int(int))
                    | Storage::Memory { scalar: Some(Scalar::Int(int)), .. },
                ) => Range::between(int.min(), int.max()),
                _ if term.as_var().is_some() => self.system.variables[index(term)].declared.clone(),
                _ => Range::ALL,
            };
        Operand { name: self.value_of(name, is_earlier), declared }
    }

    /// A term of visible variables and their [`earlier`] values, unless it is too large to write.
    pub fn write(&self, term: Term) -> Option<String> {
        self.write_with(term, &|_| None)
    }

    /// `special` has the first say about a variable.
    pub fn write_with(&self, term: Term, special: &dyn Fn(Term) -> Option<Operand>) -> Option<String> {
        c::standard(term, &|variable| {
            special(variable).unwrap_or_else(|| {
                let state = self.system.variables[index(variable)].term;
                self.operand(self.names[&state], state, variable.mentions(Role::Auxiliary))
            })
        })
    }
}
