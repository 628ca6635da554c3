//! What each register and each part of memory may hold, whatever the order of execution: the objects that
//! a pointer may point into, and whether an integer may have left its type's range.

use haltiff_ir::Int;

use super::objects::{ELSEWHERE, NULL, ObjectId, Objects, Origin};
use super::offsets::Offsets;
use crate::graph::{Action, Expr, Instruction, Operator, Scalar, Storage, VariableId};
use crate::lower::flat::{Exit, Flat, FrameId, STARTUP, SlotId, Step};
use crate::lower::syntax::{byte_count, literal, scalar_of, type_of, word};

/// The targets of a pointer that has more escape, and are replaced by [`ELSEWHERE`].
const MOST_TARGETS: usize = 64;
/// In an object that is written in more ways, only the kinds of value are kept apart.
const MOST_CONTENTS: usize = 256;

/// Sorted by object. An indeterminate pointer has no target.
pub type Targets = Vec<(ObjectId, Offsets)>;

#[derive(Clone, Default)]
pub struct Fact {
    pub targets: Targets,
    pub overflowed: bool,
}

/// What some writes have put into an object.
#[derive(Clone)]
struct Content {
    offsets: Offsets,
    width: i64,
    is_pointer: bool,
    fact: Fact,
}

pub struct PointsTo<'f> {
    flat: &'f Flat<'f>,
    pub objects: Objects,
    pub registers: Vec<Fact>,
    contents: Vec<Vec<Content>>,
    /// Whether a pointer that is not modelled may point into the object.
    pub escaped: Vec<bool>,
    /// Whether memory that has escaped may hold an integer that has overflowed.
    overflow_escaped: bool,
    changed: bool,
}

impl Fact {
    fn pointer(object: ObjectId) -> Self {
        let offsets = if object == ELSEWHERE { Offsets::ANY } else { Offsets::ZERO };
        Self { targets: vec![(object, offsets)], overflowed: false }
    }

    fn integer(overflowed: bool) -> Self {
        Self { targets: Vec::new(), overflowed }
    }

    /// Any value of the type.
    fn unknown(scalar: Option<Scalar>) -> Self {
        if scalar == Some(Scalar::Pointer) { Self::pointer(ELSEWHERE) } else { Self::default() }
    }

    pub fn may_point_to(&self, object: ObjectId) -> bool {
        self.targets.iter().any(|target| target.0 == object)
    }

    /// Returns whether it grew.
    fn absorb(&mut self, other: &Self) -> bool {
        let mut grew = other.overflowed && !std::mem::replace(&mut self.overflowed, true);
        for &(object, offsets) in &other.targets {
            match self.targets.binary_search_by_key(&object, |target| target.0) {
                Ok(at) if self.targets[at].1.includes(offsets) => continue,
                Ok(at) => self.targets[at].1 = self.targets[at].1.join(offsets),
                Err(at) => self.targets.insert(at, (object, offsets)),
            }
            grew = true;
        }
        grew
    }
}

impl<'f> PointsTo<'f> {
    pub fn new(flat: &'f Flat<'f>) -> Self {
        let objects = Objects::new(flat);
        let initial = flat.slots.iter().map(|slot| match (slot.frame, slot.storage) {
            (None, Storage::Register(Scalar::Pointer)) => Fact::pointer(NULL),
            _ => Fact::default(),
        });
        let mut analysis = Self {
            flat,
            registers: initial.collect(),
            contents: vec![Vec::new(); objects.all.len()],
            escaped: (0..objects.all.len()).map(|object| object == ELSEWHERE).collect(),
            objects,
            overflow_escaped: false,
            changed: true,
        };
        while std::mem::take(&mut analysis.changed) {
            flat.order.iter().for_each(|&node| analysis.visit(node));
            for object in 0..analysis.contents.len() {
                if analysis.escaped[object] {
                    analysis.contents[object]
                        .clone()
                        .iter()
                        .for_each(|content| analysis.escape(&content.fact));
                }
            }
        }
        analysis
    }

    pub fn of(&self, frame: FrameId, expr: &Expr) -> Fact {
        self.evaluate(frame, expr, &mut Targets::new())
    }

