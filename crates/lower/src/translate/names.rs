//! Names for variables, and the C expressions that denote them at a loop head.

use std::collections::BTreeMap;

use haltiff_graph::flat::SlotId;
use haltiff_graph::pointers::{ObjectId, Offsets, Origin};
use haltiff_graph::{Function, IntType, Program, Scalar, Storage};
use haltiff_ir::{Aspect, Meaning, Position, Term};

use super::Translator;
use super::given::LEFT;
use super::storage::Pointer;
use crate::flow::{Denoted, Spelling, index};

impl<'p> Translator<'p> {
    /// `x` for a global and a local of the entry function, else `function.x`.
    pub fn slot_name(&self, id: SlotId) -> String {
        let (program, slot) = (self.flat.program, &self.flat.slots[id]);
        let name = slot.name().unwrap_or(if slot.variable.is_some() { "tmp" } else { "result" });
        match slot.frame.map(|frame| self.flat.frames[frame].function) {
            Some(function) if !std::ptr::eq(function, program.function(program.entry)) => {
                format!("{}.{name}", function.name)
            }
            _ => name.to_owned(),
        }
    }

    /// Says what the variables of registers and cells stand for.
    pub fn explain_variables(&mut self) {
        let registers = self.storage.registers.iter().enumerate();
        let registers =
            registers.filter_map(|(slot, value)| Some((value.as_ref()?, self.slot_meaning(slot))));
        let cells = self
            .storage
            .cells
            .iter()
            .map(|((object, cell), value)| (value, self.cell_meaning(*object, *cell)));
        let watches = self.layout.watches.iter().zip(&self.storage.watches).map(|(watch, value)| {
            let function = Some(self.flat.frames[watch.frame].function.name.clone());
            let meaning = self.flat.program.access(watch.point).text.clone().map(|subject| Meaning {
                subject,
                function,
                aspect: Aspect::Stored,
                promise: None,
            });
            (
                value,
                meaning.unwrap_or_else(|| Meaning {
                    subject: self.ghost_subject(watch.point),
                    ..Meaning::default()
                }),
            )
        });
        for (value, whole) in registers.chain(cells).chain(watches).collect::<Vec<_>>() {
            let parts = [Aspect::Block, Aspect::Offset, Aspect::Size];
            let aspects = if Pointer::of(value).is_some() { &parts[..] } else { &[whole.aspect] };
            for (part, aspect) in value.iter().zip(aspects).filter(|(part, _)| part.as_var().is_some()) {
                self.flow.variables[index(*part)].meaning = Meaning {
                    aspect: *aspect,
                    promise: self.flow.variables[index(*part)].meaning.promise.clone(),
                    ..whole.clone()
                };
            }
            for depth in value.iter().skip(parts.len()) {
                self.flow.variables[index(*depth)].meaning.subject =
                    format!("the number of nodes from {} on", whole.subject);
            }
        }
    }

    fn slot_meaning(&self, id: SlotId) -> Meaning {
        let slot = &self.flat.slots[id];
        let function = slot.frame.map(|frame| self.flat.frames[frame].function.name.clone());
        let subject = match (slot.name(), slot.variable) {
            (_, Some(variable)) if variable.position.line == 0 => "a library's variable".to_owned(),
            (Some(name), _) => {
                return Meaning { subject: name.to_owned(), function, aspect: Aspect::Value, promise: None };
            }
            (None, Some(variable)) => format!("a value at line {}", variable.position.line),
            (None, None) => format!("the result of {}", function.unwrap_or_default()),
        };
        Meaning { subject, ..Meaning::default() }
    }

