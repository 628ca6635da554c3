//! What code outside the file can reach. It is decided here alone, by the analysis that lowering uses.

use crate::flat::Flat;
use crate::pointers::{ELSEWHERE, Origin, PointsTo};
use crate::{Action, Escaped, FunctionId, Program, operands};

pub struct World {
    pub escaped: Escaped,
    /// The functions whose address has escaped.
    pub functions: Vec<FunctionId>,
    /// Whether the program follows or hands on a pointer that it has not made itself.
    pub uses_foreign_pointer: bool,
}

impl World {
    pub fn of(program: &Program) -> Self {
        let flat = Flat::new(program);
        let facts = PointsTo::new(&flat);
        let (mut escaped, mut functions) = (Escaped::default(), Vec::new());
        for (object, _) in facts.objects.all.iter().zip(&facts.escaped).filter(|object| *object.1) {
            match object.origin {
                Origin::Variable(slot) => drop(escaped.variables.insert(flat.variable(slot))),
                Origin::Allocation { point, .. } => drop(escaped.allocations.insert(point)),
                Origin::Function(function) => functions.push(function),
                Origin::Null | Origin::Elsewhere | Origin::Pointee => {}
            }
        }
        let follows = flat.instructions().any(|(node, instruction)| {
            let addresses = match &instruction.action {
                Action::Assign { .. } | Action::Disclose(_) => Vec::new(),
                Action::Store { address, .. } => vec![address],
                action => operands::of_action(action),
            };
            addresses.iter().any(|address| facts.of(flat.nodes[node].frame, address).may_point_to(ELSEWHERE))
        });
        Self { escaped, functions, uses_foreign_pointer: follows || facts.hands_back }
    }
}
