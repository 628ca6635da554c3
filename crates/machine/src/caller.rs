//! What a run has made up of its caller's memory so far.

use crate::value::{BlockKey, Value};
use haltiff_ir::caller::Given;

#[derive(Clone, Default)]
pub struct Caller {
    pub given: Given,
    /// For each object, its block and where it starts in that. A root that is a register has none.
    pub starts: Vec<Option<(BlockKey, i64)>>,
    /// Whether its distance from others has been seen, so that it can no longer join one.
    pub placed: Vec<bool>,
    /// Grows with every change.
    pub version: u64,
}

impl Caller {
    pub fn blocks(&self) -> impl Iterator<Item = BlockKey> {
        self.starts.iter().flatten().map(|start| start.0)
    }

    pub fn address(&self, object: usize) -> Value {
        let (home, offset) = self.given.home(object);
        self.starts[home].map_or(Value::Unknown, |(key, start)| Value::Address(key, start + offset))
    }
}
