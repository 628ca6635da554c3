//! The interpreter of terms and steps. It defines what they mean.

use rustc_hash::FxHashMap;

use crate::{Int, Kind, LocationId, Role, System, Term, Terms, floor_div, modulo};

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct State {
    pub location: LocationId,
    pub values: Vec<Int>,
}

/// Values for variables that are no part of the state.
pub type Draws = Vec<(Term, Int)>;

/// Evaluates terms under one assignment. A variable without a value is as near to 0 as its range allows.
#[derive(Default, Clone)]
pub struct Evaluator<'state> {
    state: &'state [Int],
    known: FxHashMap<Term, Int>,
}

impl<'state> Evaluator<'state> {
    pub fn new(state: &'state [Int], draws: &[(Term, Int)]) -> Self {
        Self { state, known: draws.iter().cloned().collect() }
    }

    pub fn holds(&mut self, term: Term) -> bool {
        !self.value(term).is_zero()
    }

    /// A truth value is 0 or 1.
    pub fn value(&mut self, term: Term) -> Int {
        Terms::with(|terms| self.value_in(terms, term))
    }

    fn value_in(&mut self, terms: &Terms, term: Term) -> Int {
        match terms.kind(term) {
            Kind::Int(value) => return value.clone(),
            Kind::Var(var, _) if var.role == Role::State && (var.index as usize) < self.state.len() => {
                return self.state[var.index as usize].clone();
            }
            // Remembering a small term costs more than computing it again.
            _ if (2..=6).contains(&term.size()) => return self.compute(terms, term),
            _ => {}
        }
        if let Some(value) = self.known.get(&term) {
            return value.clone();
        }
        let value = self.compute(terms, term);
        self.known.insert(term, value.clone());
        value
    }

    fn compute(&mut self, terms: &Terms, term: Term) -> Int {
        match terms.kind(term) {
            Kind::Int(value) => value.clone(),
            Kind::Bool(value) => Int::from(*value),
            Kind::Var(_, range) => range.clamp(Int::ZERO),
            Kind::Sum(constant, parts) => parts
                .iter()
                .fold(constant.clone(), |sum, (part, factor)| sum + self.value_in(terms, *part) * factor),
            Kind::Product(factors) => {
                factors.iter().fold(Int::ONE, |product, factor| product * self.value_in(terms, *factor))
            }
            Kind::Div(a, b) => floor_div(&self.value_in(terms, *a), &self.value_in(terms, *b)),
            Kind::Mod(a, b) => modulo(&self.value_in(terms, *a), &self.value_in(terms, *b)),
            Kind::BitAnd(a, b) => self.value_in(terms, *a) & self.value_in(terms, *b),
            Kind::Ite(condition, then, otherwise) => {
                let selected = if self.value_in(terms, *condition).is_zero() { otherwise } else { then };
                self.value_in(terms, *selected)
            }
            Kind::AtLeastZero(value) => Int::from(self.value_in(terms, *value) >= Int::ZERO),
            Kind::IsZero(value) | Kind::Not(value) => Int::from(self.value_in(terms, *value).is_zero()),
            Kind::And(parts) => Int::from(parts.iter().all(|part| !self.value_in(terms, *part).is_zero())),
            Kind::Or(parts) => Int::from(parts.iter().any(|part| !self.value_in(terms, *part).is_zero())),
            Kind::Summary(..) => Int::ONE,
        }
    }
}

impl State {
    pub fn value(&self, term: Term) -> Int {
        Evaluator::new(&self.values, &[]).value(term)
    }

    pub fn satisfies(&self, term: Term) -> bool {
        !self.value(term).is_zero()
    }
}

impl System {
    /// The state at `location` with the given values, and any other variable as near to 0 as it can be.
    pub fn state(&self, location: LocationId, values: &[(Term, Int)]) -> State {
        let mut state: Vec<Int> =
            self.variables.iter().map(|variable| variable.term.range().clamp(Int::ZERO)).collect();
        for (term, value) in values {
            if let Some(var) = term.as_var().filter(|var| var.role == Role::State) {
                state[var.index as usize] = value.clone();
            }
        }
        State { location, values: state }
    }

    /// The next state, given the step's choices and havocs.
    pub fn step(&self, state: &State, draws: &[(Term, Int)]) -> State {
        let mut before = Evaluator::new(&state.values, draws);
        let mut next = State { location: System::END, values: state.values.clone() };
        if let Some(edge) = self.locations[state.location].edges.iter().find(|edge| before.holds(edge.guard))
        {
            next.location = edge.target;
            for (variable, value) in &edge.updates {
                if let Some(var) = variable.as_var() {
                    next.values[var.index as usize] = before.value(*value);
                }
            }
        }
        next
    }
}
