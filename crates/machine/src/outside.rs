//! What code outside the file does in a run of a whole program.
//!
//! It chooses its pointers, which are null or to memory of its own, the variables that only it writes, and whether it
//! calls back. What else it may write, or have a callback write, becomes unknown.

use haltiff_graph::{Scalar, Storage};
use haltiff_ir::{Assumption, Draw, Drawer, Event, Int, Range, Site};

use crate::bytes::{Byte, Contents};
use crate::memory::{Block, Owner};
use crate::pause::Pause;
use crate::state::{Receiver, Run, Waiting};
use crate::value::Value;

/// A run that needs more ends there, and so proves nothing.
const FOREIGN_SIZE: u64 = 1 << 20;

impl Run<'_> {
    /// One that is merely not initialised can only be null.
    pub(crate) fn ask_pointer(&mut self, receiver: Receiver, site: Site, source: Option<&str>) -> Pause {
        let range = Range::between(0, u8::from(source.is_some()));
        let label = format!("({} != NULL)", source.unwrap_or("an uninitialised pointer"));
        let draw =
            Draw { site, label: Some(label), range, float_bits: None, call: None, by: Drawer::Outside };
        self.waiting =
            Some(Waiting { event: Event::Draw(draw), receiver: Some((receiver, Scalar::Pointer)) });
        Pause::Waiting
    }

    pub(crate) fn foreign_pointer(&mut self, drawn: &Int) -> Result<Value, Pause> {
        if drawn.is_zero() {
            return Ok(Value::Int(0));
        }
        let origin = self.instruction().map(|at| self.site_points(at.point)).unwrap_or_default();
        let block = Block {
            escaped: true,
            foreign: true,
            origin,
            ..Block::new(Owner::Global, FOREIGN_SIZE, Byte::Fresh)
        };
        Ok(Value::Address(self.memory.allocate(block)?, 0))
    }

    /// Whether a pointer that is none of the program's functions is one of unknown code.
    pub(crate) fn is_foreign_code(&self, pointer: Value) -> Result<(), Pause> {
        let (_, offset, block) = self.memory.locate(pointer, 1)?;
        let is_made_up = block.foreign
            && offset == 0
            && block.contents.size == FOREIGN_SIZE
            && block.contents.pages.is_empty();
        if is_made_up { Ok(()) } else { Err(Pause::Stuck("a call of an unknown function")) }
    }

    pub(crate) fn ask_to_pass_callbacks(&mut self, point: u32) -> Pause {
        let site = Site { points: self.site_points(point), offset: 0 };
        self.ask(Receiver::Callbacks, Scalar::Pointer, site, Range::point(Int::ZERO), Drawer::Layout)
    }

    /// Without an answer they are made, since the run must then stand for all.
    pub(crate) fn receive_callbacks(&mut self, passes: bool) -> Result<(), Pause> {
        if let Some(callbacks) = self.program.callbacks.filter(|_| !passes) {
            return self.call(callbacks, &[]);
        }
        self.assumptions.insert(Assumption::Uncalled);
        for (_, global) in self.program.escaped.variables.iter().take_while(|variable| variable.0.is_none()) {
            if let Storage::Register(_) = self.program.variable(self.frame.function, *global).storage {
                self.set(*global, Value::Unknown);
            }
        }
        self.frame.done += 1;
        Ok(())
    }

    pub(crate) fn let_outside_write(&mut self) -> Result<(), Pause> {
        let blocks = Vec::from_iter(self.memory.escaped.iter().copied());
        self.forget(blocks.clone())?;
        let only_read =
            Vec::from_iter(self.program.escaped.only_read.iter().filter_map(|global| self.block_of(*global)));
        blocks.into_iter().try_for_each(|key| {
            self.memory.update(key, |block| {
                if block.foreign {
                    block.contents = Contents::uniform(block.contents.size, Byte::Fresh);
                    block.origin.retain(|_| only_read.contains(&key));
                }
            })
        })
    }
}
