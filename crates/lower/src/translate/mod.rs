//! Turns the flat graph into the flow graph.
//!
//! One rule makes this sound: for every run of the program there are values of the havocs with which the
//! flow graph does exactly the same, and ends exactly when the program does.

mod access;
mod expressions;
mod ghosts;
mod given;
mod lifetime;
mod links;
mod pointers;
mod sharing;

mod names;
mod storage;
mod watches;

use haltiff_graph::flat::{self, Flat, FrameId, NodeId, SlotId, Step};
use haltiff_graph::pointers::{ELSEWHERE, Origin, PointsTo};
use haltiff_graph::scalars::{scalar_of, type_of};
use haltiff_graph::{Action, DrawOrigin, Expr, FunctionId, Instruction, LoopHead, LoopKind, Scalar};
use haltiff_ir::{Assumption, InputSource, LocationKind, Loop, Range, Term};

use self::access::Written;
use self::storage::{Pointer, Storage, Value};
use super::flow::{Draw, Exit, Flow, Landmark, Node, Procedure, Statement, only_to_variables};
use super::memory::Layout;

struct Translator<'p> {
    flat: &'p Flat<'p>,
    facts: &'p PointsTo<'p>,
    layout: &'p Layout,
    flow: Flow<'p>,
    storage: Storage,
    /// The node being translated, its frame, and its statements so far.
    node: NodeId,
    frame: FrameId,
    statements: Vec<Statement<'p>>,
    /// The conditions under which the arithmetic since the last statement overflows.
    overflows: Vec<Term>,
    /// The point of the instruction at hand.
    point: u32,
}

/// The nodes of the flat graph keep their numbers.
pub fn translate<'p>(flat: &'p Flat<'p>, facts: &'p PointsTo<'p>, layout: &'p Layout) -> Flow<'p> {
    let nodes = flat.nodes.iter().enumerate().map(|(origin, node)| Node {
        origin,
        function: &flat.frames[node.frame].function.name,
        position: node.position,
        called_at: flat.called_at(node.frame),
        procedure: flat.frames[node.frame].routine,
        landmark: None,
        statements: Vec::new(),
        exit: Exit::Stop(None),
    });
    let mut translator = Translator {
        flat,
        facts,
        layout,
        flow: Flow { nodes: nodes.collect(), ..Flow::default() },
        storage: Storage::new(flat, facts),
        node: 0,
        frame: 0,
        statements: Vec::new(),
        overflows: Vec::new(),
        point: 0,
    };
    translator.create_ghosts();
    translator.create_watermarks();
    translator.create_watches();
    flat.routines.iter().for_each(|&frame| translator.procedure(frame));
    flat.order.iter().for_each(|&node| translator.node(node));
    for &node in &flat.order {
        flat.nodes[node].head.into_iter().for_each(|head| translator.landmark(node, head));
    }
    translator.flow.spellings = (0..flat.slots.len()).map(|slot| translator.spelling(slot)).collect();
    translator.explain_variables();
    translator.flow.globals = names::file_scope(flat.program);

    let mut flow = translator.flow;
    let initial = flow
        .variables
        .iter()
        .filter_map(|variable| Some((variable.term, Term::int(variable.initial.clone()?))));
    flow.nodes[0].statements.insert(0, Statement::assign(initial));
    flow
}

impl<'p> Translator<'p> {
    fn procedure(&mut self, frame: FrameId) {
        let flat = self.flat;
        let parameters = flat.parameters(frame).flat_map(|slot| self.register(slot)).collect();
        let frame = &flat.frames[frame];
        let results = frame.result.map(|slot| self.register(slot)).unwrap_or_default();
        self.flow.procedures.push(Procedure {
            name: &frame.function.name,
            entry: frame.entry,
            parameters,
            results,
        });
    }

    fn node(&mut self, id: NodeId) {
        let node = &self.flat.nodes[id];
        (self.node, self.frame) = (id, node.frame);
        node.steps.iter().for_each(|step| self.step(step));
        self.flow.nodes[id].exit = self.exit(&node.exit);
        self.flow.nodes[id].statements = std::mem::take(&mut self.statements);
    }

