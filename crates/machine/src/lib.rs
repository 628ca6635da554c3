//! Runs the typed graph, with byte-level memory and IEEE floats.
//!
//! An address is a block and an offset, and has no numeric value. Whatever would depend on one is unknown,
//! as is everything else that is not modelled.

mod actions;
mod bytes;
mod caller;
mod draws;
mod evaluate;
mod execution;
mod given;
mod heads;
mod liveness;
mod memory;
mod outside;
mod pause;
mod plan;
mod relevance;
mod snapshot;
mod state;
mod value;
mod watch;
mod widening;

use std::collections::BTreeSet;

use haltiff_graph::{Expr, operands};
use haltiff_ir::{Executable, Execution, Int};

pub use draws::Receiver;
pub use plan::Machine;
pub use state::Run;
pub use value::{BlockKey, Value};
pub use watch::Watched;

impl Executable for Machine<'_> {
    fn start(&self) -> Box<dyn Execution<'_> + '_> {
        Box::new(Run::new(self))
    }

    fn has_only_examples(&self) -> bool {
        self.program.is_example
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
