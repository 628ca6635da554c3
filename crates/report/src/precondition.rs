//! The precondition in the languages that programs read.

use haltiff_cert::Verdict;
use haltiff_graph::{DataModel, IntType};
use haltiff_ir::caller::Probe;
use haltiff_ir::{Input, Int, Range, Rewriter, Role, Term, variables};
use haltiff_smt::smtlib_term;
use serde::Serialize;

use crate::c::{self, Operand};
use crate::{Outcome, names};

/// The C identifiers that SMT-LIB reserves, and those that its common solvers do.
const RESERVED: [&str; 23] = [
    "_",
    "as",
    "exists",
    "forall",
    "lambda",
    "let",
    "match",
    "par",
    "BINARY",
    "DECIMAL",
    "HEXADECIMAL",
    "NUMERAL",
    "STRING",
    "assert",
    "echo",
    "exit",
    "pop",
    "push",
    "reset",
    "simplify",
    "include",
    "is",
    "update",
];

#[derive(Debug, Clone, Serialize)]
pub struct Precondition {
    pub exact: bool,
    pub terminates: Predicate,
    pub diverges: Predicate,
}

#[derive(Debug, Clone, Serialize)]
pub struct Predicate {
    pub c: String,
    pub smtlib: String,
}

impl Outcome {
    /// The inputs that are proved to terminate, and those that are proved to diverge.
    pub(crate) fn claims(&self) -> [Term; 2] {
        match &self.proof {
            None => [Term::bool(false); 2],
            Some(proof) if proof.verdict() == Verdict::True => [Term::bool(true), Term::bool(false)],
            Some(proof) => [proof.certificate().terminates, proof.certificate().diverges],
        }
    }

    /// A term over the inputs, for a reader.
    pub(crate) fn readable(&self, claim: Term) -> String {
        Inputs(self.inputs(), self.options.data_model).readable(claim)
    }

    pub fn precondition(&self) -> Precondition {
        let (whole, [terminates, diverges]) =
            Inputs(self.inputs(), self.options.data_model).predicates(self.claims());
        Precondition { exact: whole && self.is_exact(), terminates, diverges }
    }
}

/// What it takes to write a claim down.
pub(crate) struct Inputs<'a>(pub &'a [Input], pub DataModel);

impl Inputs<'_> {
    pub fn readable(&self, claim: Term) -> String {
        let names = names::of_inputs(self.0);
        c::readable(self.with_pointers(claim), &|variable| names::operand(&names[index(variable)]))
    }

    /// Also tells whether the predicates say all that the claims do.
    pub fn predicates(&self, claims: [Term; 2]) -> (bool, [Predicate; 2]) {
        let mut whole = true;
        let predicates = claims.map(|claim| {
            self.predicate(claim).unwrap_or_else(|| {
                whole = false;
                let nothing = Predicate { c: "0".to_owned(), smtlib: "false".to_owned() };
                self.predicate(self.within_c_types(claim)).unwrap_or(nothing)
            })
        });
        (whole, predicates)
    }

    fn predicate(&self, claim: Term) -> Option<Predicate> {
        let name = |input: &Input| {
            if input.probe.is_some() { format!("|{}|", input.name) } else { symbol(&input.name) }
        };
        let smtlib = smtlib_term(claim, &|variable| name(self.input(variable)))?;
        let operand = |variable| {
            let input = self.input(variable);
            Operand { name: names::operand(&input.name), declared: c_range(input, self.1) }
        };
        Some(Predicate { c: c::compilable(self.with_pointers(claim), &operand), smtlib })
    }

    /// In C, whether a pointer is null can be said only by comparing it with 0.
    fn with_pointers(&self, claim: Term) -> Term {
        let pointers = self.0.iter().filter(|input| matches!(input.probe, Some(Probe::IsSet(_))));
        let is_set =
            |input: &Input| !Term::var(Role::State, index(input.term), Range::between(-2, 2)).is_zero();
        let mut rewriter = Rewriter::new(pointers.map(|input| (input.term, is_set(input).indicator())));
        rewriter.apply(claim)
    }

    /// SMT-LIB cannot say `&` of unbounded integers, so such a claim is cut down to bounded inputs.
    fn within_c_types(&self, claim: Term) -> Term {
        let (mut bounds, mut bounded) = (Vec::new(), Vec::new());
        for variable in variables([claim]) {
            let range = c_range(self.input(variable), self.1);
            bounds.push(variable.within(&range));
            bounded.push((variable, Term::var(Role::State, index(variable), range)));
        }
        Term::all(bounds) & claim.substitute(bounded)
    }

    /// The checker has made sure that a claim mentions only inputs.
    fn input(&self, variable: Term) -> &Input {
        &self.0[index(variable)]
    }
}

pub(crate) fn index(variable: Term) -> usize {
    variable.as_var().map_or(0, |var| var.index as usize)
}

/// The values that the input has once the program is compiled, even if it was read as unbounded.
fn c_range(input: &Input, model: DataModel) -> Range {
    let range = input.term.range();
    if range.reach().is_some() {
        return range.clone();
    }
    let bits = match &input.type_name {
        name if name.contains("__int128") => 128,
        name if name.contains("long long") => 64,
        name if name.contains("long") => 8 * model.pointer_size() as u8,
        _ => 32,
    };
    let int = IntType { bits, signed: !range.at_least(&Int::ZERO) };
    Range::between(int.min(), int.max())
}

fn symbol(name: &str) -> String {
    if RESERVED.contains(&name) || !name.is_ascii() { format!("|{name}|") } else { name.to_owned() }
}
