//! A run whose instructions and values can be looked at, for those who describe it.

use haltiff_graph::{Block, Expr, FunctionId, Scalar, VariableId};
use haltiff_ir::Execution;

use crate::bytes::{self, Byte};
use crate::memory::Owner;
use crate::plan::Machine;
use crate::relevance::Influence;
use crate::state::Run;
use crate::value::{BlockKey, Value};

/// Looking never changes the run.
pub struct Watched<'m>(Run<'m>);

impl<'m> Watched<'m> {
    pub fn new(machine: &'m Machine<'m>) -> Self {
        Self(Run::new(machine))
    }

    /// With one unit of fuel, it advances by one instruction or exit.
    pub fn execution(&mut self) -> &mut dyn Execution<'m> {
        &mut self.0
    }

    /// The function and block of the innermost call, and how many of the block's instructions have run.
    pub fn place(&self) -> (FunctionId, &'m Block, usize) {
        (self.0.frame.id, self.0.frame.block, self.0.frame.done)
    }

    /// The points of the site of an instruction of the innermost call.
    pub fn site_points(&self, point: u32) -> Vec<u32> {
        self.0.site_points(point)
    }

    /// Whether a branch, an address or the contents of memory may ever depend on the register.
    pub fn steers(&self, register: VariableId) -> bool {
        self.0.machine.relevance.of(self.0.frame.id, register) == Influence::Course
    }

    /// The value of a register, or the address of a variable in memory.
    pub fn register(&self, variable: VariableId) -> Value {
        self.0.register(variable)
    }

    pub fn evaluate(&mut self, expr: &Expr) -> Value {
        let (overflowed, assumptions) = (self.0.overflowed, std::mem::take(&mut self.0.assumptions));
        let value = self.0.operand(expr).unwrap_or(Value::Unknown);
        (self.0.overflowed, self.0.assumptions, self.0.wanting) = (overflowed, assumptions, None);
        value
    }

    /// What memory holds. It is unknown if it is uninitialised or the address is invalid.
    pub fn load(&self, block: BlockKey, offset: i64, scalar: Scalar) -> Value {
        let model = self.0.program.data_model;
        let size = scalar.size(model);
        let Ok((_, offset, block)) = self.0.memory.locate(Value::Address(block, offset), size) else {
            return Value::Unknown;
        };
        let mut held = vec![Byte::Unknown; size as usize];
        block.contents.read(offset, &mut held);
        bytes::decode(&held, scalar, model)
    }

    /// Whether the block belongs to a global or static variable that may be written.
    pub fn is_static(&self, block: BlockKey) -> bool {
        self.0.memory.block(block).is_some_and(|block| block.owner == Owner::Global && !block.read_only)
    }
}