    /// What a load from one of the targets may yield.
    pub fn loaded(&self, targets: &[(ObjectId, Offsets)], scalar: Scalar) -> Fact {
        self.load(targets, scalar, &mut Targets::new())
    }

    /// The objects that pointers in memory may point into.
    pub fn stored_targets(&self) -> impl Iterator<Item = ObjectId> {
        self.contents.iter().flatten().flat_map(|content| &content.fact.targets).map(|target| target.0)
    }

    /// Whether a chain of stored pointers leads from the targets to a function.
    pub fn reaches_function(&self, targets: &Targets) -> bool {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending: Vec<ObjectId> = targets.iter().map(|target| target.0).collect();
        while let Some(object) = pending.pop() {
            if matches!(self.objects.all[object].origin, Origin::Function(_)) {
                return true;
            }
            if seen.insert(object) {
                let stored = self.contents[object].iter().flat_map(|content| &content.fact.targets);
                pending.extend(stored.map(|target| target.0));
            }
        }
        false
    }

    fn visit(&mut self, node: usize) {
        let flat = self.flat;
        let node = &flat.nodes[node];
        for step in &node.steps {
            match step {
                Step::Do(instruction) => self.execute(node.frame, instruction),
                Step::Bind(slot, value) => self.bind(*slot, node.frame, *value),
                Step::Surplus(value) => self.hand_out(node.frame, value),
                Step::Begin | Step::Leave => {}
            }
        }
        match &node.exit {
            Exit::Branch { condition: value, .. } | Exit::Dispatch { pointer: value, .. } => {
                self.value(node.frame, value);
            }
            Exit::Call { routine, arguments, target, .. } => {
                let callee = flat.routines[*routine];
                for (index, parameter) in flat.parameters(callee).enumerate() {
                    self.bind(parameter, node.frame, arguments.get(index));
                }
                match (*target, flat.frames[callee].result) {
                    (Some(target), Some(result))
                        if flat.slots[target].storage == flat.slots[result].storage =>
                    {
                        self.assign(target, self.registers[result].clone());
                    }
                    (Some(target), _) => self.bind(target, node.frame, None),
                    (None, _) => {}
                }
            }
            Exit::Jump(_) | Exit::Return | Exit::Stop(_) | Exit::Unmodelled { .. } => {}
        }
    }

    fn execute(&mut self, frame: FrameId, instruction: &Instruction) {
        let flat = self.flat;
        let slot = |id: &VariableId| flat.slot(frame, *id);
        match &instruction.action {
            Action::Declare(variable) if frame == STARTUP => match self.objects.of_variable(slot(variable)) {
                Some(object) => self.store(&Fact::pointer(object).targets, &Content::bytes(None, false)),
                None => {
                    // The file that defines the variable can read what this one puts into it.
                    self.hand_out(frame, &Expr::Read(*variable));
                    self.bind(slot(variable), frame, None);
                }
            },
            Action::Declare(_) | Action::Retire(_) | Action::Lean(_) | Action::Call { .. } => {}
            Action::Assign { target, value } => self.bind(slot(target), frame, Some(value)),
            Action::Draw { target, .. } | Action::Havoc { target } => self.bind(slot(target), frame, None),
            Action::Load { target, address } => {
                let Some(scalar) = scalar_of(flat.slots[slot(target)].storage) else { return };
                let (address, mut exposed) = (self.value(frame, address), Fact::default());
                let fact = self.load(&address.targets, scalar, &mut exposed.targets);
                self.escape(&exposed);
                self.assign(slot(target), fact);
            }
            Action::Store { address, value, scalar } => {
                let (address, fact) = (self.value(frame, address), self.value(frame, value));
                let (width, is_pointer) = (flat.width(*scalar), *scalar == Scalar::Pointer);
                self.store(&address.targets, &Content { offsets: Offsets::ZERO, width, is_pointer, fact });
            }
            Action::Copy { to, from, size } => {
                self.value(frame, size);
                let (to, from) = (self.value(frame, to), self.value(frame, from));
                self.copy(&to.targets, &from.targets, byte_count(size));
            }
            Action::Fill { to, byte, size } => {
                let [to, ..] = [to, byte, size].map(|operand| self.value(frame, operand));
                // Zeros make a null pointer or an invalid one, and every load allows for both.
                if literal(byte) != Some(&Int::ZERO) {
                    self.store(&to.targets, &Content::bytes(byte_count(size), false));
                }
            }
            Action::Allocate { target, size, .. } => {
                self.value(frame, size);
                self.assign(
                    slot(target),
                    Fact::pointer(self.objects.of_allocation(frame, instruction.point)),
                );
            }
            Action::Free { address } => drop(self.value(frame, address)),
            Action::BlockSize { target, address } => {
                self.value(frame, address);
                let wraps = flat.program.integers.wraps(word(flat.program.data_model, false));
                self.assign(slot(target), Fact::integer(!wraps));
            }
            Action::External { target, writes, .. } => {
                writes.iter().for_each(|pointer| self.hand_out(frame, pointer));
                target.iter().for_each(|target| self.bind(slot(target), frame, None));
            }
        }
    }

