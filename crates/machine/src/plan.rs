//! What is worked out about a program before it runs.

use std::sync::OnceLock;

use haltiff_graph::loops::Loops;
use haltiff_graph::{FunctionId, Program, Storage, operands};
use haltiff_ir::Position;

use crate::heads;
use crate::liveness::Liveness;
use crate::relevance::Relevance;

/// A program that is ready to run.
pub struct Machine<'program> {
    pub(crate) program: &'program Program,
    pub(crate) plans: Vec<Plan>,
    pub(crate) relevance: Relevance,
    pub(crate) loops: OnceLock<Loops>,
}

/// What runs need to know about one function.
pub struct Plan {
    /// For each block, the position to report if it is a head.
    pub heads: Vec<Option<Position>>,
    /// The locals that live in memory.
    pub in_memory: Vec<u32>,
    pub liveness: OnceLock<Liveness>,
}

impl<'program> Machine<'program> {
    pub fn new(program: &'program Program) -> Self {
        let program = program.runnable();
        let address_taken = operands::address_taken(program);
        let recursive = heads::recursive_functions(program, &address_taken);
        let plans = program.functions.iter().zip(recursive).map(|(function, recursive)| Plan {
            heads: heads::of_function(function, recursive),
            in_memory: (0..)
                .zip(&function.locals)
                .filter(|(_, local)| matches!(local.storage, Storage::Memory { .. }))
                .map(|(index, _)| index)
                .collect(),
            liveness: OnceLock::new(),
        });

        let relevance = Relevance::new(program, &address_taken);
        Self { program, plans: plans.collect(), relevance, loops: OnceLock::new() }
    }

    pub(crate) fn plan(&self, function: FunctionId) -> &Plan {
        &self.plans[function.0 as usize]
    }
}
