//! A smaller system with at least the steps of a given one, so that its invariants and ranks carry over.
//!
//! Most of a real loop checks addresses or computes data. The slice keeps the variables of the short tests that
//! every round must pass, and what is assigned to those. Any other comparison may go either way.

use std::collections::{BTreeMap, BTreeSet};

use haltiff_ir::{Kind, Range, Rewriter, Role, System, Term, variables};
use rustc_hash::FxHashSet;

use super::budgeted_system::Context;

const LARGEST_TEST: u32 = 16;
const LARGEST_COMPARISON: u32 = 40;

pub fn slice(context: &Context) -> System {
    let kept = kept_variables(context);
    let mut system = context.system.clone();
    let drawn = context.unknowns.iter().flatten().filter_map(|unknown| unknown.as_var());
    let mut free = drawn.map(|var| var.index as usize + 1).max().unwrap_or(0)..;
    let mut rewriter = Rewriter::default();
    let mut forget = |term: Term| {
        let is_foreign = |used: &Term| used.mentions(Role::State) && !kept.contains(used);
        match term.kind() {
            Kind::AtLeastZero(_) | Kind::IsZero(_)
                if term.size() > LARGEST_COMPARISON || variables([term]).iter().any(is_foreign) =>
            {
                free.next()
                    .map_or(term, |index| Term::var(Role::Havoc, index, Range::between(0, 1)).is_zero())
            }
            _ => term,
        }
    };
    for edge in system.locations.iter_mut().flat_map(|location| &mut location.edges) {
        edge.updates.retain(|update| kept.contains(&update.0));
        for term in edge.updates.iter_mut().map(|update| &mut update.1).chain([&mut edge.guard]) {
            *term = rewriter.apply_with(*term, &mut forget);
        }
    }
    system
}

fn kept_variables(context: &Context) -> BTreeSet<Term> {
    let edges = || {
        (0..context.system.locations.len())
            .flat_map(|from| context.edges(from).map(move |(_, edge)| (from, edge)))
    };
    let rounds =
        edges().filter(|(from, edge)| context.component_of[*from] == context.component_of[edge.target]);
    let tests =
        rounds.flat_map(|(_, edge)| edge.guard.conjuncts()).filter(|test| test.size() <= LARGEST_TEST);
    let mut assigned = BTreeMap::<Term, Vec<Term>>::new();
    edges()
        .flat_map(|(_, edge)| &edge.updates)
        .for_each(|(variable, value)| assigned.entry(*variable).or_default().push(*value));
    let (mut pending, mut seen) = (variables(tests), FxHashSet::default());
    while let Some(term) = pending.pop() {
        if !term.is_bool() && term.mentions(Role::State) && seen.insert(term) {
            pending.extend(assigned.remove(&term).unwrap_or_else(|| term.children()));
        }
    }
    seen.into_iter().filter(|term| term.as_var().is_some()).collect()
}
