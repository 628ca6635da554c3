//! The rules that need a solver.
//!
//! They are the conditions of the classifier theorem in Abate, Giacobbe and Schnitzer, "Bisimulation
//! Learning" (CAV 2024), with tuples for ranks: a step from class `c` enters `g(c)`, or stays in `c` and
//! lowers the tuple. No run lowers a tuple for ever, so every run follows `g`.

use std::cell::RefCell;

use haltiff_ir::{Evaluator, Int, LocationId, Role, System, Term, variables};
use haltiff_smt::{Answer, Model, Solver};

use crate::structure::check_shape;
use crate::{ClassId, Counterexample, Leaf, Member, Partition, Rejection};

#[derive(Debug, Clone)]
pub struct Obligation {
    pub rule: Rule,
    pub location: LocationId,
    /// The obligation holds if this has no model.
    pub violation: Term,
}

#[derive(Debug, Clone)]
pub enum Rule {
    /// Each step from a leaf follows its class's successor.
    Step(Member),
    /// The choices that a leaf picks are in range.
    ChoicesInRange,
    /// The inputs of a claim have the claimed fate.
    Claim,
    /// The states of a leaf have the labels of this class.
    Labels(ClassId),
}

/// Whether some component is at least 0 and drops, and none before it grows.
///
/// This is well-founded: in an endless run, the first component that drops for ever would at last never
/// grow, and so could not stay at 0 or above.
pub fn lowered(before: &[Term], after: &[Term]) -> Term {
    compare(before, after, |component| component.at_least_zero())
}

fn compare(before: &[Term], after: &[Term], bounded: impl Fn(Term) -> Term) -> Term {
    let component = |tuple: &[Term], index: usize| tuple.get(index).copied().unwrap_or_else(|| Term::int(0));
    (0..before.len().max(after.len())).rev().fold(Term::bool(false), |later, index| {
        let (old, new) = (component(before, index), component(after, index));
        (bounded(old) & new.below(old)) | (new.at_most(old) & later)
    })
}

/// The obligations of a partition whose shape fits the system.
pub fn obligations(system: &System, partition: &Partition) -> Vec<Obligation> {
    let mut found = Vec::new();
    for (location, tree) in
        partition.trees.iter().enumerate().filter(|(location, _)| *location != System::END)
    {
        let edges = &system.locations[location].edges;
        let pull_backs: Vec<_> = edges.iter().map(|edge| RefCell::new(edge.pull_back())).collect();
        for (path, leaf) in tree.leaves() {
            let Some(member) = leaf else { continue };
            let successor = partition.successors[member.class];
            let mut strays =
                vec![Term::bool(successor != Partition::END) & !system.locations[location].continues()];
            for (edge, pull_back) in edges.iter().zip(&pull_backs) {
                let after = |term: Term| pull_back.borrow_mut().apply(term);
                let follows =
                    partition.trees[edge.target].holds(&mut { after }, &mut |next: &Leaf| match next {
                        Some(next) if next.class == successor => Term::bool(true),
                        Some(next) if next.class == member.class => lowered(
                            &member.ranks,
                            &next.ranks.iter().map(|rank| after(*rank)).collect::<Vec<_>>(),
                        ),
                        _ => Term::bool(false),
                    });
                strays.push(edge.guard & !follows);
            }
            let in_range =
                Term::all(member.choices.iter().map(|(choice, value)| value.within(&choice.range())));
            let step = path & Term::any(strays).substitute(member.choices.iter().copied());
            found.push(Obligation { rule: Rule::ChoicesInRange, location, violation: path & !in_range });
            found.push(Obligation { rule: Rule::Step(member.clone()), location, violation: step });
        }
    }
    found.retain(|obligation| !obligation.violation.is_false());
    found
}

/// Checks that the partition is a bisimulation on the states that it decides.
pub fn check_partition(
    system: &System,
    partition: &Partition,
    solver: &mut Solver,
) -> Result<Vec<Obligation>, Rejection> {
    check_shape(system, partition)?;
    let all = obligations(system, partition);
    all.iter().try_for_each(|obligation| obligation.discharge(system, partition, solver))?;
    Ok(all)
}

impl Obligation {
    /// What must hold, in words.
    pub fn describe(&self, system: &System) -> String {
        let place = system.describe(self.location);
        match &self.rule {
            Rule::Step(member) => format!(
                "each step of class {} {place} enters its successor or lowers its ranks",
                member.class
            ),
            Rule::ChoicesInRange => format!("the choices {place} are in range"),
            Rule::Claim => "the precondition follows from the partition".to_owned(),
            Rule::Labels(class) => format!("the states of class {class} {place} have its labels"),
        }
    }

    pub fn discharge(
        &self,
        system: &System,
        partition: &Partition,
        solver: &mut Solver,
    ) -> Result<(), Rejection> {
        match solver.solve(&[self.violation]) {
            Answer::Unsat => Ok(()),
            Answer::Unknown => Err(Rejection::SolverUnknown(self.describe(system))),
            Answer::Sat(model) => Err(self.explain(system, partition, model)),
        }
    }

    fn explain(&self, system: &System, partition: &Partition, mut model: Model) -> Rejection {
        let mut evaluator = Evaluator::new(&[], &model);
        let named =
            variables([self.violation]).into_iter().map(|term| (system.name(term), evaluator.value(term)));
        let example = Counterexample { place: system.describe(self.location), values: named.collect() };
        let member = match &self.rule {
            Rule::ChoicesInRange => return Rejection::ChoiceOutOfRange(example),
            Rule::Claim => return Rejection::ClaimsTooMuch(example),
            Rule::Labels(_) => return Rejection::WrongLabels(example),
            Rule::Step(member) => member,
        };
        let state = system.state(self.location, &model);
        model.retain(|(term, _)| !term.mentions(Role::State));
        model.extend(member.choices.iter().map(|(choice, value)| (*choice, state.value(*value))));
        let next = system.step(&state, &model);
        let values = |ranks: &[Term], values: &[Int]| -> Vec<Term> {
            ranks.iter().map(|rank| Term::int(Evaluator::new(values, &[]).value(*rank))).collect()
        };
        match partition.trees[next.location].classify(&mut Evaluator::new(&next.values, &[])) {
            _ if partition.successors[member.class] == member.class => {
                Rejection::LeavesDivergingClass(example)
            }
            Some(reached) if reached.class == member.class => {
                let (before, after) =
                    (values(&member.ranks, &state.values), values(&reached.ranks, &next.values));
                if compare(&before, &after, |_| Term::bool(true)).is_true() {
                    Rejection::RankNotBounded(example)
                } else {
                    Rejection::RankDoesNotDrop(example)
                }
            }
            _ => Rejection::WrongSuccessor(example),
        }
    }
}
