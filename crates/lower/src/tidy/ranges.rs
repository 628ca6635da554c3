//! Finds for each variable a range that every update keeps it in, and simplifies the system by them.

use std::collections::BTreeSet;

use haltiff_ir::{Int, Location, Range, Rewriter, Role, System, Term, Variable};

use super::bounds::Facts;
use super::rewrite;
use crate::flow::{index, reads};

/// A range that grows more often jumps to the next landmark: a sign, or an end of its type.
const MOST_EXACT_CHANGES: usize = 2;
/// After so many rounds, a range that still grows becomes the widest.
const MOST_ROUNDS: usize = 8;

struct Analysis<'s> {
    system: &'s System,
    /// For each location, the variables that its step reads.
    reads: Vec<Vec<usize>>,
    /// `None` for a variable that has had no value yet.
    ranges: Vec<Option<Range>>,
    reached: Vec<bool>,
}

pub fn narrow(system: &mut System) {
    let mut analysis = Analysis {
        system,
        reads: system.locations.iter().map(|location| reads(location.terms())).collect(),
        ranges: initial_ranges(system),
        reached: vec![false; system.locations.len()],
    };
    analysis.widen();
    analysis.descend();
    let Analysis { ranges, reached, .. } = analysis;

    let stand_ins = system
        .variables
        .iter()
        .zip(&ranges)
        .filter_map(|(variable, range)| Some((variable.term, stand_in(variable.term, range.as_ref()?))));
    let mut rewriter = Rewriter::new(stand_ins);
    for (location, reached) in system.locations.iter_mut().zip(reached) {
        if !reached {
            location.edges.clear();
        }
        rewrite(location, &mut rewriter);
        for edge in &mut location.edges {
            let facts = Facts::default().and(edge.guard);
            let updates = edge
                .updates
                .iter()
                .map(|&(variable, value)| (rewriter.apply(variable), facts.simplified(value)));
            edge.updates = updates.filter(|update| update.0.as_var().is_some()).collect();
        }
    }
    for variable in &mut system.variables {
        let narrowed = rewriter.apply(variable.term);
        variable.term = if narrowed.as_var().is_some() { narrowed } else { variable.term };
    }
}

fn initial_ranges(system: &System) -> Vec<Option<Range>> {
    let mut ranges = vec![None; system.variables.len()];
    system.inputs.iter().for_each(|input| ranges[index(input.term)] = Some(input.term.range()));
    ranges
}

/// The variable with another range, or the only value in that.
fn stand_in(variable: Term, range: &Range) -> Term {
    match &range.low {
        Some(only) if range.low == range.high => Term::int(only.clone()),
        _ => Term::var(Role::State, index(variable), range.clone()),
    }
}

impl Analysis<'_> {
    /// Grows the ranges until no step leaves them.
    fn widen(&mut self) {
        let mut readers = vec![Vec::new(); self.ranges.len()];
        for (location, variables) in self.reads.iter().enumerate() {
            variables.iter().for_each(|&variable| readers[variable].push(location));
        }
        let mut changes = vec![0; self.ranges.len()];
        let mut visits = vec![0; self.reached.len()];
        let (mut pending, mut cursor) = (BTreeSet::from([System::ENTRY]), 0);
        self.reached[System::ENTRY] = true;
        while let Some(&id) = pending.range(cursor..).next().or(pending.first()) {
            pending.remove(&id);
            (cursor, visits[id]) = (id, visits[id] + 1);
            let (targets, values) = self.successors(id);
            pending.extend(
                targets.into_iter().filter(|&target| !std::mem::replace(&mut self.reached[target], true)),
            );
            for (variable, range) in values {
                let known = &mut self.ranges[variable];
                if known.as_ref().is_some_and(|known| known.includes(&range)) {
                    continue;
                }
                changes[variable] += 1;
                *known = Some(match known.take() {
                    _ if visits[id] > MOST_ROUNDS => self.system.variables[variable].term.range(),
                    Some(known) if changes[variable] > MOST_EXACT_CHANGES => {
                        widened(&self.system.variables[variable], &known, &range)
                    }
                    Some(known) => known.join(&range),
                    None => range,
                });
                pending.extend(readers[variable].iter().filter(|&&reader| self.reached[reader]));
            }
        }
    }

    /// Shrinks the ranges to the values that steps from within them give, which no step leaves either.
    fn descend(&mut self) {
        let mut ranges = initial_ranges(self.system);
        for id in (0..self.reached.len()).filter(|&id| self.reached[id]) {
            for (variable, range) in self.successors(id).1 {
                ranges[variable] =
                    Some(ranges[variable].as_ref().map_or_else(|| range.clone(), |known| known.join(&range)));
            }
        }
        for (known, range) in self.ranges.iter_mut().zip(ranges) {
            if let (Some(known), Some(range)) = (known, range) {
                *known = Range::meet(known, &range);
            }
        }
    }

    /// The locations that the step may lead to, and bounds on the values that it may assign.
    fn successors(&self, id: usize) -> (Vec<usize>, Vec<(usize, Range)>) {
        let Location { edges, .. } = &self.system.locations[id];
        let stand_ins = self.reads[id].iter().filter_map(|&variable| {
            let term = self.system.variables[variable].term;
            Some((term, stand_in(term, self.ranges[variable].as_ref()?)))
        });
        let mut rewriter = Rewriter::new(stand_ins);
        let (mut targets, mut values) = (Vec::new(), Vec::new());
        for edge in edges {
            let guard = rewriter.apply(edge.guard);
            if guard.is_false() {
                continue;
            }
            targets.push(edge.target);
            let facts = Facts::default().and(guard);
            values.extend(edge.updates.iter().map(|&(variable, value)| {
                let value = rewriter.apply(value);
                let range = Range::meet(&facts.range(facts.simplified(value)), &value.range());
                (index(variable), Range::meet(&variable.range(), &range))
            }));
        }
        (targets, values)
    }
}

/// A range that includes both, and whose ends are those of `known` or landmarks.
fn widened(variable: &Variable, known: &Range, new: &Range) -> Range {
    let signs = [Int::NEG_ONE, Int::ZERO, Int::ONE];
    let landmarks = || signs.iter().chain(&variable.declared.low).chain(&variable.declared.high);
    let Range { mut low, mut high } = known.join(new);
    if low != known.low {
        low = low.and_then(|low| landmarks().filter(|&landmark| *landmark <= low).max().cloned());
    }
    if high != known.high {
        high = high.and_then(|high| landmarks().filter(|&landmark| *landmark >= high).min().cloned());
    }
    Range::meet(&variable.term.range(), &Range { low, high })
}
