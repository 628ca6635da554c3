//! What a reader calls the inputs, choices and variables of a system.

use std::cell::OnceCell;

use haltiff_ir::{Aspect, Input, LocationId, LocationKind, Meaning, Role, System, Term, variables};
use rustc_hash::FxHashMap;

use crate::c;
use crate::outcome::one_line;
use crate::precondition::index;

pub(crate) struct Names<'a> {
    system: &'a System,
    inputs: OnceCell<Vec<String>>,
}

/// The label of each input, with its line where several have one label.
pub(crate) fn of_inputs(inputs: &[Input]) -> Vec<String> {
    distinct(inputs.iter().map(|input| (one_line(&input.label), input.position.line)).collect())
}

/// Tells equal labels apart by their lines, and then by numbers.
pub(crate) fn distinct(labels: Vec<(String, u32)>) -> Vec<String> {
    let mut lines = FxHashMap::<&str, Option<u32>>::default();
    for (label, line) in &labels {
        lines.entry(label).or_insert(Some(*line)).take_if(|other| other != line);
    }
    let placed = |(label, line): &(String, u32)| match lines[label.as_str()] {
        None if *line > 0 => format!("{label} at line {line}"),
        _ => label.clone(),
    };
    numbered(labels.iter().map(placed).collect())
}

fn numbered(names: Vec<String>) -> Vec<String> {
    let mut counts = FxHashMap::<&str, (usize, usize)>::default();
    names.iter().for_each(|name| counts.entry(name).or_default().0 += 1);
    let number = |name: &String| match counts.get_mut(name.as_str()) {
        Some((2.., seen)) => {
            *seen += 1;
            format!("{name} #{seen}")
        }
        _ => name.clone(),
    };
    names.iter().map(number).collect()
}

/// A name as it stands in an expression.
pub(crate) fn operand(name: &str) -> String {
    if name.contains(' ') { format!("({name})") } else { name.to_owned() }
}

/// A term with its variables in the order of their names.
pub(crate) fn spell(term: Term, name: impl Fn(Term) -> String) -> String {
    let found = variables([term]);
    let names = numbered(found.iter().map(|variable| name(*variable)).collect());
    let mut named: Vec<(String, Term)> = names.into_iter().zip(found).collect();
    named.sort();
    let renumbered = named
        .iter()
        .enumerate()
        .map(|(number, (_, variable))| (*variable, Term::var(Role::Auxiliary, number, variable.range())));
    match term.as_var() {
        Some(_) => named.remove(0).0,
        None => c::readable(term.substitute(renumbered), &|variable| operand(&named[index(variable)].0)),
    }
}

impl<'a> Names<'a> {
    pub fn new(system: &'a System) -> Self {
        Self { system, inputs: OnceCell::new() }
    }

    pub fn inputs(&self) -> &[String] {
        self.inputs.get_or_init(|| of_inputs(&self.system.inputs))
    }

    pub fn meaning(&self, variable: Term) -> &'a Meaning {
        &self.system.variables[index(variable)].meaning
    }

    /// The C expression for a state variable at the location, if there is one.
    pub fn in_c(&self, location: LocationId, variable: Term) -> Option<&'a str> {
        let at = &self.system.locations[location];
        let visible = at.visible.iter().find(|known| known.0 == variable && at.called_at.is_none());
        // Only a loop lists what is in scope.
        let is_own = !matches!(at.kind, LocationKind::Loop(_))
            && self.meaning(variable).aspect == Aspect::Value
            && self.is_local(location, variable);
        let is_stored = self.meaning(variable).aspect == Aspect::Stored && self.is_local(location, variable);
        visible
            .map(|known| &*known.1)
            .or((is_own || is_stored).then_some(self.meaning(variable).subject.as_str()))
    }

    /// Whether the variable belongs to the location's function, or to none.
    pub fn is_local(&self, location: LocationId, variable: Term) -> bool {
        let here = &self.system.locations[location].function;
        self.meaning(variable).function.as_ref().is_none_or(|function| function == here)
    }

    /// What the variable is a part of, with its function if that is another.
    pub fn subject(&self, location: LocationId, variable: Term) -> String {
        match self.meaning(variable) {
            Meaning { subject, function: Some(function), .. } if !self.is_local(location, variable) => {
                format!("{subject} in {function}")
            }
            meaning => meaning.subject.clone(),
        }
    }

    /// A state variable in C, or else in words.
    pub fn variable(&self, location: LocationId, variable: Term) -> String {
        match (
            self.in_c(location, variable),
            (index(variable) < self.system.inputs.len()).then(|| &self.inputs()[index(variable)]),
        ) {
            (Some(name), _) => name.to_owned(),
            (None, Some(input)) if location == System::ENTRY => input.clone(),
            (None, Some(input)) => format!("the input {input}"),
            (None, None) => {
                let part = match self.meaning(variable).aspect {
                    Aspect::Value | Aspect::Stored | Aspect::Described => "",
                    Aspect::Offset => "the offset of ",
                    Aspect::Size => "the size of the block of ",
                    Aspect::Block => "the number of the block of ",
                };
                format!("{part}{}", self.subject(location, variable))
            }
        }
    }

    pub fn term(&self, location: LocationId, term: Term) -> String {
        spell(term, |variable| self.variable(location, variable))
    }

    /// That a choice has a value. One that the program does not draw is whether a call returns.
    pub fn pick(&self, choice: Term, value: &str) -> String {
        let choice = &self.system.choices[index(choice)];
        match (&choice.site, value) {
            (Some(_), _) => format!("{} = {value}", choice.label),
            (None, "0") => format!("to pass over {}", choice.label),
            (None, "1") => format!("to enter {}", choice.label),
            (None, _) => format!("to enter {} if {value}", choice.label),
        }
    }
}
