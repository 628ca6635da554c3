//! Polynomial invariants. Reduced by them, a non-linear loop condition often is a linear one.

use haltiff_cert::Tree;
use haltiff_ir::{Kind, Rewriter, System, Term, magnitude};
use haltiff_smt::Solver;

use super::{invariants, ranks, trace};
use crate::tools::budgeted_system::Context;
use crate::tools::decision_list::Known;
use crate::tools::method_state::{Goal, Study};
use crate::tools::region::{Splits, Tier};
use crate::tools::sampling::sample_runs;

const RUNS: usize = 72;
/// Inputs from a narrow range satisfy too many polynomials.
const SPREAD: i32 = 60;

/// Fits polynomial equalities to runs, and decides the system that they reduce this one to.
pub fn learn(study: &mut Study) {
    if !study.is_nonlinear() {
        return;
    }
    let mut samples = study.samples();
    study.context.spread = SPREAD;
    samples.extend(sample_runs(&mut study.context, &study.known, RUNS));
    study.context.spread = 0;
    // The equalities must hold where the loop ends too, so that its condition can be reduced.
    let known = std::mem::replace(&mut study.known, Known::empty(study.context.system));
    let region = invariants::invariant(study, Tier::Polynomial, Splits::new(), &mut samples);
    study.known = known;
    let Some(region) = region else { return };
    let invariants: Vec<Term> =
        (0..study.context.system.locations.len()).map(|at| region.formula(at)).collect();
    let reduced = reduced(study.context.system, &invariants);
    if reduced
        .locations
        .iter()
        .zip(&study.context.system.locations)
        .all(|(new, old)| new.terms().eq(old.terms()))
    {
        return;
    }

    let solver = Solver::new(study.context.solver.effort, study.context.solver.stop.clone());
    let mut inner = Study::new(Context::new(&reduced, solver), study.settles_for_verdict, study.notes);
    inner.context.allow(study.context.remaining());
    ranks::learn(&mut inner);
    if !inner.has_met(Goal::Verdict) && !invariants::with_invariant(&mut inner, Tier::Rich, Splits::new()) {
        trace::learn(&mut inner, Goal::Verdict);
    }
    study.context.charge(inner.context.spent());
    if inner.has_met(Goal::Verdict) {
        let mut partition = inner.partition();
        for (tree, invariant) in partition.trees.iter_mut().zip(invariants).skip(System::END + 1) {
            *tree = Tree::test(invariant, tree.clone(), Tree::Leaf(None));
        }
        study.fitted = Some(partition);
    }
}

/// The system that does the same as this one wherever the invariants hold.
fn reduced(system: &System, invariants: &[Term]) -> System {
    let mut reduced = system.clone();
    for (location, invariant) in reduced.locations.iter_mut().zip(invariants) {
        let zeros = invariant
            .conjuncts()
            .into_iter()
            .filter_map(|part| if let Kind::IsZero(zero) = part.kind() { Some(zero) } else { None });
        let zeros: Vec<Term> = zeros.collect();
        let mut rewriter = Rewriter::default();
        let mut reduce = |term: &mut Term| {
            *term = rewriter.apply_with(*term, &mut |term| match term.kind() {
                Kind::AtLeastZero(form) => remainder(form, &zeros).at_least_zero(),
                Kind::IsZero(form) => remainder(form, &zeros).is_zero(),
                _ => term,
            });
        };
        for edge in &mut location.edges {
            reduce(&mut edge.guard);
            edge.updates.iter_mut().for_each(|update| reduce(&mut update.1));
        }
    }
    reduced
}

/// A term with the sign of `form`, without the products that lead one of the `zeros`.
fn remainder(form: Term, zeros: &[Term]) -> Term {
    zeros.iter().fold(form, |form, zero| {
        let leading =
            zero.summands().1.pop().filter(|(monomial, _)| matches!(monomial.kind(), Kind::Product(_)));
        let Some((monomial, factor)) = leading else { return form };
        match form.summands().1.into_iter().find(|part| part.0 == monomial) {
            Some((_, own)) => form.scaled(magnitude(&factor)) - zero.scaled(own * factor.signum()),
            None => form,
        }
    })
}
