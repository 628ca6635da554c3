//! Loop invariants and transition invariants, from the leaves and ranks of a proof of termination.

use std::collections::BTreeMap;

use haltiff_cert::{Fate, Member, Partition, Proof, Run};
use haltiff_ir::{Int, LocationId, LocationKind, Position, Term};

use super::tokens::Tokens;
use super::visible::{Scope, earlier};
use crate::names::Names;
use crate::precondition::index;
use crate::regions::Tidier;

pub struct LoopInvariant {
    pub line: u32,
    /// The keyword if `at_test`, and otherwise the first statement of each round.
    pub position: Position,
    pub at_test: bool,
    pub function: String,
    pub invariant: String,
    /// A disjunctively well-founded relation between any visit and each earlier one, or why there is none.
    pub transition: Result<String, String>,
}

/// One for each loop that a witness can point at.
pub fn of(proof: &Proof, tokens: &Tokens) -> Vec<LoopInvariant> {
    let tidier = Tidier::default();
    loops(proof).into_values().filter_map(|copies| describe(proof, &copies, tokens, &tidier).ok()).collect()
}

/// As [`of`], if the transition invariants prove termination.
pub fn complete(proof: &Proof, tokens: &Tokens) -> Result<Vec<LoopInvariant>, String> {
    let locations = proof.system().locations.iter().enumerate();
    if let Some((_, routine)) = locations
        .filter(|(id, _)| is_reached(proof, *id))
        .find(|(_, location)| matches!(location.kind, LocationKind::Routine(_)))
    {
        return Err(format!(
            "the format has no form for the summary and ranks of the function {}",
            routine.function
        ));
    }
    let tidier = Tidier::default();
    let complete = |copies: Vec<LocationId>| {
        let described = describe(proof, &copies, tokens, &tidier)?;
        described.transition.clone().map(|_| described)
    };
    let at_line = |(position, copies): (Position, _)| {
        complete(copies).map_err(|cause| format!("the loop on line {} {cause}", position.line))
    };
    loops(proof).into_iter().map(at_line).collect()
}

/// The locations of each loop: inlining makes one for each call.
fn loops(proof: &Proof) -> BTreeMap<Position, Vec<LocationId>> {
    let mut loops = BTreeMap::<Position, Vec<LocationId>>::new();
    for (id, location) in proof.system().locations.iter().enumerate() {
        if matches!(location.kind, LocationKind::Loop(_)) {
            loops.entry(location.position).or_default().push(id);
        }
    }
    loops
}

fn is_by_running(proof: &Proof) -> bool {
    proof.certificate().run == Some(Run::Ends)
}

/// The states that runs may reach. With a proof by ranks, each of those is in a terminating class.
fn reached(proof: &Proof, location: LocationId) -> Term {
    Term::bool(is_by_running(proof)) | proof.certificate().partition.region(location, Fate::Terminates)
}

fn is_reached(proof: &Proof, location: LocationId) -> bool {
    !reached(proof, location).is_false()
}

fn describe(
    proof: &Proof,
    copies: &[LocationId],
    tokens: &Tokens,
    tidier: &Tidier,
) -> Result<LoopInvariant, String> {
    let system = proof.system();
    let scope = |id: LocationId| Scope::new(system, &system.locations[id], tidier);
    let location = &system.locations[copies[0]];
    let (position, at_test) =
        super::path::anchor(location, tokens).ok_or("comes from a macro or a header")?;
    let live: Vec<LocationId> = copies.iter().copied().filter(|id| is_reached(proof, *id)).collect();
    let mut cases: Vec<String> = live.iter().map(|id| scope(*id).invariant(reached(proof, *id))).collect();
    cases.sort();
    cases.dedup();
    let invariant = match cases.as_slice() {
        [] => "0".to_owned(),
        [only] => only.clone(),
        _ => format!("({})", cases.join(") || (")),
    };
    let transition = match live.as_slice() {
        _ if is_by_running(proof) => Err("was run to its end, and so has no ranks".to_owned()),
        [] => Ok("0".to_owned()),
        [only] => transition(proof, *only, &scope(*only)),
        _ => Err("runs in several calls, which a transition invariant cannot tell apart".to_owned()),
    };
    let (line, function) = (location.position.line, location.function.clone());
    Ok(LoopInvariant { line, position, at_test, function, invariant, transition })
}

/// Between two visits, either the leaf has changed, or the same tuple has been lowered any number of times.
///
/// Then the first component that was ever the reason has not grown in any step, so it was at least 0 at the
/// earlier visit and is less now. Each disjunct is well-founded: a leaf cannot be left twice in a row.
fn transition(proof: &Proof, location: LocationId, scope: &Scope) -> Result<String, String> {
    let (system, partition) = (proof.system(), &proof.certificate().partition);
    let mut leaves = scope.tidier.by_member(&partition.trees[location]);
    leaves.retain(|(member, _)| partition.fate(member.class) == Fate::Terminates);
    let hidden = |variable: Term| {
        let name = Names::new(system).variable(location, variable);
        format!("has a proof that needs {name}, which is not in scope")
    };
    let mut disjuncts = Vec::new();
    for (member, region) in &leaves {
        if leaves.iter().any(|(other, _)| other != member && may_follow(partition, member, other)) {
            scope.hidden(*region).first().map_or(Ok(()), |variable| Err(hidden(*variable)))?;
            disjuncts.push(earlier(*region) & !*region);
        }
        for rank in &member.ranks {
            // An input never changes, so it drops out of the difference.
            let constants =
                scope.hidden(*rank).into_iter().filter(|variable| index(*variable) < system.inputs.len());
            let constants: Vec<Term> = constants.collect();
            let changing = rank.summands().1.into_iter().filter(|part| !constants.contains(&part.0));
            let changing = Term::sum(Int::ZERO, changing);
            scope.hidden(changing).first().map_or(Ok(()), |variable| Err(hidden(*variable)))?;
            disjuncts.push(earlier(scope.weakened(rank.at_least_zero())) & changing.below(earlier(changing)));
        }
    }
    scope.write(Term::any(disjuncts)).ok_or_else(|| "has ranks that are too large to write".to_owned())
}

/// Whether a run may visit the leaf `later` after the leaf `first`, as far as classes and constants tell.
fn may_follow(partition: &Partition, first: &Member, later: &Member) -> bool {
    if first.class != later.class {
        let orbit = std::iter::successors(Some(first.class), |class| Some(partition.successors[*class]));
        return orbit.take(partition.successors.len()).any(|class| class == later.class);
    }
    let constants = first.ranks.iter().zip(&later.ranks).map_while(|(a, b)| a.as_int().zip(b.as_int()));
    constants.map(|(a, b)| a.cmp(&b)).find(|order| order.is_ne()).is_none_or(|order| order.is_gt())
}
