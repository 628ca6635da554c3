//! A graph that follows some calls, and the systems that it lowers to. Each is made when it is first needed.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use haltiff_c::{FunctionKey, Source};
use haltiff_graph::loops::Loops;
use haltiff_graph::{Exit, Program};
use haltiff_ir::System;
use haltiff_lower::{Detail, lower, lower_finer};

use super::Inquiry;
use crate::cache::Digest;
use crate::calls::Node;
use crate::linked::Linked;

/// A function of a system header is followed up to this size.
const LARGEST_FOREIGN: usize = 100;

pub struct Stage<'a> {
    linked: &'a Linked,
    pub entry: Node,
    pub follows: BTreeSet<Node>,
    /// What concrete runs follow, if there are any.
    pub runs_follow: Option<BTreeSet<Node>>,
    program: OnceCell<Program>,
    loops: OnceCell<Loops>,
    coarse: OnceCell<System>,
    fine: OnceCell<Option<System>>,
    digest: OnceCell<String>,
}

impl<'a> Inquiry<'a> {
    pub(super) fn stage(&self, entry: Node, mut follows: BTreeSet<Node>) -> Rc<Stage<'a>> {
        follows.insert(entry);
        let mut stages = self.stages.borrow_mut();
        stages.iter().find(|stage| stage.entry == entry && stage.follows == follows).cloned().unwrap_or_else(
            || {
                let stage = Rc::new(Stage::new(self.linked, entry, follows, None));
                stages.push(stage.clone());
                stage
            },
        )
    }
}

impl<'a> Stage<'a> {
    pub fn new(
        linked: &'a Linked,
        entry: Node,
        follows: BTreeSet<Node>,
        runs_follow: Option<BTreeSet<Node>>,
    ) -> Self {
        let (program, loops, coarse, fine, digest) = Default::default();
        Self { linked, entry, follows, runs_follow, program, loops, coarse, fine, digest }
    }

    pub fn program(&self) -> &Program {
        self.program.get_or_init(|| {
            let Linked { project, calls, .. } = self.linked;
            let is_in = |nodes: &BTreeSet<Node>, key: FunctionKey| match calls.node(key) {
                Some(node) => nodes.contains(&node),
                None => {
                    project.behaviour(key).size <= LARGEST_FOREIGN
                        && project.behaviour(key).obstacle.is_none()
                }
            };
            let entry = calls.keys[self.entry];
            let example = self
                .runs_follow
                .as_ref()
                .map(|nodes| Box::new(project.for_runs(entry, &|key| is_in(nodes, key))));
            Program { example, ..project.for_proof(entry, &|key| is_in(&self.follows, key)) }
        })
    }

    pub fn loops(&self) -> &Loops {
        self.loops.get_or_init(|| Loops::new(self.program()))
    }

    pub fn has_gaps(&self) -> bool {
        let mut blocks = self.program().functions.iter().flat_map(|function| &function.blocks);
        blocks.any(|block| matches!(block.exit, Exit::Unmodelled { .. }))
    }

    /// `None` for a fine one that would be the coarse one.
    pub fn system(&self, detail: Detail) -> Option<&System> {
        match detail {
            Detail::Coarse => Some(self.coarse.get_or_init(|| lower(self.program(), detail))),
            Detail::Fine => self.fine.get_or_init(|| lower_finer(self.program())).as_ref(),
        }
    }

    /// Stands for all that a learner can see.
    pub fn digest(&self) -> &str {
        self.digest.get_or_init(|| {
            let mut program = self.program().clone();
            let forms = std::mem::take(&mut program.forms);
            program.example.iter_mut().for_each(|example| example.forms = Arc::default());
            Digest::default().with(&self.linked.digest_of(&forms)).with(&program).hex()
        })
    }

    /// The entry's file with the graph, as reports take them. If it `is_linked`, also the other files that it needs.
    pub fn as_read(&self, is_linked: bool) -> (Arc<(Source, Program)>, Vec<usize>) {
        let (project, file) = (&self.linked.project, self.linked.calls.keys[self.entry].0);
        let (companions, undefined) = if is_linked { project.needs(file) } else { Default::default() };
        (
            Arc::new((project.files()[file].source.clone(), Program { undefined, ..self.program().clone() })),
            companions,
        )
    }
}
