//! The blocks of a run, and their lives.

use std::collections::BTreeSet;
use std::rc::Rc;

use haltiff_graph::IntType;

use crate::bytes::{Byte, Contents};
use crate::pause::Pause;
use crate::value::{BlockKey, Value};

const SLOT_BITS: u32 = 22;
/// Limits the memory of one run to about 400 MB. A block weighs as much as some bytes more than it holds.
const MAX_WEIGHT: u64 = 32 << 20;
const BLOCK_WEIGHT: u64 = 40;
/// No block lies this near to address 0, on either side.
pub const NULL_PAGE: i128 = 4096;

impl BlockKey {
    fn slot(self) -> usize {
        (self.0 % (1 << SLOT_BITS)) as usize
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Global,
    Heap,
    /// The call with so many callers.
    Call(u32),
}

/// Whose contents a block holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Maker {
    Program,
    /// It is a variable of code outside the file, which the program has not written.
    Outside,
    /// It stands for whatever a pointer of that code leads to, and so never holds anything that is known.
    Unknown,
}

#[derive(Clone)]
pub struct Block {
    pub owner: Owner,
    pub read_only: bool,
    /// Whether code outside the file may have pointers to it.
    pub escaped: bool,
    pub maker: Maker,
    /// A local outside its scope, which will have the same address when the scope is entered again.
    pub retired: bool,
    /// The points of the site of its fresh bytes. Without any, only its pointers can be drawn.
    pub origin: Vec<u32>,
    /// Its type, if it is an integer variable. That may be an input, so its fresh bytes are drawn as one value.
    pub integer: Option<IntType>,
    /// Its number among the caller's objects.
    pub given: Option<u32>,
    pub contents: Contents,
}

impl Block {
    pub fn new(owner: Owner, size: u64, background: Byte) -> Self {
        let contents = Contents::uniform(size, background);
        Self {
            owner,
            read_only: false,
            escaped: false,
            maker: Maker::Program,
            retired: false,
            origin: Vec::new(),
            integer: None,
            given: None,
            contents,
        }
    }
}

#[derive(Clone, Default)]
pub struct Memory {
    slots: Vec<Option<(BlockKey, Rc<Block>)>>,
    unused: Vec<BlockKey>,
    weight: u64,
    /// The blocks that have escaped.
    pub escaped: BTreeSet<BlockKey>,
}

impl Memory {
    pub fn allocate(&mut self, block: Block) -> Result<BlockKey, Pause> {
        self.weight += BLOCK_WEIGHT;
        if self.weight > MAX_WEIGHT || self.slots.len() >= 1 << SLOT_BITS {
            return Err(Pause::TOO_LARGE);
        }
        let key = self.unused.pop().unwrap_or_else(|| {
            self.slots.push(None);
            BlockKey(self.slots.len() as u32 - 1)
        });
        self.escaped.extend(block.escaped.then_some(key));
        self.slots[key.slot()] = Some((key, Rc::new(block)));
        Ok(key)
    }

    pub fn release(&mut self, key: BlockKey) {
        if let Some((_, block)) = self.slots[key.slot()].take_if(|held| held.0 == key) {
            self.weight -= BLOCK_WEIGHT + block.contents.weight();
            self.unused.extend(key.0.checked_add(1 << SLOT_BITS).map(BlockKey));
            self.escaped.remove(&key);
        }
    }

    /// The block, unless it has been released, or is younger than this copy of the memory.
    #[inline]
    pub fn block(&self, key: BlockKey) -> Option<&Block> {
        self.slots.get(key.slot())?.as_ref().filter(|held| held.0 == key).map(|held| &*held.1)
    }

    /// Changes a block, unless it has been released.
    #[inline]
    pub fn update(&mut self, key: BlockKey, change: impl FnOnce(&mut Block)) -> Result<(), Pause> {
        if let Some((_, block)) = self.slots[key.slot()].as_mut().filter(|held| held.0 == key) {
            let block = Rc::make_mut(block);
            self.weight -= block.contents.weight();
            change(block);
            self.weight += block.contents.weight();
        }
        if self.weight > MAX_WEIGHT { Err(Pause::TOO_LARGE) } else { Ok(()) }
    }

    /// Finds the `size` bytes at an address, which must lie in a live block.
    #[inline]
    pub fn locate(&self, address: Value, size: u64) -> Result<(BlockKey, u64, &Block), Pause> {
        match address {
            Value::Address(key, offset) => {
                let block = self.block(key).filter(|block| !block.retired).ok_or(Pause::InvalidAccess)?;
                let offset = u64::try_from(offset).map_err(|_| Pause::InvalidAccess)?;
                let inside = offset.checked_add(size).is_some_and(|end| end <= block.contents.size);
                if inside { Ok((key, offset, block)) } else { Err(Pause::InvalidAccess) }
            }
            Value::Int(address) if (0..NULL_PAGE).contains(&address) => Err(Pause::InvalidAccess),
            Value::Int(_) | Value::Function(_) => {
                Err(Pause::Stuck("an access outside the program's objects"))
            }
            Value::Float(_) | Value::Fragment(_) | Value::Unknown | Value::Uninitialised(_) => {
                Err(Pause::Stuck("an access through an unknown pointer"))
            }
        }
    }

    pub fn keys(&self) -> Vec<BlockKey> {
        self.slots.iter().flatten().map(|held| held.0).collect()
    }
}
