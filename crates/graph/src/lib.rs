//! The typed control-flow graph, and what the interpreter and the lowering both need to know about it.

pub mod calls;
pub mod flat;
pub mod forms;
pub mod loops;
mod model;
pub mod operands;
pub mod pointers;
mod program;
pub mod scalars;
pub mod walks;
pub mod world;
pub mod zone;

pub use model::*;
pub use program::*;
