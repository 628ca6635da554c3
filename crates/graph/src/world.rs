//! What code outside the file can reach. It is decided here alone, by the analysis that lowering uses.

use crate::flat::{self, Flat, NodeId};
use crate::pointers::{ELSEWHERE, ObjectId, Origin, PointsTo};
use crate::{Action, Escaped, FunctionId, Instruction, Program, VariableId, operands, walks};

pub struct World {
    pub escaped: Escaped,
    /// The functions whose address has escaped.
    pub functions: Vec<FunctionId>,
    /// Whether the program follows or hands on a pointer that it has not made itself.
    pub uses_foreign_pointer: bool,
    /// Whether it calls through one.
    pub calls_foreign_pointer: bool,
}

impl World {
    pub fn of(program: &Program) -> Self {
        let flat = Flat::new(program);
        let facts = PointsTo::new(&flat);
        let objects = (0..facts.escaped.len()).filter(|object| facts.escaped[*object]);
        let function = |object: ObjectId| {
            if let Origin::Function(id) = facts.objects.all[object].origin { Some(id) } else { None }
        };
        let written = |(node, instruction): (NodeId, &Instruction)| match &instruction.action {
            Action::Store { address: to, .. }
            | Action::Copy { to, .. }
            | Action::Fill { to, .. }
            | Action::Scramble { to, .. } => {
                Vec::from_iter(facts.of(flat.nodes[node].frame, to).targets.iter().map(|target| target.0))
            }
            _ => Vec::new(),
        };
        let (mut escaped, mut changed) = (Escaped::default(), Vec::from_iter(objects.clone()));
        for (node, instruction) in called_back(&flat) {
            let register = operands::target(&instruction.action)
                .filter(|target| matches!(target, VariableId::Global(_)));
            escaped.variables.extend(register.map(|global| (None, global)));
            changed.extend(written((node, instruction)));
        }

        for object in changed {
            match facts.objects.all[object].origin {
                Origin::Variable(slot) => drop(escaped.variables.insert(flat.variable(slot))),
                Origin::Allocation { point, .. } => drop(escaped.allocations.insert(point)),
                Origin::Function(_) | Origin::Null | Origin::Elsewhere | Origin::Pointee => {}
            }
        }
        let is_foreign =
            |node: NodeId, pointer| facts.of(flat.nodes[node].frame, pointer).may_point_to(ELSEWHERE);
        let follows = flat.instructions().any(|(node, instruction)| {
            let addresses = match &instruction.action {
                Action::Assign { .. } | Action::Disclose(_) => Vec::new(),
                Action::Store { address, .. } => vec![address],
                action => operands::of_action(action),
            };
            addresses.into_iter().any(|address| is_foreign(node, address))
        });
        let calls = |node: &NodeId| matches!(flat.nodes[*node].exit, flat::Exit::Dispatch { pointer, .. } if is_foreign(*node, pointer));
        Self {
            escaped,
            functions: objects.filter_map(function).collect(),
            uses_foreign_pointer: follows || facts.hands_back,
            calls_foreign_pointer: flat.order.iter().any(calls),
        }
    }
}

/// The instructions of the functions that run when outside code calls back.
fn called_back<'p>(flat: &Flat<'p>) -> impl Iterator<Item = (NodeId, &'p Instruction)> {
    let function = |frame: usize| flat.frames[frame].id.0 as usize;
    let mut callees = vec![Vec::new(); flat.program.functions.len()];
    for (frame, copy) in flat.frames.iter().enumerate() {
        copy.caller.iter().for_each(|caller| callees[function(caller.frame)].push(function(frame)));
    }
    for node in &flat.nodes {
        if let flat::Exit::Call { routine, .. } = node.exit {
            callees[function(node.frame)].push(function(flat.routines[routine]));
        }
    }
    let reached = walks::reached(&callees, flat.program.callbacks.map(|id| id.0 as usize));
    flat.instructions().filter(move |(node, _)| reached[function(flat.nodes[*node].frame)])
}
