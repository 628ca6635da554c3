//! The terms that stand beside the values of a run. A value without one does not depend on the draws.

use std::collections::BTreeMap;

use haltiff_graph::{
    Action, Callee, Comparison, Exit, Expr, IntType, Operator, Scalar, VariableId, operands,
};
use haltiff_ir::{Int, Term};
use haltiff_machine::{BlockKey, Receiver, Run, Value};
use rustc_hash::FxHashMap;

/// A larger term is given up for its value.
const LARGEST_TERM: u32 = 300;

#[derive(Clone, Copy, PartialEq)]
pub enum Shadow {
    Number(Term),
    /// `drift` is 0 in this run, and says how the offset depends on the draws.
    Pointer {
        drift: Term,
        origin: Option<Origin>,
    },
}

/// Of a pointer of the caller's: whether it is not null, and the object that it is to.
pub type Origin = (Term, Option<usize>);

/// What an instruction does to the shadows, once it has run.
pub enum Change {
    Registers(Vec<(usize, Option<Shadow>)>),
    /// The bytes at the address get these shadows, each with its offset and width.
    Memory {
        to: Value,
        size: i64,
        shadows: Vec<(i64, i64, Shadow)>,
    },
    None,
}

#[derive(Default)]
pub struct Shadows {
    registers: FxHashMap<usize, Shadow>,
    /// With the width of each.
    pub memory: BTreeMap<(BlockKey, i64), (i64, Shadow)>,
    originals: BTreeMap<(usize, i64), (i64, Shadow)>,
    /// The drift of each object that has joined another.
    placements: FxHashMap<usize, Term>,
    /// What the instruction at hand takes for granted: that its addresses and sizes stay as they are.
    pub pins: Vec<Term>,
}

impl Shadows {
    /// Notes that the pending draw has been answered with the variable, which has this value.
    pub fn draw(&mut self, run: &Run, (receiver, scalar): (Receiver, Scalar), variable: Term, value: &Int) {
        let size = scalar.size(run.program.data_model) as i64;
        let number = matches!(scalar, Scalar::Int(_)).then_some(Shadow::Number(variable));
        match receiver {
            Receiver::Target(target) | Receiver::Register(target) => {
                self.apply(Change::Registers(vec![(run.slot(target), number)]))
            }
            Receiver::Cell(to) => self.apply(Change::Memory {
                to,
                size,
                shadows: Vec::from_iter(number.map(|number| (0, size, number))),
            }),
            Receiver::Number { object, offset } => {
                self.originals.extend(number.map(|number| ((object, offset), (size, number))))
            }
            Receiver::Pointer { object, offset, target, .. } => {
                let pointee = (!value.is_zero()).then(|| run.caller.given.objects.len() - 1);
                let shadow = Shadow::Pointer {
                    drift: Term::int(0),
                    origin: Some((variable.above(Term::int(0)), pointee)),
                };
                self.originals.insert((object, offset), (size, shadow));
                self.registers.extend(target.map(|target| (run.slot(target.0), shadow)));
            }
            Receiver::Joins { .. } | Receiver::Callbacks => {}
            Receiver::Distance { mover, .. } => {
                _ = self.placements.insert(mover, variable.plus(-value).scaled(run.stride(mover)))
            }
        }
    }

    /// Looks at the instruction or the return that runs next.
    pub fn plan(&mut self, run: &mut Run) -> Change {
        let Some(instruction) = run.instruction() else {
            let (Exit::Return(value), Some(caller)) = (&run.frame.block.exit, run.callers.last().copied())
            else {
                return Change::None;
            };
            let slot =
                operands::target(&caller.block.instructions[caller.done].action).map(|target| match target {
                    VariableId::Global(index) => index as usize,
                    VariableId::Local(index) => caller.base + index as usize,
                });
            let shadow = value.as_ref().and_then(|value| self.of(run, value));
            return Change::Registers(Vec::from_iter(slot.map(|slot| (slot, shadow))));
        };
        match &instruction.action {
            Action::Assign { target, value } => {
                Change::Registers(vec![(run.slot(*target), self.of(run, value))])
            }
            Action::Load { target, address } => {
                let address = self.pinned(run, address);
                Change::Registers(vec![(
                    run.slot(*target),
                    self.load(run, address, run.register_type(*target)),
                )])
            }
            Action::Store { address, value, scalar } => {
                let (to, size) = (self.pinned(run, address), scalar.size(run.program.data_model) as i64);
                Change::Memory {
                    to,
                    size,
                    shadows: Vec::from_iter(self.of(run, value).map(|shadow| (0, size, shadow))),
                }
            }
            Action::Copy { to, from, size, .. } => {
                let (to, from, size) = (self.pinned(run, to), self.pinned(run, from), self.count(run, size));
                let Value::Address(key, start) = from else { return Change::None };
                let copied = self.memory.range((key, start)..(key, start.saturating_add(size)));
                Change::Memory {
                    to,
                    size,
                    shadows: copied.map(|(at, (width, shadow))| (at.1 - start, *width, *shadow)).collect(),
                }
            }
            Action::Fill { to, size, .. } | Action::Scramble { to, size: Some(size) } => {
                Change::Memory { to: self.pinned(run, to), size: self.count(run, size), shadows: Vec::new() }
            }
            Action::Call { callee, arguments, .. } => {
                let callee = match callee {
                    Callee::Direct(callee) => *callee,
                    Callee::Indirect(pointer) if let Value::Function(callee) = run.evaluate(pointer) => {
                        callee
                    }
                    Callee::Indirect(_) => return Change::None,
                };
                let (base, parameters) = (run.registers.len(), &run.program.function(callee).parameters);
                let slot = |parameter: &VariableId| {
                    if let VariableId::Local(index) = parameter { base + *index as usize } else { 0 }
                };
                Change::Registers(
                    parameters
                        .iter()
                        .zip(arguments)
                        .map(|(parameter, argument)| (slot(parameter), self.of(run, argument)))
                        .collect(),
                )
            }
            action => {
                if let Action::Recognise { pointer, .. } | Action::StreamState { handle: pointer, .. } =
                    action
                {
                    self.pinned(run, pointer);
                }
                Change::Registers(Vec::from_iter(
                    operands::target(action).map(|target| (run.slot(target), None)),
                ))
            }
        }
    }

