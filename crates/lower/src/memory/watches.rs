//! Cells that go with a register: what `p->next` or `a[i]` is for the present values of `p`, `a` and `i`.

use haltiff_graph::flat::{Exit, Flat, FrameId, SlotId, Step};
use haltiff_graph::pointers::Targets;
use haltiff_graph::scalars::literal;
use haltiff_graph::{Expr, IntType, Scalar, operands};
use rustc_hash::FxHashMap;

/// Every write may have to update each.
pub const MOST_WATCHES: usize = 24;

/// An address in terms of the program's own variables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key {
    /// A pointer register, or a variable in memory.
    pub base: SlotId,

    pub index: Option<Index>,
    pub offset: i64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Index {
    pub slot: SlotId,
    /// The type that it is converted to, if any.
    pub converted: Option<IntType>,
    pub stride: i64,
}

pub struct Watch {
    pub key: Key,
    pub scalar: Scalar,
    pub targets: Targets,
    /// The first load that reads it.
    pub frame: FrameId,
    pub point: u32,
}

/// The arguments of the inlined calls, for the parameters that keep them.
#[derive(Default)]
pub struct Arguments(FxHashMap<SlotId, (FrameId, Expr)>);

impl Key {
    pub fn reads(self, slot: SlotId) -> bool {
        self.base == slot || self.index.is_some_and(|index| index.slot == slot)
    }
}

impl Arguments {
    pub fn new(flat: &Flat) -> Self {
        let (mut bound, mut writes) = (FxHashMap::default(), vec![0; flat.slots.len()]);
        for node in flat.order.iter().map(|node| &flat.nodes[*node]) {
            for step in &node.steps {
                match step {
                    Step::Bind(slot, value) => {
                        writes[*slot] += 1;
                        let is_parameter = flat.slots[*slot].frame.is_some_and(|frame| frame > node.frame);
                        bound.extend(
                            value.filter(|_| is_parameter).map(|value| (*slot, (node.frame, value.clone()))),
                        );
                    }
                    Step::Do(instruction) => operands::target(&instruction.action)
                        .into_iter()
                        .for_each(|id| writes[flat.slot(node.frame, id)] += 1),
                    Step::Begin | Step::Leave => {}
                }
            }
            if let Exit::Call { target: Some(slot), .. } = node.exit {
                writes[slot] += 1;
            }
        }
        bound.retain(|slot, _| writes[*slot] == 1);
        Self(bound)
    }

    pub fn key(&self, flat: &Flat, frame: FrameId, address: &Expr) -> Option<Key> {
        match address {
            Expr::Address(id) => Some(Key { base: flat.slot(frame, *id), index: None, offset: 0 }),
            Expr::Read(id) => {
                let base = flat.slot(frame, *id);
                let passed =
                    self.0.get(&base).and_then(|(caller, argument)| self.key(flat, *caller, argument));
                passed.or(is_own(flat, base).then_some(Key { base, index: None, offset: 0 }))
            }
            Expr::Offset { base, index, stride } => {
                let key = self.key(flat, frame, base)?;
                if let Some(elements) = literal(index) {
                    return Some(Key {
                        offset: key.offset.checked_add(i64::try_from(elements * *stride).ok()?)?,
                        ..key
                    });
                }
                let (index, converted) = match &**index {
                    Expr::Convert { from: Scalar::Int(from), to: Scalar::Int(to), value } => {
                        (value, flat.program.integers.conversion_wraps(*from, *to).then_some(*to))
                    }
                    _ => (index, None),
                };
                let index = Index { slot: self.index(flat, frame, index)?, converted, stride: *stride };
                key.index.is_none().then_some(Key { index: Some(index), ..key })
            }
            _ => None,
        }
    }

    fn index(&self, flat: &Flat, frame: FrameId, index: &Expr) -> Option<SlotId> {
        let Expr::Read(id) = index else { return None };
        let slot = flat.slot(frame, *id);
        let passed = self.0.get(&slot).and_then(|(caller, argument)| self.index(flat, *caller, argument));
        passed.or(is_own(flat, slot).then_some(slot))
    }
}

fn is_own(flat: &Flat, slot: SlotId) -> bool {
    flat.slots[slot].frame.is_some() && flat.slots[slot].name().is_some()
}
