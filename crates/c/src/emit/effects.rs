//! What expressions read and write, to tell where the order of evaluation matters.

use std::collections::BTreeSet;
use std::ptr;
use std::sync::OnceLock;

use haltiff_graph::Action;
use haltiff_ir::{Assumption, Position};
use haltiff_typing::library::{Behaviour, Effect, MemoryFunction};
use haltiff_typing::tree::{Duration, Expr, Kind, ObjectId, RoutineId, Statement, Unit};
use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::Builder;
use super::value::trap;

/// A footprint with more objects counts as touching all of them.
const MOST_OBJECTS: usize = 64;

#[derive(Clone, Default)]
struct Footprint {
    /// Those that no pointer reaches.
    objects: BTreeSet<ObjectId>,
    memory: bool,
    everything: bool,
}

impl Footprint {
    fn is_empty(&self) -> bool {
        self.objects.is_empty() && !self.memory && !self.everything
    }

    fn add(&mut self, other: &Self) {
        self.objects.extend(&other.objects);
        self.memory |= other.memory;
        self.everything |= other.everything || self.objects.len() > MOST_OBJECTS;
        if self.everything {
            self.objects.clear();
        }
    }

    fn overlaps(&self, other: &Self, may_alias: bool) -> bool {
        (may_alias && self.memory && other.memory)
            || !self.objects.is_disjoint(&other.objects)
            || ((self.everything || other.everything) && !self.is_empty() && !other.is_empty())
    }
}

#[derive(Clone, Default)]
struct Effects {
    reads: Footprint,
    writes: Footprint,
    may_stop: bool,
    may_loop: bool,
    calls: bool,
    /// Those whose own effects are not yet counted.
    callees: Vec<RoutineId>,
}

impl Effects {
    fn add(&mut self, other: &Self) {
        self.reads.add(&other.reads);
        self.writes.add(&other.writes);
        self.may_stop |= other.may_stop;
        self.may_loop |= other.may_loop;
        self.calls |= other.calls;
    }

    fn disturbs(&self, other: &Self) -> bool {
        // Without a call between them, accesses that alias are undefined rather than unordered.
        let may_alias = self.calls || other.calls;
        [&other.reads, &other.writes].iter().any(|touched| self.writes.overlaps(touched, may_alias))
            || (self.may_stop && other.may_loop)
    }

    fn expression(&mut self, unit: &Unit, expression: &Expr) {
        self.operation(unit, expression);
        expression.operands().for_each(|operand| self.expression(unit, operand));
    }

    /// Without the operands.
    fn operation(&mut self, unit: &Unit, expression: &Expr) {
        match &expression.kind {
            Kind::Read(place) => touch(&mut self.reads, unit, place),
            Kind::Assign(pair) => touch(&mut self.writes, unit, &pair[0]),
            Kind::Update { parts, .. } => touch(&mut self.writes, unit, &parts[0]),
            Kind::Arithmetic(operator, pair) => self.may_stop |= trap(*operator, pair).is_some(),
            Kind::Deref(_) => self.may_stop = true,
            Kind::Call { callee, .. } => self.call(unit, callee.routine()),
            Kind::Block { statements, .. } => self.statements(unit, statements),
            _ => {}
        }
    }

    fn statements(&mut self, unit: &Unit, statements: &[Statement]) {
        for statement in statements {
            self.may_loop |= matches!(statement, Statement::Head(_, Some(_)));
            statement.expressions().for_each(|inner| self.expression(unit, inner));
        }
    }

    fn call(&mut self, unit: &Unit, callee: Option<RoutineId>) {
        self.calls = true;
        let Some(id) = callee else {
            (self.writes.everything, self.may_stop, self.may_loop) = (true, true, true);
            return;
        };
        if let Some((defined, _)) = unit.definition(id) {
            return self.callees.push(defined);
        }
        match &unit.routine(id).behaviour {
            Behaviour::Assume | Behaviour::Abort | Behaviour::Unreachable => self.may_stop = true,
            Behaviour::Memory(MemoryFunction::Malloc | MemoryFunction::Calloc | MemoryFunction::Alloca)
            | Behaviour::Nondet
            | Behaviour::Intrinsic(_)
            | Behaviour::Idle => {}
            Behaviour::Memory(_) | Behaviour::Defined { .. } => {
                (self.writes.memory, self.may_stop) = (true, true)
            }
            Behaviour::Described(contract) if !contract.effects.contains(&Effect::CallsBack) => {
                self.writes.memory |=
                    contract.effects.iter().any(|effect| !matches!(effect, Effect::Reads(_)));
            }
            Behaviour::Described(_)
            | Behaviour::Unknown { .. }
            | Behaviour::Exit { .. }
            | Behaviour::AtExit
            | Behaviour::Unmodelled(_) => {
                (self.writes.memory, self.may_stop) = (true, true);
                if unit.routines.iter().any(|routine| routine.address_taken || routine.destructor.is_some()) {
                    self.call(unit, None);
                }
            }
        }
    }
}

