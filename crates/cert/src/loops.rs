//! Proofs that one loop ends, whatever the rest of the program does.

use std::collections::BTreeSet;
use std::sync::Arc;

use haltiff_ir::{Edge, Location, LocationId, LocationKind, LoopId, Range, Role, System, Term, variables};
use haltiff_smt::Solver;

use crate::{Fate, Partition, Rejection, check_partition};

/// A system whose runs are the stays in one loop. They start in any state with a step that enters it.
#[derive(Debug, Clone)]
pub struct IsolatedLoop {
    id: LoopId,
    system: Arc<System>,
}

/// No run of the system from which the loop was isolated stays in it for ever.
#[derive(Debug, Clone)]
pub struct LoopProof {
    isolated: IsolatedLoop,
    partition: Partition,
}

impl IsolatedLoop {
    pub fn new(whole: &System, id: LoopId) -> Self {
        Self { id, system: Arc::new(isolate(whole, id)) }
    }

    pub fn system(&self) -> &System {
        &self.system
    }

    pub fn check(&self, partition: Partition, solver: &mut Solver) -> Result<LoopProof, Rejection> {
        check_partition(&self.system, &partition, solver)?;
        if !partition.region(System::ENTRY, Fate::Terminates).is_true() {
            return Err(Rejection::Malformed("it does not say that the loop ends".to_owned()));
        }
        Ok(LoopProof { isolated: self.clone(), partition })
    }
}

impl LoopProof {
    pub fn id(&self) -> LoopId {
        self.isolated.id
    }

    pub fn system(&self) -> &System {
        self.isolated.system()
    }

    pub fn partition(&self) -> &Partition {
        &self.partition
    }
}

pub(crate) fn isolate(whole: &System, id: LoopId) -> System {
    let is_inside = |at: LocationId| whole.locations[at].within.contains(&id);
    let kept: Vec<LocationId> = (0..whole.locations.len())
        .filter(|at| is_inside(*at) || whole.locations[*at].edges.iter().any(|edge| is_inside(edge.target)))
        .collect();
    let mut locations = vec![Location::new(LocationKind::Entry), Location::new(LocationKind::End)];
    let number = |at: LocationId| System::END + 1 + kept.partition_point(|other| *other < at);
    for &at in &kept {
        let original = &whole.locations[at];
        let edges = original.edges.iter().filter(|edge| is_inside(edge.target));
        let edges = edges.map(|edge| Edge { target: number(edge.target), ..edge.clone() }).collect();
        let described = if is_inside(at) { original.clone() } else { Location::new(LocationKind::Junction) };
        locations.push(Location { edges, hazards: Vec::new(), ..described });
    }
    let mut read = BTreeSet::from_iter(variables(locations.iter().flat_map(Location::terms)));
    read.retain(|variable| variable.mentions(Role::State));
    // Each step draws its havocs anew, so these may have the numbers of others.
    let havoc = |index, range: &Range| Term::var(Role::Havoc, index, range.clone());
    let updates = Vec::from_iter((1..).zip(read).map(|(index, read)| (read, havoc(index, &read.range()))));
    let start = |at: &LocationId| Edge {
        target: number(*at),
        guard: havoc(0, &Range::ALL).equals(Term::int(*at)),
        updates: updates.clone(),
    };
    locations[System::ENTRY].edges = kept.iter().filter(|at| !is_inside(**at)).map(start).collect();
    let (variables, choices) = (whole.variables.clone(), whole.choices.clone());
    System { variables, choices, locations, ..System::default() }
}