    fn cell_meaning(&self, object: ObjectId, cell: usize) -> Meaning {
        let place = self.layout.shapes[object].cells[cell];
        if let Some(reading) = self
            .layout
            .readings
            .get(&(object, place.offset))
            .filter(|_| self.facts.given.get(object).is_some())
        {
            let function = Some(self.flat.program.function(self.flat.program.entry).name.clone());
            return match self.spell(object, place.offset, place.scalar) {
                Some(spelled) => {
                    Meaning { subject: spelled.text, function, aspect: Aspect::Stored, promise: None }
                }
                None => Meaning { subject: self.ghost_subject(reading.point), ..Meaning::default() },
            };
        }
        let whole = match self.facts.objects.all[object].origin {
            Origin::Variable(slot) => match self.flat.slots[slot].storage {
                Storage::Memory { scalar: Some(_), .. } => return self.slot_meaning(slot),
                Storage::Memory { .. } | Storage::Register(_) => self.slot_meaning(slot).subject,
            },
            Origin::Allocation { position, .. } if position.line == 0 => "a library's block".to_owned(),
            Origin::Allocation { position, .. } => format!("the block from line {}", position.line),
            Origin::Pointee | Origin::Null | Origin::Elsewhere | Origin::Function(_) => "memory".to_owned(),
        };
        let offset = self.layout.shapes[object].cells[cell].offset;
        Meaning { subject: format!("the value at byte {offset} of {whole}"), ..Meaning::default() }
    }

    fn ghost_subject(&self, point: u32) -> String {
        let access = self.flat.program.access(point);
        if access.members == [LEFT] {
            "what is left of the input"
        } else {
            access.text.as_deref().unwrap_or("a value in memory")
        }
        .to_owned()
    }

    pub fn spelling(&self, slot: SlotId) -> Option<Spelling<'p>> {
        let name = self.flat.slots[slot].name()?;
        let itself = |variable| Denoted { variable, expression: name.into(), valid: Term::bool(true) };
        Some(Spelling {
            name,
            denoted: self.integer_in(slot).map(itself).or_else(|| self.pointee(slot, name)),
        })
    }

    /// The variable that holds an integer register or an integer in memory.
    fn integer_in(&self, slot: SlotId) -> Option<Term> {
        match self.flat.slots[slot].storage {
            Storage::Register(Scalar::Int(_)) => Some(self.storage.registers[slot].as_ref()?[0]),
            Storage::Memory { scalar: Some(Scalar::Int(int)), .. } => {
                self.first_cell(self.facts.objects.of_variable(slot)?, int)
            }
            Storage::Register(_) | Storage::Memory { .. } => None,
        }
    }

    /// What a pointer to an `int` with one target points to.
    fn pointee(&self, slot: SlotId, name: &str) -> Option<Denoted> {
        let pointer = Pointer::of(self.storage.registers[slot].as_ref()?)?;
        let [(object, Offsets::ZERO)] = self.facts.registers[slot].targets[..] else { return None };
        let type_name = self.flat.slots[slot].variable?.type_name.replace(' ', "");
        let variable = self.first_cell(object, IntType::INT).filter(|_| type_name == "int*")?;
        Some(Denoted {
            variable,
            expression: format!("(*{name})").into(),
            valid: pointer.size.above(Term::int(0)),
        })
    }

    fn first_cell(&self, object: ObjectId, int: IntType) -> Option<Term> {
        let cells = &self.layout.shapes[object].cells;
        let index = cells.iter().position(|cell| (cell.offset, cell.scalar) == (0, Scalar::Int(int)))?;
        Some(self.storage.cells.get(&(object, index))?[0])
    }
}

/// The globals but the static locals, which are declared between a function's start and a use in its body.
pub fn file_scope(program: &Program) -> Vec<(SlotId, Position)> {
    let written = program
        .functions
        .iter()
        .filter(|function| !std::ptr::eq(*function, program.function(program.startup)));
    let bodies: BTreeMap<Position, Position> =
        written.map(|function| (function.position, last_position(function))).collect();
    let is_local = |at: Position| bodies.range(..at).next_back().is_some_and(|body| at <= *body.1);
    program
        .globals
        .iter()
        .map(|global| global.position)
        .enumerate()
        .filter(|global| !is_local(global.1))
        .collect()
}

/// That of its last instruction. A static local that changes is declared before it.
fn last_position(function: &Function) -> Position {
    let instructions = function.blocks.iter().flat_map(|block| &block.instructions);
    instructions.map(|instruction| instruction.position).max().unwrap_or(function.position)
}
