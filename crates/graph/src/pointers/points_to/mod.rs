//! What each register and each part of memory may hold, whatever the order of execution: the objects that
//! a pointer may point into, and whether an integer may have left its type's range.

mod memory;

use haltiff_ir::Int;

use super::facts::{Content, Fact, Targets};
use super::given::GivenObjects;
use super::objects::{ELSEWHERE, NULL, ObjectId, Objects};
use super::offsets::Offsets;
use crate::flat::{Exit, Flat, FrameId, STARTUP, SlotId, Step};
use crate::forms::Access;
use crate::scalars::{byte_count, literal, scalar_of, type_of, word};
use crate::zone::Zone;
use crate::{Action, Context, Expr, Instruction, Operator, Scalar, Storage, VariableId};

/// The targets of a pointer that has more escape, and are replaced by [`ELSEWHERE`].
const MOST_TARGETS: usize = 64;

pub struct PointsTo<'f> {
    flat: &'f Flat<'f>,
    pub objects: Objects,
    pub registers: Vec<Fact>,
    contents: Vec<Vec<Content>>,
    /// Whether a pointer that is not modelled may point into the object.
    pub escaped: Vec<bool>,
    pub given: GivenObjects,
    /// In the library context, whether code that is not followed may have a pointer into the object.
    pub shared: Vec<bool>,
    /// What such code, or a pointer of unknown origin, may write.
    pub clobbered: Zone,
    has_summaries: bool,
    /// The shared memory that may hold an integer that has overflowed.
    overflowing: Zone,
    /// That of the instruction at hand.
    zone: Zone,
    /// Whether a pointer that is not modelled escapes in its turn.
    pub hands_back: bool,
    /// Whether memory that has escaped may hold an integer that has overflowed.
    overflow_escaped: bool,
    changed: bool,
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
            given: GivenObjects::default(),
            shared: vec![false; objects.all.len()],
            clobbered: Zone::nothing(),
            has_summaries: false,
            overflowing: Zone::nothing(),
            zone: Zone::default(),
            objects,
            hands_back: false,
            overflow_escaped: false,
            changed: true,
        };
        while std::mem::take(&mut analysis.changed) {
            flat.order.iter().for_each(|&node| analysis.visit(node));
            (0..analysis.contents.len()).for_each(|object| analysis.spread(object));
        }
        analysis
    }

    /// Whoever can reach the object can reach what it points to.
    fn spread(&mut self, object: ObjectId) {
        let given = self.given.get(object);
        let children = Vec::from_iter(given.iter().flat_map(|given| &given.children).map(|child| child.2));
        self.shared[object] |= given.is_some();
        // A pointer from a function that is not followed may be to anything that is shared.
        if self.shared[object] && self.hands_back && self.has_summaries {
            self.escape(&Fact::pointer(object));
        }
        if self.escaped[object] {
            self.contents[object].clone().iter().for_each(|content| self.escape(&content.fact));
            children.into_iter().for_each(|child| self.escape(&Fact::pointer(child)));
        }
        if self.shared[object] || (self.escaped[object] && self.flat.program.context == Context::Library) {
            self.share(&Fact::pointer(object));
            for content in self.contents[object].clone() {
                self.share(&content.fact);
                self.changed |= content.fact.overflowed && self.overflowing.absorb(&content.zone);
            }
        }
    }

    fn share(&mut self, fact: &Fact) {
        for &(object, _) in &fact.targets {
            self.changed |= object != NULL && !std::mem::replace(&mut self.shared[object], true);
        }
    }

    /// Makes room for the objects that the caller's memory has gained.
    fn grow(&mut self) {
        let count = self.objects.all.len();
        self.changed |= count > self.contents.len();
        self.contents.resize(count, Vec::new());
        self.escaped.resize(count, false);
        self.shared.resize(count, true);
    }

    fn explore(&mut self, target: (ObjectId, Offsets), access: &Access) {
        self.changed |= self.given.explore(&mut self.objects, &self.flat.program.forms, target, access);
        self.grow();
    }

    pub fn of(&self, frame: FrameId, expr: &Expr) -> Fact {
        self.evaluate(frame, expr, &mut Targets::new())
    }

    /// What a load from one of the targets may yield.
    pub fn loaded(&self, targets: &[(ObjectId, Offsets)], scalar: Scalar, zone: &Zone) -> Fact {
        self.load(targets, scalar, zone, &mut Targets::new())
    }

    /// Whether a `_Bool` at one of the targets may have been written as something else.
    pub fn may_hold_no_bool(&self, targets: &Targets, zone: &Zone) -> bool {
        let is_other = |content: &&Content| {
            content.width > 0
                && !content.is_bool()
                && content.fact.targets.iter().all(|target| target.0 != NULL)
        };
        let holds_other = |(object, offsets): &(ObjectId, Offsets)| {
            self.contents[*object]
                .iter()
                .filter(is_other)
                .any(|content| content.meets(*offsets, Some(1), zone))
        };
        targets.iter().any(holds_other)
    }

    /// The objects that pointers in memory may point into.
    pub fn stored_targets(&self) -> impl Iterator<Item = ObjectId> {
        self.contents.iter().flatten().flat_map(|content| &content.fact.targets).map(|target| target.0)
    }

    fn visit(&mut self, node: usize) {
        let flat = self.flat;
        let (is_repeated, node) = (flat.repeated[node], &flat.nodes[node]);
        for step in &node.steps {
            match step {
                Step::Do(instruction) => self.execute(node.frame, instruction, is_repeated),
                Step::Bind(slot, value) => self.bind(*slot, node.frame, *value),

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

    fn execute(&mut self, frame: FrameId, instruction: &Instruction, is_repeated: bool) {
        let flat = self.flat;
        let access = flat.program.access(instruction.point);
        self.zone = access.zone.clone();
        let slot = |id: &VariableId| flat.slot(frame, *id);
        match &instruction.action {
            Action::Declare(variable) if frame == STARTUP => match self.objects.of_variable(slot(variable)) {
                Some(object) => self.store(&Fact::pointer(object).targets, &Content::bytes(None, false)),
                None => self.bind(slot(variable), frame, None),
            },
            Action::Declare(_)
            | Action::Retire(_)
            | Action::Lean(_)
            | Action::Call { .. }
            | Action::Outside { .. } => {}
            Action::Assign { target, value } => self.bind(slot(target), frame, Some(value)),
            Action::Give { variable, root } if flat.program.context == Context::Library => {
                match self.objects.of_variable(slot(variable)) {
                    Some(object) => self.given.add_variable(object, root),
                    None => {
                        let (forms, root) = (&flat.program.forms, (&**root, root.pointee(frame)));
                        let object = self.given.pointee(&mut self.objects, forms, root, is_repeated);
                        self.grow();
                        self.assign(slot(variable), Fact::pointer(object));
                    }
                }
            }
            Action::Share(pointer) => {
                let fact = self.value(frame, pointer);
                self.share(&fact);
            }
            Action::Clobber(zone) => {
                self.changed |=
                    self.clobbered.absorb(zone) | !std::mem::replace(&mut self.has_summaries, true)
            }
            Action::Draw { target, .. }
            | Action::Havoc { target }
            | Action::Give { variable: target, .. }
            | Action::Recognise { target, .. }
            | Action::StreamState { target, .. } => self.bind(slot(target), frame, None),
            Action::Load { target, address } => {
                let Some(scalar) = scalar_of(flat.slots[slot(target)].storage) else { return };
                let (address, mut exposed) = (self.value(frame, address), Fact::default());
                if scalar == Scalar::Pointer {
                    address.targets.iter().for_each(|target| self.explore(*target, access));
                }
                let fact = self.load(&address.targets, scalar, &access.zone, &mut exposed.targets);
                self.escape(&exposed);
                self.assign(slot(target), fact);
            }
            Action::Store { address, value, scalar } => {
                let (address, fact) = (self.value(frame, address), self.value(frame, value));
                let (width, scalar) = (flat.width(*scalar), Some(*scalar));
                self.store(
                    &address.targets,
                    &Content { offsets: Offsets::ZERO, width, scalar, fact, zone: Zone::default() },
                );
            }
            Action::Copy { to, from, size, into_new_block } => {
                let [to, from, _] = [to, from, size].map(|operand| self.value(frame, operand));
                self.copy(&to.targets, &from.targets, byte_count(size));
                if !into_new_block {
                    self.cut(&to.targets, size);
                }
            }
            Action::Fill { to, byte, size } => {
                let [to, ..] = [to, byte, size].map(|operand| self.value(frame, operand));
                // Zeros make a null pointer, and a load from the program's own memory allows for that.
                if literal(byte) != Some(&Int::ZERO) {
                    self.store(&to.targets, &Content::bytes(byte_count(size), false));
                } else if flat.program.context == Context::Library {
                    let (width, fact) = (flat.width(Scalar::Pointer), Fact::pointer(NULL));
                    let nulls = Content {
                        offsets: Offsets::new(0, width),
                        width,
                        scalar: Some(Scalar::Pointer),
                        fact,
                        zone: Zone::default(),
                    };
                    self.store(&to.targets, &nulls);
                }
                self.cut(&to.targets, size);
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
            Action::Escape(value) => self.hand_out(frame, value),
            Action::Disclose(address) => {
                let targets = self.value(frame, address).targets;
                let contents: Vec<_> =
                    targets.iter().flat_map(|target| self.contents[target.0].clone()).collect();
                contents.iter().for_each(|content| self.escape(&content.fact));
            }
            Action::Scramble { to, size } => {
                let to = self.value(frame, to);
                size.iter().for_each(|size| drop(self.value(frame, size)));
                self.store(&to.targets, &Content::bytes(size.as_ref().and_then(byte_count), false));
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
        self.changed |= fact.may_point_to(ELSEWHERE) && !std::mem::replace(&mut self.hands_back, true);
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
            Expr::FloatArithmetic(_, _, a, b) | Expr::Compare(_, _, a, b) => {
                operand(a);
                operand(b);
                Fact::default()
            }
            Expr::Distance(a, b) => {
                // The distance from anywhere but its own object gives an address away.
                let (a, b) = (operand(a), operand(b));
                for (own, other) in [(&a, &b), (&b, &a)] {
                    let is_foreign = other.may_point_to(ELSEWHERE);
                    exposed.extend(own.targets.iter().filter(|target| {
                        target.0 != ELSEWHERE
                            && self.given.get(target.0).is_none()
                            && (is_foreign || !other.may_point_to(target.0))
                    }));
                }
                Fact::integer(!integers.wraps(word(model, true)))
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
}
