//! What each instruction does.

use haltiff_graph::{
    Action, Callee, Expr, FloatType, FunctionId, Instruction, Region, Scalar, Storage, VariableId,
};
use haltiff_ir::Site;
use haltiff_ir::caller::Use;

use crate::bytes::{self, Byte, Contents};
use crate::draws::Receiver;
use crate::memory::{Block, Maker, Owner};
use crate::pause::Pause;
use crate::state::Run;
use crate::value::{BlockKey, Value};

const MAX_SCALAR_SIZE: usize = 16;
/// The most bytes that one instruction moves.
const MAX_TRANSFER: u64 = 8 << 20;
const BYTES_PER_FUEL: u64 = 8;

impl Run<'_> {
    #[inline(always)]
    pub fn execute(&mut self, instruction: &Instruction) -> Result<(), Pause> {
        match &instruction.action {
            Action::Assign { target, value } => {
                let value = self.operand(value)?;
                self.set(*target, value);
            }
            Action::Declare(variable) => self.declare(*variable, instruction.point)?,
            Action::Retire(variable) => {
                if let Some(key) = self.block_of(*variable) {
                    self.memory.update(key, |block| {
                        block.retired = true;
                        block.contents = Contents::uniform(block.contents.size, Byte::Unknown);
                    })?;
                }
            }
            Action::Draw { target, origin, range } => {
                let site = Site { points: self.site_points(instruction.point), offset: 0 };
                let (receiver, scalar) = (Receiver::Target(*target), self.register_type(*target));
                return Err(self.draw(receiver, scalar, site, Some((origin, range))));
            }
            Action::Havoc { target } => self.set(*target, Value::Unknown),
            Action::Load { target, address } => {
                let address = self.operand(address)?;
                let value = self.load(address, self.register_type(*target), instruction.point)?;
                self.set(*target, value);
            }
            Action::Store { address, value, scalar } => {
                let (address, value) = (self.operand(address)?, self.operand(value)?);
                self.store(address, value, *scalar)?;
            }
            Action::Copy { to, from, size, .. } => self.copy(to, from, size)?,
            Action::Fill { to, byte, size } => self.fill(to, byte, size)?,
            Action::Allocate { target, size, region, zeroed } => {
                let escaped = self.program.escaped.allocations.contains(&instruction.point);
                let owner = if *region == Region::Heap { Owner::Heap } else { self.owner() };
                let block =
                    Block::new(owner, self.size(size)?, if *zeroed { Byte::Known(0) } else { Byte::Fresh });
                let address =
                    self.allocate(Block { origin: self.site_points(instruction.point), escaped, ..block })?;
                self.set(*target, address);
            }
            Action::Free { address } => self.free(address)?,
            Action::BlockSize { target, address } => {
                let address = self.operand(address)?;
                let size = self.memory.locate(address, 0)?.2.contents.size;
                // The caller's block is as large as any run needs.
                let size = self.given_at(address).map_or(size, |_| size / 2);
                self.set(*target, Value::Int(size.into()));
            }
            Action::Call { callee: Callee::Direct(callee), .. }
                if Some(*callee) == self.program.callbacks =>
            {
                return Err(self.ask_to_pass_callbacks(instruction.point));
            }
            Action::Call { callee: Callee::Direct(callee), arguments, .. } => {
                return self.call(*callee, arguments);
            }
            Action::Call { callee: Callee::Indirect(pointer), arguments, target } => {
                let callee = self.resolve(pointer, arguments, *target)?;
                return self.call(callee, arguments);
            }
            Action::Give { variable, root } => self.give(*variable, root)?,
            Action::Recognise { target, pointer } => {
                let is_own = match self.operand(pointer)? {
                    Value::Function(_) => true,
                    pointer if !self.program.is_example => self.is_foreign_code(pointer).map(|()| false)?,
                    pointer => self.use_as(pointer, Use::Function).map(|()| false)?,
                };
                self.set(*target, Value::truth(Some(is_own)));
            }
            Action::StreamState { target, handle } => {
                let handle = self.operand(handle)?;
                let state = self.stream_state(handle)?;
                self.set(*target, state);
            }
            Action::Clobber(_) => return Err(Pause::Stuck("a call that is not followed")),
            Action::Share(_)
            | Action::Escape(_)
            | Action::Disclose(_)
            | Action::Outside { writes_escaped: false } => {}
            Action::Scramble { to, size } => self.scramble(to, size.as_ref())?,
            Action::Outside { writes_escaped: true } => self.let_outside_write()?,
            Action::Lean(assumption) => {
                self.assumptions.insert(assumption.clone());
            }
        }
        self.frame.done += 1;
        Ok(())
    }

    /// The block of a variable in memory.
    pub(crate) fn block_of(&self, variable: VariableId) -> Option<BlockKey> {
        let storage = self.program.variable(self.frame.function, variable).storage;
        let (Storage::Memory { .. }, Value::Address(key, _)) = (storage, self.register(variable)) else {
            return None;
        };
        Some(key)
    }

    fn declare(&mut self, variable: VariableId, point: u32) -> Result<(), Pause> {
        let Some(key) = self.block_of(variable) else {
            self.set(variable, Value::Uninitialised(point));
            return Ok(());
        };
        let origin = self.site_points(point);
        let integer = match self.program.variable(self.frame.function, variable).storage {
            Storage::Memory { scalar: Some(Scalar::Int(int)), .. } => Some(int),
            Storage::Memory { .. } | Storage::Register(_) => None,
        };
        self.memory.update(key, |block| {
            block.retired = false;
            block.origin = origin;
            block.integer = integer;
            block.contents = Contents::uniform(block.contents.size, Byte::Fresh);
        })
    }

    fn load(&mut self, address: Value, scalar: Scalar, point: u32) -> Result<Value, Pause> {
        let size = scalar.size(self.program.data_model);
        let (key, offset, block) = self.memory.locate(address, size)?;
        if let Scalar::Float(FloatType::Other(_)) = scalar {
            return Ok(Value::Unknown);
        }
        let bytes = &mut [Byte::Unknown; MAX_SCALAR_SIZE][..size as usize];
        block.contents.read(offset, bytes);
        let is_fresh = bytes.iter().all(|byte| matches!(byte, Byte::Fresh));
        // Any other global that is not initialised may be the C library's.
        let is_foreign = block.maker == Maker::Outside;
        if is_fresh
            && scalar == Scalar::Pointer
            && !self.program.is_example
            && (is_foreign || block.owner != Owner::Global)
        {
            let site = Site { points: self.site_points(point), offset: 0 };
            return Err(self.ask_pointer(Receiver::Cell(address), site, is_foreign));
        }
        if is_fresh && scalar != Scalar::Pointer && !block.origin.is_empty() {
            let (offset, scalar) = match block.integer {
                None => (offset, scalar),
                Some(int) if block.contents.pages.is_empty() => (0, Scalar::Int(int)),
                Some(_) => return Ok(Value::Unknown),
            };
            let site = Site { points: block.origin.clone(), offset };
            return Err(self.draw(
                Receiver::Cell(Value::Address(key, offset.cast_signed())),
                scalar,
                site,
                None,
            ));
        }
        if self.caller.version > 0 {
            self.trace_back(address, bytes);
            self.touch(address, size, size.min(self.program.data_model.pointer_size()))?;
            self.reveal(bytes, scalar, self.program.access(point).form)?;
        }
        Ok(bytes::decode(bytes, scalar, self.program.data_model))
    }

    pub fn store(&mut self, address: Value, value: Value, scalar: Scalar) -> Result<(), Pause> {
        let size = scalar.size(self.program.data_model) as usize;
        self.touch(address, 0, (size as u64).min(self.program.data_model.pointer_size()))?;
        if size > MAX_SCALAR_SIZE {
            return self.write(address, &vec![Byte::Unknown; size]);
        }
        let bytes = &mut [Byte::Unknown; MAX_SCALAR_SIZE][..size];
        bytes::encode(value, scalar, bytes);
        self.write(address, bytes)
    }

    fn write(&mut self, address: Value, bytes: &[Byte]) -> Result<(), Pause> {
        let Some((key, offset, _)) = self.writable(address, bytes.len() as u64)? else { return Ok(()) };
        self.memory.update(key, |block| block.contents.write(offset, bytes))
    }

    /// Checks a write, and gives the block, the offset and the block's size, unless the write is done.
    fn writable(&mut self, address: Value, size: u64) -> Result<Option<(BlockKey, u64, u64)>, Pause> {
        self.touch(address, size, 1)?;
        let (key, offset, block) = self.memory.locate(address, size)?;
        if block.read_only {
            if !self.callers.is_empty() {
                return Err(Pause::InvalidAccess);
            }
            self.initialisations += 1;
        }
        let (maker, size) = (block.maker, block.contents.size);
        Ok((maker == Maker::Program || self.write_foreign(key, maker)?).then_some((key, offset, size)))
    }

    fn size(&mut self, size: &Expr) -> Result<u64, Pause> {
        let Value::Int(size) = self.operand(size)? else { return Err(Pause::Stuck("an unknown size")) };
        size.try_into().map_err(|_| Pause::Stuck("a size that no object can have"))
    }

    fn buffer(&mut self, size: u64, byte: Byte) -> Result<Vec<Byte>, Pause> {
        self.fuel = self.fuel.saturating_sub(size / BYTES_PER_FUEL);
        if size > MAX_TRANSFER { Err(Pause::TOO_LARGE) } else { Ok(vec![byte; size as usize]) }
    }

    fn copy(&mut self, to: &Expr, from: &Expr, size: &Expr) -> Result<(), Pause> {
        let (to, from, size) = (self.operand(to)?, self.operand(from)?, self.size(size)?);
        if size == 0 {
            return Ok(());
        }
        self.memory.locate(from, size)?;
        let mut bytes = self.buffer(size, Byte::Unknown)?;
        let (_, offset, block) = self.memory.locate(from, size)?;
        block.contents.read(offset, &mut bytes);
        self.trace_back(from, &mut bytes);
        self.touch(from, size, 1)?;
        // The copy of a fresh byte is no value of its own: it equals one that has not been drawn.
        bytes.iter_mut().filter(|byte| **byte == Byte::Fresh).for_each(|byte| *byte = Byte::Unknown);
        self.write(to, &bytes)
    }

    fn fill(&mut self, to: &Expr, byte: &Expr, size: &Expr) -> Result<(), Pause> {
        let (to, byte, size) = (self.operand(to)?, self.operand(byte)?, self.size(size)?);
        if size == 0 {
            return Ok(());
        }
        let byte = if let Value::Int(byte) = byte { Byte::Known(byte as u8) } else { Byte::Unknown };
        let Some((key, _, block_size)) = self.writable(to, size)? else { return Ok(()) };
        if size == block_size {
            return self.memory.update(key, |block| block.contents = Contents::uniform(size, byte));
        }
        let bytes = self.buffer(size, byte)?;
        self.write(to, &bytes)
    }

    fn free(&mut self, address: &Expr) -> Result<(), Pause> {
        let address = self.operand(address)?;
        if address != Value::Int(0) {
            let (key, offset, block) = self.memory.locate(address, 0)?;
            let (offset, owner) =
                (self.given_at(address).map_or(offset as i64, |given| given.1), block.owner);
            if offset != 0 || owner != Owner::Heap {
                return Err(Pause::InvalidAccess);
            }
            self.memory.release(key);
        }
        Ok(())
    }

    /// The callee of an indirect call.
    fn resolve(
        &mut self,
        pointer: &Expr,
        arguments: &[Expr],
        target: Option<VariableId>,
    ) -> Result<FunctionId, Pause> {
        let pointer = self.operand(pointer)?;
        let Value::Function(id) = pointer else {
            let is_null = pointer == Value::Int(0);
            return Err(if is_null {
                Pause::InvalidAccess
            } else {
                Pause::Stuck("a call of an unknown function")
            });
        };
        let callee = self.program.function(id);
        let expected =
            callee.parameters.iter().map(|parameter| self.program.variable(callee, *parameter).storage);
        let matches = expected.eq(arguments.iter().map(|argument| Storage::Register(self.type_of(argument))))
            && target.is_none_or(|target| callee.returns == Some(self.register_type(target)));
        if matches { Ok(id) } else { Err(Pause::Stuck("a call through a pointer of another type")) }
    }

    fn scramble(&mut self, to: &Expr, size: Option<&Expr>) -> Result<(), Pause> {
        let (to, size) = (self.operand(to)?, size.map(|size| self.operand(size)).transpose()?);
        let (key, offset, block) = match self.memory.locate(to, 0) {
            Ok(found) => found,
            Err(Pause::InvalidAccess) if matches!(to, Value::Int(_)) => return Ok(()),
            Err(_) => return self.forget(self.memory.keys()),
        };
        let (rest, is_constant) = (block.contents.size - offset, block.read_only);
        if block.given.is_some() && !matches!(size, Some(Value::Int(size)) if size <= rest.into()) {
            return Err(Pause::Stuck("a write of unknown length to the caller's memory"));
        }
        let size = if let Some(Value::Int(size)) = size {
            u64::try_from(size).map_or(rest, |size| size.min(rest))
        } else {
            rest
        };
        if (is_constant || size == block.contents.size) && block.maker == Maker::Program {
            return self.forget(vec![key]);
        }
        let bytes = self.buffer(size, Byte::Unknown)?;
        self.write(to, &bytes)
    }

    /// Makes all that the blocks hold unknown, unless they are constants.
    pub(crate) fn forget(&mut self, blocks: Vec<BlockKey>) -> Result<(), Pause> {
        self.fuel = self.fuel.saturating_sub(blocks.len() as u64);
        blocks.into_iter().try_for_each(|key| {
            self.memory.update(key, |block| {
                if !block.read_only {
                    block.contents = Contents::uniform(block.contents.size, Byte::Unknown);
                }
            })
        })
    }
}