    pub fn apply(&mut self, change: Change) {
        match change {
            Change::Registers(values) => {
                for (slot, shadow) in values {
                    match shadow {
                        Some(shadow) => self.registers.insert(slot, shadow),
                        None => self.registers.remove(&slot),
                    };
                }
            }
            Change::Memory { to: Value::Address(key, start), size, shadows } => {
                let near = self.memory.range((key, start - 15)..(key, start.saturating_add(size.max(0))));
                let overwritten = Vec::from_iter(
                    near.filter(|(at, (width, _))| at.1 + width > start).map(|known| *known.0),
                );
                overwritten.iter().for_each(|at| _ = self.memory.remove(at));
                self.memory.extend(
                    shadows
                        .into_iter()
                        .map(|(offset, width, shadow)| ((key, start + offset), (width, shadow))),
                );
            }
            Change::Memory { .. } | Change::None => {}
        }
    }

    /// The value of an integer, or the offset of a pointer.
    pub fn term(&self, value: Value, shadow: Option<Shadow>) -> Option<Term> {
        match (value, shadow) {
            (Value::Int(_), Some(Shadow::Number(term))) => Some(term),
            (Value::Int(value), _) => Some(Term::int(value)),
            (Value::Address(_, offset), Some(Shadow::Pointer { drift, origin })) => {
                let placement = origin.and_then(|origin| self.placements.get(&origin.1?));
                Some(placement.map_or(drift, |placement| drift + *placement).plus(offset))
            }
            (Value::Address(_, offset), _) => Some(Term::int(offset)),
            _ => None,
        }
    }

    pub fn register(&self, run: &Run, variable: VariableId) -> Option<Shadow> {
        self.registers.get(&run.slot(variable)).copied()
    }

    /// The value of an operand, which the rest of the run relies on.
    fn pinned(&mut self, run: &mut Run, expr: &Expr) -> Value {
        let (value, shadow) = (run.evaluate(expr), self.of(run, expr));
        if let Some(Shadow::Pointer { origin: Some((is_set, _)), .. }) = shadow {
            self.pins.push(is_set);
        }
        self.pins.extend(
            self.term(value, shadow).zip(self.term(value, None)).map(|(term, known)| term.equals(known)),
        );
        value
    }

    fn count(&mut self, run: &mut Run, size: &Expr) -> i64 {
        if let Value::Int(size) = self.pinned(run, size) { size.clamp(0, i32::MAX.into()) as i64 } else { 0 }
    }

    pub fn load(&self, run: &Run, address: Value, scalar: Scalar) -> Option<Shadow> {
        let (Value::Address(key, offset), size) = (address, scalar.size(run.program.data_model) as i64)
        else {
            return None;
        };
        let typed = |shadow: Shadow| match (shadow, scalar) {
            (Shadow::Number(term), Scalar::Int(int)) => Some(Shadow::Number(wrapped(term, int))),
            (Shadow::Pointer { .. }, Scalar::Pointer) => Some(shadow),
            _ => None,
        };
        if let Some((width, shadow)) = self.memory.get(&(key, offset)) {
            return (*width == size).then(|| typed(*shadow))?;
        }
        let origins: Vec<_> = (run.caller.version > 0)
            .then(|| run.origins(address, size as u64).into_iter().collect::<Option<_>>())??;
        if let Some((_, shadow)) = self.originals.get(&origins[0]).filter(|known| known.0 == size) {
            return typed(*shadow);
        }
        let byte = |at: &(usize, i64)| match self.originals.range(..=*at).next_back()? {
            (start, (_, Shadow::Number(term))) => Some(
                term.floor_div(Term::int(Int::ONE << (8 * (at.1 - start.1).clamp(0, 15) as usize)))
                    .modulo(Term::int(256)),
            ),
            _ => None,
        };
        typed(Shadow::Number(
            origins.iter().rev().try_fold(Term::int(0), |high, at| Some(high.scaled(256) + byte(at)?))?,
        ))
    }

