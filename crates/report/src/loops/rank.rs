//! Why a loop ends, from the ranks at its head.

use std::collections::BTreeSet;

use haltiff_cert::{Fate, Partition};
use haltiff_graph::loops::SourceLoop;
use haltiff_ir::{Aspect, Int, LocationId, LocationKind, System, Term, floor_div, gcd, variables};

use crate::names::{Names, spell};

/// A larger rank explains nothing.
const LARGEST_SHOWN: u32 = 60;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Reason {
    /// No run comes back to its head, or only a fixed number of times.
    Bounded,
    /// Every run of the program was followed to its end.
    Followed,
    /// One rank for each case that the proof tells apart.
    Drops(Vec<Rank>),
}

/// What drops and is bounded below. A tuple drops lexicographically.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Rank {
    pub text: String,
    /// Whether it is C that is valid at the loop's head. If not, it has words.
    pub is_c: bool,
}

/// The partition must prove that the loop ends. Fuel is no part of the program, and explains nothing.
pub(super) fn reason(
    system: &System,
    partition: &Partition,
    source: &SourceLoop,
    is_fuel: &dyn Fn(Term) -> bool,
) -> Reason {
    let is_inside = |at: &LocationId| system.locations[*at].within.contains(&source.id);
    let members: Vec<LocationId> = (0..system.locations.len()).filter(is_inside).collect();
    let edges = members.iter().flat_map(|at| &system.locations[*at].edges);
    let updates = edges.filter(|edge| is_inside(&edge.target)).flat_map(|edge| &edge.updates);
    let changed: BTreeSet<Term> =
        updates.map(|update| update.0).filter(|variable| !is_fuel(*variable)).collect();
    let mut heads = members.clone();
    heads.retain(|at| match &system.locations[*at] {
        head if source.is_recursion => matches!(head.kind, LocationKind::Routine(_)),
        head => {
            matches!(head.kind, LocationKind::Loop(_))
                && (source.is_tangled || head.within.last() == Some(&source.id))
        }
    });
    let is_own = |at: &LocationId| system.locations[*at].position == source.position;
    if heads.iter().any(is_own) && !source.is_tangled {
        heads.retain(is_own);
    }
    let names = Names::new(system);
    // Each rank without its constants, and with them.
    let mut cases: Vec<(Rank, Rank)> = Vec::new();
    for at in heads {
        let leaves = partition.trees[at].leaves().into_iter().filter_map(|(_, leaf)| leaf.as_ref());
        for member in leaves.filter(|member| partition.fate(member.class) == Fate::Terminates) {
            // The other components order the pieces of the proof, or belong to an outer loop.
            let moves = |rank: &&Term| variables([**rank]).iter().any(|variable| changed.contains(variable));
            let components = member.ranks.iter().filter(moves).map(|rank| component(&names, at, *rank));
            let (bare, full): (Vec<Rank>, Vec<Rank>) = components.unzip();
            let Some((mut bare, mut full)) = tuple(bare).zip(tuple(full)) else { continue };
            if source.is_recursion && !is_own(&at) {
                let text = format!("{} in {}", bare.text, system.locations[at].function);
                bare = Rank { text, is_c: false };
                full = bare.clone();
            }
            match cases.iter_mut().find(|case| case.0 == bare) {
                Some(case) if case.1 != full => case.1 = bare,
                Some(_) => {}
                None => cases.push((bare, full)),
            }
        }
    }
    if cases.is_empty() {
        Reason::Bounded
    } else {
        Reason::Drops(cases.into_iter().map(|case| case.1).collect())
    }
}

fn tuple(mut components: Vec<Rank>) -> Option<Rank> {
    components.dedup();
    if components.len() < 2 {
        return components.pop();
    }
    let texts: Vec<&str> = components.iter().map(|component| component.text.as_str()).collect();
    Some(Rank {
        text: format!("({})", texts.join(", ")),
        is_c: components.iter().all(|component| component.is_c),
    })
}

/// A rank in lowest terms, without its constant, and with it where that is the bound: `n - i`, but `9 - i`.
fn component(names: &Names, at: LocationId, rank: Term) -> (Rank, Rank) {
    let (constant, parts) = rank.summands();
    let divisor = parts.iter().fold(Int::ZERO, |divisor, part| gcd(&divisor, &part.1));
    let parts: Vec<(Term, Int)> = parts.into_iter().map(|(part, factor)| (part, factor / &divisor)).collect();
    if let Some(rank) = of_pointers(names, at, &parts) {
        return (rank.clone(), rank);
    }
    let is_bound = parts.iter().all(|part| part.1 < Int::ZERO);
    let bare = Term::sum(Int::ZERO, parts);
    let written = |rank: Term| match rank.size() {
        ..=LARGEST_SHOWN => Rank {
            text: spell(rank, |variable| names.variable(at, variable)),
            is_c: variables([rank]).iter().all(|variable| names.in_c(at, *variable).is_some()),
        },
        _ => Rank { text: "a long expression".to_owned(), is_c: false },
    };
    (written(bare), written(if is_bound { bare.plus(floor_div(&constant, &divisor)) } else { bare }))
}

/// A rank that is the distance of a pointer from another, or from one end of its block.
fn of_pointers(names: &Names, at: LocationId, parts: &[(Term, Int)]) -> Option<Rank> {
    let with_factor = |factor: Int| {
        let (variable, _) = parts.iter().find(|part| part.1 == factor && part.0.as_var().is_some())?;
        Some((names.meaning(*variable).aspect, names.subject(at, *variable)))
    };
    let words = |text| Some(Rank { text, is_c: false });
    match (parts.len(), with_factor(Int::ONE), with_factor(Int::NEG_ONE)) {
        (2, Some((Aspect::Offset, end)), Some((Aspect::Offset, cursor))) => {
            if end.contains(' ') || cursor.contains(' ') || end == cursor {
                return words(format!("the distance from {cursor} to {end}"));
            }
            Some(Rank { text: format!("{end} - {cursor}"), is_c: true })
        }
        (1, None, Some((Aspect::Offset, cursor))) => words(format!("the room after {cursor}")),
        (2, Some((Aspect::Size, owner)), Some((Aspect::Offset, cursor))) if owner == cursor => {
            words(format!("the room after {cursor}"))
        }
        (1, Some((Aspect::Offset, cursor)), None) => words(format!("the room before {cursor}")),
        _ => None,
    }
}
