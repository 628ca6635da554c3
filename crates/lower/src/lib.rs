//! Lowers the typed graph to a transition system over the integers. `docs/lowering.md` says why it is sound.
//!
//! The stages: [`flat`] inlines calls; [`memory`] finds what pointers point to and which memory to track;
//! [`translate`] gives the [`flow`] graph over integers; [`routines`] and [`draws`] remove its calls and
//! draws; [`locations`] cuts it into [`steps`]; [`tidy`] makes the system small.

mod draws;
mod flow;
mod liveness;
mod locations;
mod memory;
mod naming;
mod routines;
mod steps;
mod tidy;
mod translate;

use haltiff_graph::Program;
use haltiff_graph::flat::Flat;
use haltiff_graph::pointers::PointsTo;
use haltiff_ir::System;

use self::memory::Layout;

/// Numbers the way in which programs become systems and runs. Any change of a system's locations, variables
/// or steps, or of a run's draws or heads, needs a new number, so that older certificates are migrated.
pub const LOWERING: u64 = 2;

/// How much of memory the system tracks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub enum Detail {
    /// Pointers, and the cells of objects that exist once and are read at constant offsets.
    #[default]
    Coarse,
    /// Also the elements of short arrays, a few remembered cells of other objects, and the direction of
    /// the links of lists.
    Fine,
}

/// The system that abstracts the program. Large programs need a large stack: give it 512 MB.
pub fn lower(program: &Program, detail: Detail) -> System {
    let flat = Flat::new(program);
    let facts = PointsTo::new(&flat);
    lower_with(&flat, &facts, &Layout::new(&flat, &facts, detail))
}

/// The system at [`Detail::Fine`], unless that level tracks nothing that [`Detail::Coarse`] does not.
pub fn lower_finer(program: &Program) -> Option<System> {
    let flat = Flat::new(program);
    let facts = PointsTo::new(&flat);
    let layout = Layout::new(&flat, &facts, Detail::Fine);
    layout.is_finer.then(|| lower_with(&flat, &facts, &layout))
}

fn lower_with(flat: &Flat, facts: &PointsTo, layout: &Layout) -> System {
    let mut flow = translate::translate(flat, facts, layout);
    routines::expand_calls(&mut flow);
    draws::resolve_draws(&mut flow, flat);
    let (system, havocs) = locations::system(flow, flat);
    tidy::tidy(system, havocs)
}