    pub fn of(&self, run: &mut Run, expr: &Expr) -> Option<Shadow> {
        let integers = run.program.integers;
        let number = match expr {
            Expr::Read(variable) => return self.register(run, *variable),
            Expr::Arithmetic(operator, int, a, b) => {
                let (a, b) = self.operands(run, a, b)?;
                let exact = arithmetic(*operator, a, b)?;
                if integers.wraps(*int) { wrapped(exact, *int) } else { exact }
            }
            Expr::Compare(comparison, scalar, a, b) => {
                self.compare(run, *comparison, *scalar, [a, b])?.indicator()
            }
            Expr::Convert { from: Scalar::Int(from), to: Scalar::Int(to), value } => {
                let Shadow::Number(term) = self.of(run, value)? else { return None };
                if integers.conversion_wraps(*from, *to) { wrapped(term, *to) } else { term }
            }
            Expr::Convert { from: Scalar::Int(_), to: Scalar::Pointer, value } => return self.of(run, value),
            Expr::Offset { base, index, stride } => {
                let (drift, origin) = match self.of(run, base) {
                    Some(Shadow::Pointer { drift, origin }) => (drift, origin),
                    _ => (Term::int(0), None),
                };
                let drift = match (self.of(run, index), run.evaluate(index)) {
                    (Some(Shadow::Number(term)), Value::Int(value)) => {
                        drift + term.plus(-value).scaled(*stride)
                    }
                    _ => drift,
                };
                return (origin.is_some() || drift.as_int().is_none())
                    .then_some(Shadow::Pointer { drift, origin })
                    .filter(|_| drift.size() <= LARGEST_TERM);
            }
            Expr::Distance(a, b) => self.operands(run, a, b).map(|(a, b)| a - b)?,
            Expr::Select { condition, then, otherwise } => {
                let (holds, shadow) = (run.holds(condition)?, self.of(run, condition));
                let (Some(Shadow::Number(test)), Scalar::Int(_)) = (shadow, run.type_of(then)) else {
                    return self.of(run, if holds { then } else { otherwise });
                };
                Term::ite(test.is_zero(), self.value(run, otherwise)?, self.value(run, then)?)
            }
            _ => return None,
        };
        (number.as_int().is_none() && number.size() <= LARGEST_TERM).then_some(Shadow::Number(number))
    }

    fn value(&self, run: &mut Run, expr: &Expr) -> Option<Term> {
        let shadow = self.of(run, expr);
        self.term(run.evaluate(expr), shadow)
    }

    /// `None` unless one of them has a shadow.
    fn operands(&self, run: &mut Run, a: &Expr, b: &Expr) -> Option<(Term, Term)> {
        let shadows = (self.of(run, a), self.of(run, b));
        (shadows != (None, None))
            .then(|| self.term(run.evaluate(a), shadows.0).zip(self.term(run.evaluate(b), shadows.1)))?
    }

    fn compare(
        &self,
        run: &mut Run,
        comparison: Comparison,
        scalar: Scalar,
        [a, b]: [&Expr; 2],
    ) -> Option<Term> {
        let (a, b) = match (scalar, run.evaluate(a), run.evaluate(b)) {
            (Scalar::Pointer, Value::Address(left, _), Value::Address(right, _)) if left != right => {
                return None;
            }
            (Scalar::Pointer, Value::Int(0), _) | (Scalar::Pointer, _, Value::Int(0)) => {
                let [a, b] = [a, b].map(|side| match (self.of(run, side), run.evaluate(side)) {
                    (Some(Shadow::Pointer { origin: Some(origin), .. }), _) => origin.0.indicator(),
                    (_, value) => Term::int(u8::from(value != Value::Int(0))),
                });
                (a, b)
            }
            _ => self.operands(run, a, b)?,
        };
        Some(comparison.of(a, b))
    }
}

fn wrapped(term: Term, int: IntType) -> Term {
    term.wrapped(&int.min(), int.bits.into())
}

fn arithmetic(operator: Operator, a: Term, b: Term) -> Option<Term> {
    let power = || Some(Int::ONE << usize::try_from(b.as_int()?).ok().filter(|count| *count < 128)?);
    Some(match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a.truncating_div(b),
        Operator::Remainder => a.truncating_rem(b),
        Operator::ShiftLeft => a.scaled(power()?),
        Operator::ShiftRight => a.floor_div(Term::int(power()?)),
        Operator::And => a.bit_and(b),
        Operator::Or => a.bit_or(b),
        Operator::Xor => a.bit_xor(b),
    })
}
