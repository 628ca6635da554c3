//! The calls that an endless run is in when it goes round its loop.

use haltiff_cert::{Proof, Run};
use haltiff_graph::{Action, Callee, Function, Program};
use haltiff_ir::Event;
use haltiff_machine::{Machine, Watched};
use haltiff_report::Outcome;

use super::stage::Stage;
use super::{Inquiry, Target};
use crate::answer::Step;
use crate::calls::Node;

/// Of a deep recursion, so many calls are shown.
const MOST_CALLS: usize = 12;

impl Inquiry<'_> {
    /// `call` is the entry with its values.
    pub(super) fn trail(&self, stage: &Stage, outcome: &Outcome, target: Target, call: &str) -> Vec<Step> {
        let linked = self.linked;
        let step =
            |node: Node, line, text| Step { file: linked.files[node].0.display().to_string(), line, text };
        let position = |node: Node| linked.project.position(linked.calls.keys[node]);
        let node = |function: &Function| {
            (0..linked.files.len())
                .find(|node| position(*node) == function.position && linked.name(*node) == function.name)
        };
        let program = stage.program().runnable();
        let points =
            outcome.proof.as_ref().and_then(|proof| active_calls(program, proof)).unwrap_or_default();
        let calls = points.into_iter().filter_map(|point| {
            let (caller, instruction) = program.functions.iter().find_map(|function| {
                let mut instructions = function.blocks.iter().flat_map(|block| &block.instructions);
                Some((function, instructions.find(|instruction| instruction.point == point)?))
            })?;
            let text = match instruction.action {
                Action::Call { callee: Callee::Direct(id), .. } => {
                    format!("{} calls {}", caller.name, program.function(id).name)
                }
                _ => format!("{} calls a function through a pointer", caller.name),
            };
            Some(step(node(caller)?, instruction.position.line, text))
        });
        let kind = if target.is_recursion { "recursion" } else { "loop" };
        let first = step(stage.entry, position(stage.entry).line, format!("the run starts with {call}"));
        let last = step(self.function, target.position.line, format!("it never leaves this {kind}"));
        std::iter::once(first).chain(calls.take(MOST_CALLS)).chain([last]).collect()
    }
}

/// The points of the calls at the lasso's pivot, outermost first.
fn active_calls(program: &Program, proof: &Proof) -> Option<Vec<u32>> {
    let Run::Lasso { stem, cycle, stem_heads, cycle_heads } = proof.certificate().run.as_ref()? else {
        return None;
    };
    let (machine, pivot) = (Machine::new(program), proof.lasso()?.pivot.position);
    let (mut run, mut values, mut heads) = (Watched::new(&machine), stem.iter().chain(cycle), 0);
    while heads < stem_heads + cycle_heads {
        match run.execution().advance(&mut u64::MAX.clone()) {
            Event::Head(position) if heads >= *stem_heads && position == pivot => {
                return Some(run.site_points(0).split_last()?.1.to_vec());
            }
            Event::Head(_) => heads += 1,
            Event::Draw(_) => run.execution().supply(Some(values.next()?)),
            _ => return None,
        }
    }
    None
}