fn touch(footprint: &mut Footprint, unit: &Unit, place: &Expr) {
    let hidden = place.root().filter(|&id| !unit.object(id).address_taken);
    footprint.objects.extend(hidden);
    // Another file may hand out the address of a variable that it can name.
    footprint.memory |= hidden.is_none_or(|id| unit.object(id).duration == Duration::Foreign);
}

/// The effects of a call of each function of a file, computed when they are first needed.
#[derive(Default)]
pub struct Orders(OnceLock<Vec<Effects>>);

/// Keeps a long chain of operators from being walked once for each of them.
#[derive(Default)]
pub struct Summaries {
    known: FxHashMap<*const Expr, Effects>,
}

impl Summaries {
    fn of(&mut self, unit: &Unit, orders: &Orders, expression: &Expr) -> Effects {
        if let Some(effects) = self.known.get(&ptr::from_ref(expression)) {
            return effects.clone();
        }
        let mut effects = Effects::default();
        effects.operation(unit, expression);
        expression.operands().for_each(|operand| effects.add(&self.of(unit, orders, operand)));
        for id in std::mem::take(&mut effects.callees) {
            effects.add(&orders.0.get_or_init(|| Self::summarise(unit))[id.0]);
        }
        if expression.acts {
            self.known.insert(expression, effects.clone());
        }
        effects
    }

    fn summarise(unit: &Unit) -> Vec<Effects> {
        let mut all = Vec::new();
        let mut calls = DiGraph::<(), ()>::new();
        for routine in &unit.routines {
            let mut effects = Effects::default();
            routine.body.iter().for_each(|body| effects.statements(unit, &body.statements));
            for footprint in [&mut effects.reads, &mut effects.writes] {
                footprint.objects.retain(|&id| unit.object(id).duration != Duration::Automatic);
            }
            all.push(effects);
            calls.add_node(());
        }
        for (caller, effects) in all.iter().enumerate() {
            calls.extend_with_edges(
                effects.callees.iter().map(|id| (NodeIndex::new(caller), NodeIndex::new(id.0))),
            );
        }
        // Callees come first.
        for component in tarjan_scc(&calls) {
            let mut joint = Effects { may_loop: component.len() > 1, ..Effects::default() };
            for &member in &component {
                joint.may_loop |= calls.contains_edge(member, member);
                calls.neighbors(member).chain([member]).for_each(|node| joint.add(&all[node.index()]));
            }
            component.iter().for_each(|member| all[member.index()] = joint.clone());
        }
        all
    }
}

impl Builder<'_> {
    fn effects_of(&mut self, expression: &Expr) -> Effects {
        self.summaries.of(self.unit, &self.request.orders[self.file], expression)
    }

    /// Notes the assumption if the order of unsequenced operands could change the run.
    pub(super) fn check_order<'e>(&mut self, operands: impl IntoIterator<Item = &'e Expr>, at: Position) {
        let operands: Vec<_> = operands.into_iter().filter(|operand| operand.constant().is_none()).collect();
        if operands.len() > 1 && operands.iter().any(|operand| operand.acts) {
            let all: Vec<_> = operands.into_iter().map(|operand| self.effects_of(operand)).collect();
            self.lean_on_conflict(&all, at);
        }
    }

    pub(super) fn check_update_order(&mut self, place: &Expr, operand: &Expr) {
        if place.acts || operand.acts {
            let mut reading = self.effects_of(place);
            touch(&mut reading.reads, self.unit, place);
            let all = [reading, self.effects_of(operand)];
            self.lean_on_conflict(&all, place.at);
        }
    }

    fn lean_on_conflict(&mut self, operands: &[Effects], at: Position) {
        let mut earlier = Effects::default();
        for effects in operands {
            if effects.disturbs(&earlier) || earlier.disturbs(effects) {
                return self.emit(at, Action::Lean(Assumption::EvaluationOrder));
            }
            earlier.add(effects);
        }
    }
}
