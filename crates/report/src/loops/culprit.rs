//! The loop or recursion that the diverging run never leaves.

use haltiff_cert::Verdict;
use haltiff_graph::Program;
use haltiff_graph::loops::{Loops, SourceLoop};
use haltiff_ir::{LocationId, LocationKind, LoopId, Position};

use super::recurring::stays;
use super::{Loop, Status, Survey, described, is_written};

pub(crate) struct Culprit {
    /// The head at which each round starts.
    pub head: Position,
    /// What the run never leaves, outermost first.
    pub(super) within: Vec<LoopId>,
    /// The innermost of that which the user has written, as an index of the source's loops.
    pub(super) named: Option<usize>,
}

impl Survey<'_> {
    pub fn culprit(&self) -> Option<Culprit> {
        (self.proof.verdict() == Verdict::False).then_some(())?;
        let (head, mut within) = match self.proof.lasso() {
            Some(lasso) => (lasso.pivot.position, self.own_loops(&lasso.pivot.within)),
            None => self.common_to_stays()?,
        };
        let all = &self.loops.all;
        within.truncate(within.iter().position(|id| all[*id].is_tangled).map_or(usize::MAX, |at| at + 1));
        let named = match within.last() {
            // Of the functions that call each other, the one with the head.
            Some(&id) if all[id].is_recursion => (0..all.len())
                .filter(|member| all[*member].id == id && all[*member].position <= head)
                .max_by_key(|member| all[*member].position),
            _ => within.iter().copied().rfind(|id| !all[*id].is_recursion && is_written(&all[*id])),
        };
        Some(Culprit { head, within, named: named.filter(|named| is_written(&all[*named])) })
    }

    /// The loops of the program that runs follow, as those of the program that is proved.
    fn own_loops(&self, within: &[LoopId]) -> Vec<LoopId> {
        let Some(example) = &self.program.example else { return within.to_vec() };
        let theirs = Loops::new(example).all;
        let name = |program: &Program, source: &SourceLoop| {
            (program.function(source.function).name.clone(), source.position, source.is_recursion)
        };
        let own = |id: &LoopId| {
            self.loops.all.iter().find(|own| name(self.program, own) == name(example, &theirs[*id]))
        };
        within.iter().filter_map(own).map(|own| own.id).collect()
    }

    /// Whether some path leaves the loop or recursion that the diverging run stays in.
    pub fn has_way_out(&self, culprit: &Culprit) -> bool {
        // Any of the functions that call each other may have the way out.
        let all = &self.loops.all;
        culprit.named.is_none_or(|named| {
            all.iter().any(|member| member.id == all[named].id && member.has_way_out(self.program))
        })
    }

    pub fn endless_loop(&self, culprit: &Culprit) -> Option<Loop> {
        Some(described(self.program, &self.loops.all[culprit.named?], Status::Hangs))
    }

    /// The loops around every place where the run that the partition steers may stay, and the outermost head.
    fn common_to_stays(&self) -> Option<(Position, Vec<LoopId>)> {
        let locations = &self.system().locations;
        let common = |members: &[LocationId]| {
            let mut chains = members.iter().map(|at| locations[*at].within.as_slice());
            let first = chains.next().unwrap_or_default();
            let shared = |chain: &[LoopId]| first.iter().zip(chain).take_while(|(a, b)| a == b).count();
            &first[..chains.map(shared).min().unwrap_or(first.len())]
        };
        let mut stays = self.stays.get_or_init(|| stays(self.proof)).clone()?;
        stays.retain(|members| !common(members).iter().any(|id| self.is_left(*id)));
        let is_entry = |at: &LocationId| matches!(locations[*at].kind, LocationKind::Routine(_));
        let recurses = stays.iter().all(|members| members.iter().any(is_entry));
        let members = stays.concat();
        let mut within = common(&members).to_vec();
        while !recurses && within.pop_if(|id| self.loops.all[*id].is_recursion).is_some() {}
        within.first()?;
        let heads = members.iter().filter(|at| locations[**at].kind != LocationKind::Junction);
        let head = heads.min_by_key(|at| locations[**at].within.len())?;
        Some((locations[*head].position, within))
    }
}
