//! Lowers the typed graph to a transition system over the integers.

use haltiff_ir::{Edge, Location, LocationKind, System, Term};

use crate::graph::Program;

/// How much of memory the system tracks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub enum Detail {
    /// Pointers, and the cells of objects that exist once and are accessed at constant offsets.
    #[default]
    Coarse,
    /// Also a few remembered cells of other objects, and the direction of the links of lists.
    Fine,
}

/// The system that abstracts the program.
pub fn lower(_program: &Program, _detail: Detail) -> System {
    let mut entry = Location::new(LocationKind::Entry);
    entry.edges.push(Edge { target: 2, guard: Term::bool(true), updates: Vec::new() });
    let unmodelled = Location::new(LocationKind::Unmodelled("lowering".to_owned()));
    System { locations: vec![entry, Location::new(LocationKind::End), unmodelled], ..System::default() }
}

/// The system at [`Detail::Fine`], unless that level has nothing to add to [`Detail::Coarse`].
pub fn lower_finer(_program: &Program) -> Option<System> {
    None
}
