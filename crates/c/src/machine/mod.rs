//! Runs the typed graph, with byte-level memory and IEEE floats.
//!
//! An address is a block and an offset, and has no numeric value. Whatever would depend on one is unknown,
//! as is everything else that is not modelled.

mod actions;
mod bytes;
mod evaluate;
mod heads;
mod liveness;
mod memory;
mod relevance;
mod run;
mod snapshot;
mod value;

use std::collections::BTreeSet;
use std::sync::OnceLock;

use haltiff_ir::{Executable, Execution, Int, Position};

use crate::graph::{Expr, FunctionId, Program, Storage};
use crate::loops::Loops;
use crate::operands;
use liveness::Liveness;
use relevance::Relevance;

/// A program that is ready to run.
pub struct Machine<'program> {
    program: &'program Program,
    plans: Vec<Plan>,
    relevance: Relevance,
    loops: OnceLock<Loops>,
}

/// What runs need to know about one function.
struct Plan {
    /// For each block, the position to report if it is a head.
    heads: Vec<Option<Position>>,
    /// The locals that live in memory.
    in_memory: Vec<u32>,
    liveness: OnceLock<Liveness>,
}

impl<'program> Machine<'program> {
    pub fn new(program: &'program Program) -> Self {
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

    fn plan(&self, function: FunctionId) -> &Plan {
        &self.plans[function.0 as usize]
    }
}

impl Executable for Machine<'_> {
    fn start(&self) -> Box<dyn Execution<'_> + '_> {
        Box::new(run::Run::new(self))
    }

    fn constants(&self) -> Vec<Int> {
        let mut found = BTreeSet::new();
        operands::each_in_program(self.program, &mut |expr| {
            if let Expr::Compare(..) = expr {
                operands::each_part(expr, &mut |part| {
                    if let Expr::Int(value, _) = part {
                        found.insert(value.clone());
                    }
                });
            }
        });
        found.into_iter().collect()
    }
}
