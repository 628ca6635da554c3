//! The caller's memory, which a run makes as it first touches it.
//!
//! What it makes keeps the promises: objects are separate unless the program compares their pointers, and
//! no link leads back.

use std::rc::Rc;

use haltiff_graph::forms::{FormId, Parts};
use haltiff_graph::{Root, RootKind, Scalar, VariableId};
use haltiff_ir::caller::{GivenObject, Part, Path, Use};
use haltiff_ir::{Drawer, Int, Range};

use crate::bytes::{self, Byte, Contents};
use crate::caller::Caller;
use crate::draws::Receiver;
use crate::memory::{Block, Owner};
use crate::pause::{Pause, Want};
use crate::state::Run;
use crate::value::{BlockKey, Fragment, Value, Whole};

/// The bytes that a caller's object may have before its pointer, and in all.
const BEFORE: i64 = 256;
const SIZE: u64 = 1 << 20;
const MOST_DRAWS: u64 = 20_000;
/// The state of a stream starts with so many zeros.
const STREAM_STATE: usize = 16;
const ASKS_TOO_MUCH: Pause = Pause::Stuck("a run that needs too much of its caller");

impl Run<'_> {
    fn caller_mut(&mut self) -> &mut Caller {
        let caller = Rc::make_mut(&mut self.caller);
        caller.version += 1;
        caller
    }

    fn add_object(&mut self, path: Path, form: FormId, start: Option<(BlockKey, i64)>) -> usize {
        let caller = self.caller_mut();
        caller.given.objects.push(GivenObject {
            path,
            parts: Default::default(),
            extent: 0..0,
            joined: None,
            used_as: Use::Memory,
            form,
        });
        caller.starts.push(start);
        caller.placed.push(false);
        caller.starts.len() - 1
    }

    fn add_pointee(&mut self, path: Path, form: FormId) -> Result<usize, Pause> {
        let given = Some(self.caller.starts.len() as u32);
        let key = self.memory.allocate(Block {
            given,
            escaped: true,
            ..Block::new(Owner::Heap, SIZE, Byte::Given)
        })?;
        Ok(self.add_object(path, form, Some((key, BEFORE))))
    }

    /// The caller's object that the address lies in, and the offset there.
    pub fn given_at(&self, address: Value) -> Option<(usize, i64)> {
        let Value::Address(key, offset) = address else { return None };
        let object = self.memory.block(key)?.given? as usize;
        Some((object, offset - self.caller.starts[object]?.1))
    }

    pub(crate) fn give(&mut self, variable: VariableId, root: &Root) -> Result<(), Pause> {
        if let Some(key) = self.block_of(variable) {
            let given = Some(self.add_object(Path::of(&root.name), root.form, Some((key, 0))) as u32);
            return self.memory.update(key, |block| {
                (block.given, block.contents) = (given, Contents::uniform(block.contents.size, Byte::Given))
            });
        }
        let known = self.caller.given.root(&root.name).filter(|_| root.kind == RootKind::Answer);
        let object = known.unwrap_or_else(|| self.add_object(Path::of(&root.name), root.form, None));
        let by = if matches!(root.kind, RootKind::Answer | RootKind::Opened) {
            Drawer::Outside
        } else {
            Drawer::Layout
        };
        let receiver =
            Receiver::Pointer { object, offset: 0, form: root.form, target: Some((variable, root.kind)) };
        Err(self.ask(
            receiver,
            Scalar::Pointer,
            Path::of(&root.name).then(0).site(),
            Range::between(0, 1),
            by,
        ))
    }

    /// Notes an access, which must be one that compiled code can make.
    pub(crate) fn touch(&mut self, address: Value, size: u64, alignment: u64) -> Result<(), Pause> {
        let Some((object, offset)) = self.given_at(address) else { return Ok(()) };
        let (GivenObject { extent, used_as, .. }, end) =
            (&self.caller.given.objects[object], offset + size as i64);
        let is_library = self.frame.function.position.line == 0;
        if offset.rem_euclid(alignment as i64) != 0
            || *used_as == Use::Function
            || (*used_as == Use::Stream && !is_library)
        {
            return Err(Pause::Stuck("an access that the caller's memory does not allow"));
        }
        if offset < extent.start || end > extent.end || extent.is_empty() {
            let extent = &mut self.caller_mut().given.objects[object].extent;
            *extent = extent.start.min(offset)..extent.end.max(end);
        }
        Ok(())
    }

    /// Makes the bytes that are still the caller's say where they come from.
    pub(crate) fn trace_back(&self, address: Value, bytes: &mut [Byte]) {
        if let Some((object, start)) = self.given_at(address) {
            let unread = bytes.iter_mut().zip(start..).filter(|(byte, _)| **byte == Byte::Given);
            unread.for_each(|(byte, offset)| {
                *byte = Byte::Copied { object: object as u32, offset: offset as i32 }
            });
        }
    }

    /// For each of the bytes at an address, where it lay in the caller's memory, if it comes from there.
    pub fn origins(&self, address: Value, size: u64) -> Vec<Option<(usize, i64)>> {
        let mut bytes = vec![Byte::Unknown; size as usize];
        self.memory
            .locate(address, size)
            .into_iter()
            .for_each(|(_, offset, block)| block.contents.read(offset, &mut bytes));
        self.trace_back(address, &mut bytes);
        let origin = |byte| {
            if let Byte::Copied { object, offset } = byte {
                Some((object as usize, offset.into()))
            } else {
                None
            }
        };
        bytes.into_iter().map(origin).collect()
    }

    /// Puts in what the caller's memory held, or asks for it.
    pub(crate) fn reveal(&mut self, bytes: &mut [Byte], scalar: Scalar, form: FormId) -> Result<(), Pause> {
        for byte in bytes.iter_mut() {
            if let Byte::Copied { object, offset } = *byte {
                *byte = self.original(object as usize, offset.into()).unwrap_or(*byte);
            }
        }
        let Some((object, first)) = bytes.iter().find_map(|byte| {
            if let Byte::Copied { object, offset } = *byte { Some((object, offset)) } else { None }
        }) else {
            return Ok(());
        };
        if self.caller.version > MOST_DRAWS {
            return Err(ASKS_TOO_MUCH);
        }
        let is_whole =
            bytes.iter().zip(first..).all(|(byte, offset)| *byte == Byte::Copied { object, offset });
        let (object, offset) = (object as usize, i64::from(first));
        let site = self.caller.given.objects[object].path.then(offset).site();
        Err(match scalar {
            Scalar::Pointer if is_whole => self.ask(
                Receiver::Pointer { object, offset, form, target: None },
                scalar,
                site,
                Range::between(0, 1),
                Drawer::Layout,
            ),
            Scalar::Pointer => Pause::Stuck("a pointer in parts of the caller's memory"),
            _ => {
                let scalar = if is_whole {
                    scalar
                } else {
                    Scalar::Int(haltiff_graph::IntType { bits: 8, signed: false })
                };
                self.ask(
                    Receiver::Number { object, offset },
                    scalar,
                    site,
                    self.range_of(scalar).unwrap_or_default(),
                    Drawer::Data,
                )
            }
        })
    }

    fn original(&self, object: usize, offset: i64) -> Option<Byte> {
        let object = &self.caller.given.objects[object];
        let ((start, part), width) =
            (object.parts.range(..=offset).next_back()?, self.program.data_model.pointer_size() as usize);
        let pointer = match part {
            Part::Number(..) => return object.byte(offset).map(Byte::Known),
            Part::Unknown(size) => return (offset < start + size).then_some(Byte::Unknown),
            Part::Null => Value::Int(0),
            Part::Pointer(pointee) => self.caller.address(*pointee),
        };
        let mut bytes = [Byte::Unknown; 8];
        bytes::encode(pointer, Scalar::Pointer, &mut bytes[..width]);
        bytes[..width].get((offset - start) as usize).copied()
    }

    pub(crate) fn receive_number(
        &mut self,
        (object, offset): (usize, i64),
        scalar: Scalar,
        value: Option<&Int>,
    ) {
        let size = scalar.size(self.program.data_model) as i64;
        let part = value.map_or(Part::Unknown(size), |value| Part::Number(value.clone(), size));
        self.caller_mut().given.objects[object].parts.insert(offset, part);
    }

    pub(crate) fn receive_pointer(
        &mut self,
        (object, offset): (usize, i64),
        form: FormId,
        value: Option<&Int>,
    ) -> Result<Value, Pause> {
        let holder = &self.caller.given.objects[object];
        let (path, known) = (holder.path.then(offset), holder.parts.get(&offset).cloned());
        let (part, pointer) = match (value.map(Int::is_zero), known) {
            (Some(false), Some(Part::Pointer(pointee))) => return Ok(self.caller.address(pointee)),
            (Some(false), _) => {
                let pointee = self.add_pointee(path, self.program.forms.pointee(form))?;
                (Part::Pointer(pointee), self.caller.address(pointee))
            }
            (Some(true), Some(_)) => return Ok(Value::Int(0)),
            (Some(true), None) => (Part::Null, Value::Int(0)),
            // It says nothing about the caller, so states that differ only in this stay equal.
            (None, _) if self.caller.starts[object].is_none() => return Ok(Value::Unknown),
            (None, _) => (Part::Unknown(self.program.data_model.pointer_size() as i64), Value::Unknown),
        };
        self.caller_mut().given.objects[object].parts.insert(offset, part);
        Ok(pointer)
    }

    /// Fixes what an object of the caller's is, if nothing has treated it as anything else.
    pub(crate) fn use_as(&mut self, pointer: Value, used_as: Use) -> Result<(), Pause> {
        let is_other = Pause::Stuck("a pointer that is no stream or function of the caller's");
        let Some((object, 0)) = self.given_at(pointer) else { return Err(is_other) };
        match &self.caller.given.objects[object] {
            known if known.used_as == used_as => return Ok(()),
            known
                if known.used_as != Use::Memory
                    || !known.extent.is_empty()
                    || known.path.offsets.is_empty() =>
            {
                return Err(is_other);
            }
            _ => self.caller_mut().given.objects[object].used_as = used_as,
        }
        self.caller_mut().placed[object] = true;
        let Value::Address(key, start) = pointer else { return Ok(()) };
        self.memory.update(key, |block| block.contents.write(start as u64, &[Byte::Known(0); STREAM_STATE]))
    }

    pub(crate) fn stream_state(&mut self, handle: Value) -> Result<Value, Pause> {
        let state = match handle {
            Value::Int(number @ 1..=256) => {
                let path = Path::of("descriptor").then(number as i64 - 1);
                let known = self.caller.given.objects.iter().position(|object| object.path == path);
                let object = known.map_or_else(|| self.add_pointee(path, 0), Ok)?;
                self.caller.address(object)
            }
            _ => handle,
        };
        self.use_as(state, Use::Stream).map(|()| state)
    }

    /// Called before two addresses are compared or subtracted. If they lie in two of the caller's objects, it
    /// wants to know whether those are one. Order and distance make sense only if they are.
    pub(crate) fn relate(&mut self, a: Value, b: Value, must_join: bool) {
        let Some(((a, _), (b, _))) = self.given_at(a).zip(self.given_at(b)).filter(|(a, b)| a.0 != b.0)
        else {
            return;
        };
        let can_join = |(mover, home): &(usize, usize)| {
            let (objects, forms) = (&self.caller.given.objects, &self.program.forms.0);
            let (moved, target) = (&objects[*mover], &objects[*home]);
            let is_held =
                |holder: &GivenObject| holder.parts.values().any(|part| *part == Part::Pointer(*mover));
            let is_link = objects.iter().any(|holder| {
                holder.form == target.form && !holder.path.offsets.is_empty() && is_held(holder)
            });
            let closes = is_link && target.parts.values().any(|part| matches!(part, Part::Pointer(_)));
            let is_alike = moved.form == target.form || !matches!(forms[moved.form].parts, Parts::Members(_));
            let is_free =
                !self.caller.placed[*mover] && moved.extent.is_empty() && !moved.path.offsets.is_empty();
            is_free && is_alike && !closes && target.used_as == Use::Memory
        };
        match [(a.max(b), a.min(b)), (a.min(b), a.max(b))].into_iter().find(can_join) {
            Some((mover, home)) => drop(self.wanting.get_or_insert(Want::Place { mover, home, must_join })),
            None if self.caller.placed[a] && self.caller.placed[b] => {}
            None => self.keep_apart([a, b]),
        }
    }

    fn keep_apart(&mut self, objects: [usize; 2]) {
        objects.into_iter().for_each(|object| self.caller_mut().placed[object] = true);
    }

    /// The bytes by which a drawn distance is multiplied.
    pub fn stride(&self, object: usize) -> i64 {
        self.program.forms.0[self.caller.given.objects[object].form].size.max(1)
    }

    pub(crate) fn ask_place(&mut self, mover: usize, home: usize, must_join: bool) {
        let (path, stride) = (&self.caller.given.objects[mover].path, self.stride(mover));
        let (receiver, site, range) = match must_join {
            true => (
                Receiver::Distance { mover, home },
                path.distance_site(),
                Range::between(-BEFORE / stride, (SIZE as i64 - BEFORE) / stride),
            ),
            false => (Receiver::Joins { mover, home }, path.then(i64::MAX).site(), Range::between(0, 1)),
        };
        self.ask(receiver, Scalar::Pointer, site, range, Drawer::Layout);
    }

    pub(crate) fn receive_joining(&mut self, mover: usize, home: usize, joins: bool) {
        if joins { self.ask_place(mover, home, true) } else { self.keep_apart([mover, home]) }
    }

    pub(crate) fn receive_distance(&mut self, mover: usize, home: usize, elements: i64) -> Result<(), Pause> {
        let distance = elements * self.stride(mover);
        let Some(((old, start), (new, base))) = self.caller.starts[mover].zip(self.caller.starts[home])
        else {
            return Err(ASKS_TOO_MUCH);
        };
        let caller = self.caller_mut();
        (caller.given.objects[mover].joined, caller.placed[home]) = (Some((home, distance)), true);
        let shift = base + distance - start;
        for register in &mut self.registers {
            if let Value::Address(key, offset) = *register
                && key == old
            {
                *register = Value::Address(new, offset + shift);
            }
        }
        self.memory.release(old);
        self.memory.keys().into_iter().try_for_each(|key| {
            self.memory.update(key, |block| {
                block.contents.change(|byte| match *byte {
                    Byte::Fragment(part @ Fragment { whole: Whole::Address, payload: [key, offset], .. })
                        if key == old.0 =>
                    {
                        Some(Byte::Fragment(Fragment {
                            payload: [new.0, offset.wrapping_add(shift as u32)],
                            ..part
                        }))
                    }
                    _ => None,
                });
            })
        })
    }
}