    fn landmark(&mut self, node: NodeId, head: &'p LoopHead) {
        (self.node, self.frame) = (node, self.flat.nodes[node].frame);
        let observed = if head.kind == LoopKind::Label { &[] } else { head.observations.as_slice() };
        let labels: Vec<Term> = observed.iter().map(|condition| self.condition(condition)).collect();
        self.overflows.clear();
        self.statements.clear();
        if labels.is_empty() && !self.flat.repeated[node] {
            return;
        }
        let at_test = head.kind == LoopKind::TestFirst;
        let kind = LocationKind::Loop(Loop { at_test, body: Some(head.body), end_line: head.end_line });
        let scope = head.scope.iter().map(|id| self.flat.slot(self.frame, *id)).collect();
        let landmark = Landmark { kind, required: !labels.is_empty(), labels, scope: Some(scope) };
        self.flow.nodes[node].landmark = Some(Box::new(landmark));
    }

    fn step(&mut self, step: &'p Step<'p>) {
        match step {
            Step::Do(instruction) => self.execute(instruction),
            Step::Bind(slot, value) => self.bind(*slot, *value),

            Step::Begin => self.begin_frame(),
            Step::Leave => self.leave_frame(),
        }
        self.overflows.clear();
        self.follow_registers(step);
    }

    fn execute(&mut self, instruction: &'p Instruction) {
        let (flat, frame) = (self.flat, self.frame);
        let slot = |id: &haltiff_graph::VariableId| flat.slot(frame, *id);
        self.point = instruction.point;
        match &instruction.action {
            Action::Assign { target, value: Expr::Null }
                if !flat.repeated[self.node]
                    && self.is_library()
                    && scalar_of(flat.slots[slot(target)].storage) == Some(Scalar::Pointer) =>
            {
                // A pointer that is to trail a cursor starts above all nodes.
                self.set(slot(target), self.own_node(Pointer::null()))
            }
            Action::Assign { target, value } => self.bind(slot(target), Some(value)),
            Action::Declare(variable) => self.declare(slot(variable), instruction),
            Action::Retire(variable) => self.retire(slot(variable)),
            Action::Draw { target, origin, range } => self.draw(slot(target), origin, range, instruction),
            Action::Havoc { target } => self.bind(slot(target), None),
            Action::Load { target, address } => self.load(slot(target), address),
            Action::Store { address, value, scalar } => {
                self.store(address, value, *scalar, instruction.point)
            }
            Action::Copy { to, from, size, .. } => {
                let (to, from, size) = (self.place(to), self.place(from), self.integer(size));
                self.check(&from, size, false);
                self.check(&to, size, true);
                self.write(&to, size, &Written::Copy(&from));
            }
            Action::Fill { to, byte, size } => {
                let (to, byte, size) = (self.place(to), self.integer(byte), self.integer(size));
                self.check(&to, size, true);
                self.write(&to, size, &Written::Bytes(byte));
            }
            Action::Allocate { target, size, zeroed, .. } => {
                self.allocate(slot(target), size, *zeroed, instruction)
            }
            Action::Free { address } => self.free(address),
            Action::BlockSize { target, address } => {
                let place = self.place(address);
                self.check_block(&place);
                let size =
                    if place.may_be_foreign() { self.flow.havoc(self.sizes()) } else { place.pointer.size };
                self.set(slot(target), vec![size]);
            }
            Action::Give { variable, root } if self.is_library() => {
                self.give(slot(variable), root, instruction)
            }
            Action::Give { variable: target, .. } | Action::StreamState { target, .. } => {
                self.bind(slot(target), None)
            }
            Action::Recognise { target, pointer } => self.recognise(slot(target), pointer),
            Action::Clobber(zone) => self.clobber(zone),
            Action::Share(_) | Action::Escape(_) | Action::Disclose(_) => {}
            Action::Scramble { to, size } => self.scramble(to, size.as_ref()),
            Action::Outside { writes_escaped } => self.forget_outside(*writes_escaped),
            Action::Lean(assumption) => self.statements.push(Statement::lean(assumption.clone())),
            Action::Call { .. } => unreachable!("a call ends a node of the flat graph"),
        }
    }

