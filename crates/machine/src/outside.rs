//! What code outside the file does in a run of a whole program.
//!
//! An endless run may take it that this code does not call back, and that its pointers are valid. It takes no more:
//! such a pointer may be to anything that has escaped, and all that a callback may write becomes unknown.

use haltiff_graph::{Scalar, Storage};
use haltiff_ir::{Assumption, Drawer, Int, Range, Site};

use crate::bytes::{Byte, Contents};
use crate::draws::Receiver;
use crate::memory::{Block, Maker, Owner};
use crate::pause::Pause;
use crate::state::Run;
use crate::value::{BlockKey, Value};

/// A run that needs more ends there, and so proves nothing.
const MADE_UP_SIZE: u64 = 1 << 20;

/// These draws have one value. A run that leaves it unknown stands for all runs.
impl Run<'_> {
    /// A valid pointer if it `is_foreign`, and else null for one that is not initialised.
    pub(crate) fn ask_pointer(&mut self, receiver: Receiver, site: Site, is_foreign: bool) -> Pause {
        self.ask(receiver, Scalar::Pointer, site, Range::point(is_foreign.into()), Drawer::Layout)
    }

    pub(crate) fn drawn_pointer(&mut self, drawn: &Int) -> Result<Value, Pause> {
        if drawn.is_zero() {
            self.assumptions.insert(Assumption::UninitialisedNull);
            return Ok(Value::Int(0));
        }
        self.assumptions.insert(Assumption::ForeignPointer);
        let block = Block { maker: Maker::Unknown, ..Block::new(Owner::Global, MADE_UP_SIZE, Byte::Unknown) };
        Ok(Value::Address(self.memory.allocate(block)?, 0))
    }

    /// Puts a drawn value into memory, which is no write of the program's.
    pub(crate) fn settle(&mut self, address: Value, value: Value, scalar: Scalar) -> Result<(), Pause> {
        let (key, _, block) = self.memory.locate(address, 0)?;
        let maker = block.maker;
        self.store(address, value, scalar)?;
        self.memory.update(key, |block| block.maker = maker)
    }

    /// Notes a write to a block that is not the program's, and tells whether to carry it out.
    pub(crate) fn write_foreign(&mut self, key: BlockKey, maker: Maker) -> Result<bool, Pause> {
        if maker == Maker::Unknown {
            return self.forget(self.memory.escaped.iter().copied().collect()).map(|()| false);
        }
        self.memory.update(key, |block| block.maker = Maker::Program).map(|()| true)
    }

    /// Whether a pointer that is none of the program's functions is one of unknown code.
    pub(crate) fn is_foreign_code(&self, pointer: Value) -> Result<(), Pause> {
        let (_, offset, block) = self.memory.locate(pointer, 1)?;
        if block.maker == Maker::Unknown && offset == 0 {
            Ok(())
        } else {
            Err(Pause::Stuck("a call of an unknown function"))
        }
    }

    pub(crate) fn ask_to_pass_callbacks(&mut self, point: u32) -> Pause {
        let site = Site { points: self.site_points(point), offset: 0 };
        self.ask(Receiver::Callbacks, Scalar::Pointer, site, Range::point(Int::ZERO), Drawer::Layout)
    }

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

    /// The pointers in that code's own variables can be drawn again.
    pub(crate) fn let_outside_write(&mut self) -> Result<(), Pause> {
        let blocks = Vec::from_iter(self.memory.escaped.iter().copied());
        self.forget(blocks.clone())?;
        blocks.into_iter().try_for_each(|key| {
            self.memory.update(key, |block| {
                if block.maker == Maker::Outside {
                    (block.contents, block.origin) =
                        (Contents::uniform(block.contents.size, Byte::Fresh), Vec::new());
                }
            })
        })
    }
}
