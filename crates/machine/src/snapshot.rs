//! Writes down a state so that states with the same future are equal as often as possible.
//!
//! Left out are registers that are dead or have no influence, and blocks that nothing points to. Blocks are
//! named in the order in which they are met. Every item is tagged or counted, so the text has one reading.

use haltiff_graph::{FloatType, Storage, VariableId, operands};
use haltiff_ir::View;
use rustc_hash::FxHashMap;

use crate::bytes::Byte;
use crate::liveness::Liveness;
use crate::memory::{Block, Owner};
use crate::relevance::Influence;
use crate::state::{Frame, Run};
use crate::value::{BlockKey, Fragment, Value, Whole};

#[derive(Clone, Copy)]
enum Tag {
    Int,
    Float,
    Address,
    Function,
    Overflowed,
    NotANumber,
    Fragment,
    NextFragment,
    Unknown,
    Uninitialised,
    Ignored,
    Constant,
    Global,
    Heap,
    Stack,
    Released,
    Given,
    Copied,
}

struct Writer<'a> {
    run: &'a Run<'a>,
    view: View,
    text: Vec<u8>,
    names: FxHashMap<BlockKey, usize>,
    /// The blocks that have been met, in order.
    met: Vec<BlockKey>,
}

pub fn take<'a>(run: &'a Run<'a>, view: View) -> Vec<u8> {
    let text = Vec::with_capacity(2 * run.program.globals.len() + 64);
    let mut writer = Writer { run, view, text, names: FxHashMap::default(), met: Vec::new() };
    writer.number(run.initialisations);
    writer.number(run.caller.version);
    for (index, global) in (0..).zip(&run.program.globals) {
        if !matches!(global.storage, Storage::Memory { read_only: true, .. }) {
            let influence = run.machine.relevance.of(run.frame.id, VariableId::Global(index));
            writer.register(run.registers[index as usize], influence);
        }
    }
    let callers = if view.callers { &run.callers[..] } else { &[] };
    writer.number(callers.len() as u64);
    callers.iter().for_each(|caller| writer.frame(caller, true));
    writer.frame(&run.frame, false);

    // The caller's pointers lead to its objects, even if the program holds none to them at the moment.
    run.caller.blocks().for_each(|key| writer.name(key));
    let mut written = 0;
    while let Some(key) = writer.met.get(written) {
        match run.memory.block(*key) {
            Some(block) => writer.block(*key, block),
            None => writer.tag(Tag::Released),
        }
        written += 1;
    }
    writer.text
}