    fn draw(&mut self, slot: SlotId, origin: &'p DrawOrigin, range: &Range, instruction: &Instruction) {
        let (name, type_name, source) = match origin {
            DrawOrigin::Nondet { name, type_name, .. } => {
                (name, Some(type_name.as_str()), InputSource::Nondet)
            }
            DrawOrigin::Parameter { name, type_name } => {
                (name, Some(type_name.as_str()), InputSource::Parameter)
            }
            DrawOrigin::Answer { label } => (label, None, InputSource::Nondet),
        };
        let (target, range) = if let Some(Scalar::Int(int)) = scalar_of(self.flat.slots[slot].storage) {
            (Some(self.register(slot)[0]), self.flat.program.integers.range(int).meet(range))
        } else {
            self.bind(slot, None);
            (None, Range::ALL)
        };
        self.statements.push(Statement::Draw(Box::new(Draw {
            target,
            range,
            name: name.clone(),
            label: origin.label().to_owned(),
            source,
            input_type: type_name.filter(|_| target.is_some() && !self.flat.repeated[self.node]),
            probe: None,
            position: instruction.position,
            call: origin.call(),
            frame: self.frame,
            point: instruction.point,
            offset: 0,
        })));
    }

    fn exit(&mut self, exit: &'p flat::Exit<'p>) -> Exit {
        let flat = self.flat;
        let exit = match exit {
            flat::Exit::Jump(next) => Exit::Jump(*next),
            flat::Exit::Branch { condition, then, otherwise } => {
                let condition = self.condition(condition);
                // The way that is not taken shows that what decided against it matters.
                let leans = !Term::any(self.overflows.iter().copied()).is_false()
                    || self.statements.iter().any(|statement| matches!(statement, Statement::Hazard { .. }));
                if leans {
                    Exit::Branch { condition, then: *then, otherwise: *otherwise }
                } else {
                    Exit::branch(condition, *then, *otherwise)
                }
            }
            flat::Exit::Dispatch { pointer, arms } => self.dispatch(pointer, arms),
            flat::Exit::Call { routine, arguments, target, next } => {
                let callee = flat.routines[*routine];
                let parameters = flat.parameters(callee).enumerate();
                let arguments =
                    parameters.flat_map(|(at, slot)| self.passed(slot, arguments.get(at))).collect();
                let returned = flat.frames[callee].result.map(|slot| flat.slots[slot].storage);
                let (targets, next) = match *target {
                    Some(slot) if returned == Some(flat.slots[slot].storage) => (self.register(slot), *next),
                    Some(slot) => {
                        let forget =
                            Statement::assign(self.register(slot).into_iter().zip(self.passed(slot, None)));
                        (Vec::new(), self.flow.beside(self.node, vec![forget], Exit::Jump(*next)))
                    }
                    None => (Vec::new(), *next),
                };
                Exit::Call { procedure: *routine, arguments, targets, next }
            }
            flat::Exit::Return => Exit::Return,
            flat::Exit::Stop(assumption) => Exit::Stop(assumption.clone()),
            flat::Exit::Unmodelled { construct, position } => {
                Exit::Jump(self.flow.unmodelled(self.node, (*construct).to_owned(), *position))
            }
        };
        self.note_overflow();
        exit
    }

    fn recognise(&mut self, target: SlotId, pointer: &Expr) {
        let (objects, fact, value) =
            (&self.facts.objects.all, self.facts.of(self.frame, pointer), self.pointer(pointer));
        let may_be = |object: usize| {
            fact.may_point_to(object) || (fact.may_point_to(ELSEWHERE) && self.facts.escaped[object])
        };
        let functions = (0..objects.len())
            .filter(|object| matches!(objects[*object].origin, Origin::Function(_)) && may_be(*object));
        let is_own = Term::any(functions.map(|object| value.is_in(object)));
        // Only a library's caller promises that it is a function at all.
        let is_code = if self.is_library() { Term::bool(true) } else { is_own | self.flow.perhaps() };
        self.require(!value.is_null() & is_code, Some(Assumption::InvalidAccess));
        self.set(target, vec![is_own.indicator()]);
    }