    /// A value that is missing, or of another type than the register, is not modelled.
    fn bind(&mut self, slot: SlotId, frame: FrameId, value: Option<&Expr>) {
        let (flat, scalar) = (self.flat, scalar_of(self.flat.slots[slot].storage));
        let fact = match value {
            Some(value) if type_of(flat.program, flat.frames[frame].function, value) == scalar => {
                self.value(frame, value)
            }
            _ => {
                value.into_iter().for_each(|value| self.hand_out(frame, value));
                Fact::unknown(scalar)
            }
        };
        self.assign(slot, fact);
    }

    fn assign(&mut self, slot: SlotId, mut fact: Fact) {
        let known = &self.registers[slot];
        let is_new = |target: &&(ObjectId, Offsets)| !known.may_point_to(target.0);
        if known.targets.len() + fact.targets.iter().filter(is_new).count() > MOST_TARGETS {
            self.escape(&fact);
            fact = Fact::pointer(ELSEWHERE);
        }
        self.changed |= self.registers[slot].absorb(&fact);
    }

    fn hand_out(&mut self, frame: FrameId, value: &Expr) {
        let targets = self.value(frame, value).targets;
        self.escape(&Fact { targets, overflowed: false });
    }

    fn escape(&mut self, fact: &Fact) {
        self.changed |= fact.overflowed && !std::mem::replace(&mut self.overflow_escaped, true);
        for &(object, _) in &fact.targets {
            self.changed |= object != NULL && !std::mem::replace(&mut self.escaped[object], true);
        }
    }

    fn value(&mut self, frame: FrameId, expr: &Expr) -> Fact {
        let mut exposed = Fact::default();
        let fact = self.evaluate(frame, expr, &mut exposed.targets);
        self.escape(&exposed);
        fact
    }

    /// Adds the targets of pointers that become integers to `exposed`.
    fn evaluate(&self, frame: FrameId, expr: &Expr, exposed: &mut Targets) -> Fact {
        let (integers, model) = (self.flat.program.integers, self.flat.program.data_model);
        let mut operand = |expr: &Expr| self.evaluate(frame, expr, exposed);
        match expr {
            Expr::Int(value, int) => Fact::integer(!integers.range(*int).contains(value)),
            Expr::Float(..) => Fact::default(),
            Expr::Null => Fact::pointer(NULL),
            Expr::Read(id) => self.registers[self.flat.slot(frame, *id)].clone(),
            Expr::Address(id) => {
                Fact::pointer(self.objects.of_variable(self.flat.slot(frame, *id)).unwrap_or(ELSEWHERE))
            }
            Expr::Function(id) => Fact::pointer(self.objects.of_function(*id)),
            Expr::Arithmetic(operator, int, a, b) => {
                let inherited = operand(a).overflowed | operand(b).overflowed;
                let can_overflow = match operator {
                    Operator::Add | Operator::Subtract | Operator::Multiply | Operator::ShiftLeft => true,
                    Operator::Divide => literal(b).is_none_or(|divisor| *divisor < Int::ZERO),
                    Operator::Remainder | Operator::ShiftRight => false,
                    Operator::And | Operator::Or | Operator::Xor => false,
                };
                Fact::integer(!integers.wraps(*int) && (inherited || can_overflow))
            }
            Expr::FloatArithmetic(_, _, a, b) | Expr::Compare(_, _, a, b) | Expr::Distance(a, b) => {
                operand(a);
                operand(b);
                Fact::integer(matches!(expr, Expr::Distance(..)) && !integers.wraps(word(model, true)))
            }
            Expr::Convert { from, to, value } => {
                let fact = operand(value);
                match (*from, *to) {
                    (Scalar::Pointer, Scalar::Pointer) => fact,
                    (Scalar::Int(from), Scalar::Int(to)) => {
                        let fits = !fact.overflowed && integers.range(to).includes(&integers.range(from));
                        Fact::integer(!fits && !integers.conversion_wraps(from, to))
                    }
                    _ => {
                        exposed.extend(fact.targets);
                        Fact::unknown(Some(*to))
                    }
                }
            }
            Expr::Offset { base, index, stride } => {
                operand(index);
                let exact = literal(index).and_then(|index| i64::try_from(index * *stride).ok());
                let distance = exact.map_or(Offsets::new(0, *stride), Offsets::only);
                let mut fact = operand(base);
                fact.targets.iter_mut().for_each(|target| target.1 = target.1.plus(distance));
                fact
            }
            Expr::Select { condition, then, otherwise } => {
                operand(condition);
                let mut fact = operand(then);
                fact.absorb(&operand(otherwise));
                fact
            }
        }
    }