impl Writer<'_> {
    fn tag(&mut self, tag: Tag) {
        self.text.push(tag as u8);
    }

    /// Seven bits to a byte, with the highest bit set on all but the last.
    fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.text.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.text.push(number as u8);
    }

    fn name(&mut self, key: BlockKey) {
        let name = *self.names.entry(key).or_insert_with(|| {
            self.met.push(key);
            self.met.len()
        });
        self.number(name as u64);
    }

    fn frame(&mut self, frame: &Frame, waits: bool) {
        self.number(frame.id.0.into());
        self.number(frame.block_index as u64);
        self.number(frame.done as u64);
        let liveness = frame.plan.liveness.get_or_init(|| Liveness::new(frame.function));
        let call = frame.block.instructions.get(frame.done).filter(|_| waits);
        let result = call.and_then(|call| operands::target(&call.action));
        let registers = &self.run.registers[frame.base..];
        for local in liveness.at(frame.function, frame.block_index, frame.done + usize::from(waits)) {
            let variable = VariableId::Local(*local);
            if result != Some(variable) {
                self.register(registers[*local as usize], self.run.machine.relevance.of(frame.id, variable));
            }
        }
        frame.plan.in_memory.iter().for_each(|local| self.value(registers[*local as usize]));
    }

    fn register(&mut self, value: Value, influence: Influence) {
        let least = if self.view.overflow { Influence::Overflow } else { Influence::Course };
        // Reading an uninitialised register is an event, whatever becomes of the value.
        if influence >= least || matches!(value, Value::Uninitialised(_)) {
            self.value(value);
        } else {
            self.tag(Tag::Ignored);
        }
    }

    fn value(&mut self, value: Value) {
        match value {
            Value::Int(value) => {
                let folded = (value << 1 ^ value >> 127).cast_unsigned();
                if folded >> 64 != 0 {
                    self.tag(Tag::Overflowed);
                    self.number((folded >> 64) as u64);
                }
                self.tag(Tag::Int);
                self.number(folded as u64);
            }
            Value::Float(value) if value.is_nan() => self.tag(Tag::NotANumber),
            Value::Float(value) => {
                self.tag(Tag::Float);
                self.number(value.to_bits());
            }
            Value::Address(key, offset) => {
                self.tag(Tag::Address);
                self.name(key);
                self.number(offset.cast_unsigned());
            }
            Value::Function(function) => {
                self.tag(Tag::Function);
                self.number(function.0.into());
            }
            Value::Fragment(fragment) => self.fragment(fragment),
            Value::Unknown => self.tag(Tag::Unknown),
            Value::Uninitialised(_) => self.tag(Tag::Uninitialised),
        }
    }

    fn fragment(&mut self, Fragment { index, whole, payload: [low, high] }: Fragment) {
        self.tag(Tag::Fragment);
        self.text.push(index);
        match whole {
            Whole::Address => return self.value(Value::Address(BlockKey(low), high.into())),
            Whole::Function => self.tag(Tag::Function),
            Whole::Overflowed(int) => self.text.extend([Tag::Overflowed as u8, int.bits, int.signed.into()]),
            Whole::NotANumber(float) => {
                self.text.extend([Tag::NotANumber as u8, (float == FloatType::Single).into()]);
            }
        }
        self.number(u64::from(high) << 32 | u64::from(low));
    }

    fn block(&mut self, key: BlockKey, block: &Block) {
        match block.owner {
            // The place of a constant among the globals stands for its contents.
            Owner::Global if block.read_only => {
                self.tag(Tag::Constant);
                return self.number(key.0.into());
            }
            Owner::Global => self.tag(Tag::Global),
            Owner::Heap => self.tag(Tag::Heap),
            Owner::Call(depth) => {
                self.tag(Tag::Stack);
                // Until the innermost call returns, no block that exists now dies with its owner.
                self.number(if self.view.callers { depth.into() } else { 0 });
            }
        }
        self.text.extend([block.read_only, block.escaped, block.retired].map(u8::from));
        self.text.push(2 * block.maker as u8 + u8::from(block.origin.is_empty()));
        self.text.extend(block.integer.map_or([0, 0], |int| [int.bits, int.signed.into()]));
        self.number(block.contents.size);
        self.number(block.given.map_or(0, |object| u64::from(object) + 1));
        self.byte(block.contents.background);
        self.number(block.contents.pages.len() as u64);
        for (number, page) in &block.contents.pages {
            self.number(*number);
            let mut previous = Byte::Unknown;
            for byte in page.iter() {
                match (previous, *byte) {
                    (Byte::Fragment(last), Byte::Fragment(next))
                        if next == (Fragment { index: last.index + 1, ..last }) =>
                    {
                        self.tag(Tag::NextFragment);
                    }
                    _ => self.byte(*byte),
                }
                previous = *byte;
            }
        }
    }

    fn byte(&mut self, byte: Byte) {
        match byte {
            Byte::Known(bits) => self.text.extend([Tag::Int as u8, bits]),
            Byte::Fresh => self.tag(Tag::Uninitialised),
            Byte::Unknown => self.tag(Tag::Unknown),
            Byte::Given => self.tag(Tag::Given),
            Byte::Copied { object, offset } => {
                self.tag(Tag::Copied);
                self.number(u64::from(object) << 32 | u64::from(offset.cast_unsigned()));
            }
            Byte::Fragment(fragment) => self.fragment(fragment),
        }
    }
}