    fn is_library(&self) -> bool {
        self.flat.program.context == haltiff_graph::Context::Library
    }

    /// Compares the pointer with each function that it may point to.
    fn dispatch(&mut self, pointer: &Expr, arms: &[(FunctionId, NodeId)]) -> Exit {
        let (facts, fact) = (self.facts, self.facts.of(self.frame, pointer));
        let pointer = self.pointer(pointer);
        let is_foreign = |&(object, _): &(usize, _)| match facts.objects.all[object].origin {
            Origin::Function(id) => arms.iter().all(|arm| arm.0 != id),
            // A pointer that may be foreign is called only once it has been recognised.
            Origin::Elsewhere
            | Origin::Pointee
            | Origin::Null
            | Origin::Variable(_)
            | Origin::Allocation { .. } => false,
        };
        let (mut exit, is_open) =
            (Exit::Stop(Some(Assumption::InvalidAccess)), fact.targets.iter().any(is_foreign));
        let mut test_first = |flow: &mut Flow, condition, then| {
            let otherwise = flow.beside(self.node, Vec::new(), std::mem::replace(&mut exit, Exit::Return));
            exit = Exit::branch(condition, then, otherwise);
        };
        if is_open {
            let construct = "a call of a function that is unknown or has another type".to_owned();
            let unknown = self.flow.unmodelled(self.node, construct, self.flat.nodes[self.node].position);
            test_first(&mut self.flow, !pointer.is_null(), unknown);
        }
        for &(function, arm) in arms.iter().rev() {
            let object = facts.objects.of_function(function);
            if fact.may_point_to(object) || (fact.may_point_to(ELSEWHERE) && facts.escaped[object]) {
                test_first(&mut self.flow, pointer.is_in(object) & pointer.offset.is_zero(), arm);
            }
        }
        exit
    }

    /// The value that a register gets. One that is missing or of another type is not modelled.
    fn passed(&mut self, slot: SlotId, value: Option<&Expr>) -> Value {
        let (flat, scalar) = (self.flat, scalar_of(self.flat.slots[slot].storage));
        match value.filter(|value| type_of(flat.program, flat.frames[self.frame].function, value) == scalar) {
            Some(value) => self.value(value),
            None => scalar.map(|scalar| self.foreign(scalar)).unwrap_or_default(),
        }
    }

    fn bind(&mut self, slot: SlotId, value: Option<&Expr>) {
        let value = self.passed(slot, value);
        self.set(slot, value);
    }

    fn set(&mut self, slot: SlotId, value: Value) {
        let register = self.register(slot);
        self.assign(register.into_iter().zip(value));
    }

    fn assign(&mut self, updates: impl IntoIterator<Item = (Term, Term)>) {
        let updates = only_to_variables(updates);
        if !updates.is_empty() {
            self.statements
                .push(Statement::Assign { updates, overflow: Term::any(self.overflows.iter().copied()) });
        }
    }

    fn require(&mut self, condition: Term, otherwise: Option<Assumption>) {
        self.note_overflow();
        if !condition.is_true() {
            self.statements.push(Statement::Require { condition, otherwise });
        }
    }

    /// Records the overflows of arithmetic that decides where the run goes.
    fn note_overflow(&mut self) {
        let condition = Term::any(self.overflows.drain(..));
        if !condition.is_false() {
            self.statements.push(Statement::Hazard { assumption: Assumption::SignedOverflow, condition });
        }
    }

    fn pointer(&mut self, expr: &Expr) -> Pointer {
        let value = self.value(expr);
        Pointer::of(&value).unwrap_or_else(|| self.unknown_pointer())
    }
}