    /// Adds the targets of pointers that are read as something else to `exposed`.
    fn load(&self, targets: &[(ObjectId, Offsets)], scalar: Scalar, exposed: &mut Targets) -> Fact {
        let (width, is_pointer) = (self.flat.width(scalar), scalar == Scalar::Pointer);
        let mut fact = if is_pointer { Fact::pointer(NULL) } else { Fact::default() };
        let (mut foreign, mut overflowed) = (false, false);
        for &(object, offsets) in targets {
            foreign |= self.escaped[object];
            overflowed |= self.escaped[object] && self.overflow_escaped;
            let met = |content: &&Content| offsets.overlaps(Some(width), content.offsets, content.width);
            for content in self.contents[object].iter().filter(met) {
                foreign |= !content.is_pointer;
                overflowed |= content.fact.overflowed;
                if is_pointer {
                    fact.absorb(&content.fact);
                } else {
                    exposed.extend(&content.fact.targets);
                }
            }
        }
        if foreign {
            fact.absorb(&Fact::unknown(Some(scalar)));
        }
        fact.overflowed =
            overflowed && matches!(scalar, Scalar::Int(int) if !self.flat.program.integers.wraps(int));
        fact
    }

    /// The offsets of `content` count from the targets.
    fn store(&mut self, targets: &Targets, content: &Content) {
        for &(object, start) in targets.iter().filter(|target| self.objects.has_bytes(target.0)) {
            let (contents, offsets) = (&mut self.contents[object], start.plus(content.offsets));
            let alike =
                |known: &Content| (known.width, known.is_pointer) == (content.width, content.is_pointer);
            let same = contents.iter().position(|known| alike(known) && known.offsets.includes(offsets));
            match same
                .or_else(|| contents.iter().rposition(alike).filter(|_| contents.len() >= MOST_CONTENTS))
            {
                Some(at) => {
                    let known = &mut contents[at];
                    self.changed |= known.fact.absorb(&content.fact) || !known.offsets.includes(offsets);
                    known.offsets = known.offsets.join(offsets);
                }
                None => {
                    contents.push(Content { offsets, ..content.clone() });
                    self.changed = true;
                }
            }
        }
    }

    fn copy(&mut self, to: &Targets, from: &Targets, size: Option<i64>) {
        for &(object, start) in from {
            if self.escaped[object] {
                self.store(to, &Content::bytes(size, self.overflow_escaped));
            }
            for content in self.contents[object].clone() {
                if start.overlaps(size, content.offsets, content.width) {
                    self.store(to, &Content { offsets: content.offsets.minus(start), ..content });
                }
            }
        }
    }
}

impl Content {
    /// Bytes that are not modelled.
    fn bytes(count: Option<i64>, overflowed: bool) -> Self {
        let (offsets, width) = count.map_or((Offsets::ANY, 1), |count| (Offsets::ZERO, count));
        Self { offsets, width, is_pointer: false, fact: Fact::integer(overflowed) }
    }
}
