//! The checker of bisimulations that keep the user's observations.
//!
//! A run's *word* has the values of the observed conditions at each loop head that it passes. If the partition
//! is a bisimulation and each class keeps its labels, that word is the labels along the run's lasso of
//! classes, with each repeated a finite number of times.

use std::collections::BTreeSet;
use std::sync::Arc;

use haltiff_ir::{Assumption, Evaluator, Int, LocationKind, Role, System, Term};
use haltiff_smt::{Effort, Solver};

use crate::assumptions::leaned_on;
use crate::structure::require;
use crate::{ClassId, Fate, Member, Obligation, Partition, Rejection, Rule, Tree, check_partition};

/// What a learner claims about a model. It decides states at loop heads only.
#[derive(Debug, Clone, PartialEq)]
pub struct Bisimulation {
    pub partition: Partition,
    /// For each class, the value of each observed condition. [`Partition::END`] has none.
    pub labels: Vec<Vec<bool>>,
    /// Whether every step enters the successor of its class.
    pub strong: bool,
}

/// What is claimed about one formula.
#[derive(Debug, Clone, PartialEq)]
pub struct Claim {
    /// Inputs whose run satisfies the formula.
    pub holds: Term,
    /// Inputs whose run does not.
    pub fails: Term,
    /// A value for each input, whose run does not.
    pub counterexample: Option<Vec<Int>>,
}

/// A bisimulation that has passed the checker.
#[derive(Debug, Clone)]
pub struct Quotient {
    system: Arc<System>,
    bisimulation: Bisimulation,
    obligations: Vec<Obligation>,
    assumptions: Vec<Assumption>,
}

/// Why the system's inputs do not determine the words of its runs, if they do not.
pub fn indeterminacy(system: &System) -> Option<String> {
    if let Some(routine) = system.routines.first() {
        return Some(format!("calls of {} are not inlined, which temporal properties need", routine.name));
    }
    if let Some(choice) = system.choices.first() {
        let place = choice.call.map(|call| format!(" on line {}", call.line)).unwrap_or_default();
        return Some(format!(
            "the model makes a choice inside a loop{place}, and the quotient needs a deterministic model"
        ));
    }
    let is_vague = |term: Term| term.mentions(Role::Havoc) || term.mentions(Role::Choice);
    let vague = system.locations.iter().position(|at| at.terms().chain(at.labels.clone()).any(is_vague))?;
    Some(format!("the run depends on a value that is not modelled, {}", system.describe(vague)))
}

/// Checks that each decided state has the word of its class.
pub fn check_quotient(
    system: &Arc<System>,
    bisimulation: Bisimulation,
    solver: &mut Solver,
) -> Result<Quotient, Rejection> {
    if let Some(cause) = indeterminacy(system) {
        return Err(Rejection::Indeterminate(cause));
    }
    let Bisimulation { partition, labels, strong } = &bisimulation;
    require(labels.len() == partition.successors.len(), "it needs labels for each class")?;
    require(labels.first().is_some_and(Vec::is_empty), "the ended states are not observed")?;
    let mut obligations = check_partition(system, partition, solver)?;
    for (location, tree) in partition.trees.iter().enumerate().filter(|(id, _)| *id != System::END) {
        let at = &system.locations[location];
        for (path, leaf) in tree.leaves() {
            let Some(Member { class, ranks, .. }) = leaf else { continue };
            let is_observed = matches!(at.kind, LocationKind::Loop(_)) && !at.labels.is_empty();
            require(is_observed, "it decides states that are not observed")?;
            require(labels[*class].len() == at.labels.len(), "a class needs a label for each condition")?;
            // No step lowers the empty tuple, so none stays in a class that must be left.
            if *strong && !ranks.is_empty() {
                return Err(Rejection::Stutters(system.describe(location)));
            }
            let violation = path & !labelled(&at.labels, &labels[*class]);
            let obligation = Obligation { rule: Rule::Labels(*class), location, violation };
            obligation.discharge(system, partition, solver)?;
            obligations.push(obligation);
        }
    }
    let assumptions = assumptions(system, partition, solver);
    Ok(Quotient { system: system.clone(), bisimulation, obligations, assumptions })
}

/// Holds if the conditions have these values.
pub fn labelled(conditions: &[Term], values: &[bool]) -> Term {
    Term::all(
        conditions.iter().zip(values).map(|(condition, value)| if *value { *condition } else { !*condition }),
    )
}

fn assumptions(system: &System, partition: &Partition, solver: &mut Solver) -> Vec<Assumption> {
    // The first step of any input may lean on something too.
    let mut partition = partition.clone();
    partition.trees[System::ENTRY] = Tree::member(Partition::END, Vec::new());
    let mut found = BTreeSet::new();
    let effort = std::mem::replace(&mut solver.effort, Effort::GUESS);
    for fate in [Fate::Terminates, Fate::Diverges] {
        leaned_on(system, &partition, fate, |_| true, &mut found, solver);
    }
    solver.effort = effort;
    found.into_iter().collect()
}

impl Quotient {
    pub fn system(&self) -> &System {
        &self.system
    }

    pub fn bisimulation(&self) -> &Bisimulation {
        &self.bisimulation
    }

    /// What the solver has confirmed.
    pub fn obligations(&self) -> &[Obligation] {
        &self.obligations
    }

    pub fn assumptions(&self) -> &[Assumption] {
        &self.assumptions
    }

    /// The inputs whose run starts in a selected class. One that reaches no loop head starts in the end's.
    pub fn inputs(&self, selected: impl Fn(ClassId) -> bool) -> Term {
        let entry = &self.system.locations[System::ENTRY];
        let ways = entry.edges.iter().map(|edge| {
            let mut pull_back = edge.pull_back();
            let tree = &self.bisimulation.partition.trees[edge.target];
            edge.guard
                & tree.holds(&mut |predicate| pull_back.apply(predicate), &mut |leaf| {
                    Term::bool(leaf.as_ref().is_some_and(|member| selected(member.class)))
                })
        });
        Term::any(ways) | (Term::bool(selected(Partition::END)) & !entry.continues())
    }

    /// The class in which the run from these inputs starts, if it is decided.
    pub fn first_class(&self, input: &[Int]) -> Option<ClassId> {
        let values: Vec<_> = self.system.inputs.iter().map(|input| input.term).zip(input.to_vec()).collect();
        let first = self.system.step(&self.system.state(System::ENTRY, &values), &[]);
        let tree = &self.bisimulation.partition.trees[first.location];
        tree.classify(&mut Evaluator::new(&first.values, &[])).as_ref().map(|member| member.class)
    }
}
