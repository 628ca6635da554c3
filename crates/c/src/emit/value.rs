//! Expressions, with their side effects and traps taken out in one fixed order.

use std::mem::replace;

use haltiff_graph::{
    Action, BlockId, Comparison, Exit, Expr, IntType, Integers, Operator, Scalar, VariableId,
};
use haltiff_ir::{Assumption, Int, Position};
use haltiff_typing::tree::{self, Kind};
use haltiff_typing::types::Type;

use super::bit_field::field_value;
use super::exprs::{NOTHING, compare, convert, zero};
use super::place::Place;
use super::{Builder, scalar};

impl<'a> Builder<'a> {
    /// The result must be used before anything else is emitted, or be settled. An aggregate gives its address.
    pub(super) fn value(&mut self, source: &'a tree::Expr) -> Expr {
        let (ty, at) = (&source.ty, source.at);
        match &source.kind {
            Kind::Int(value) => self.constant(value, ty),
            Kind::Float(value) => match scalar(ty) {
                Scalar::Float(float) => Expr::Float(*value, float),
                other => zero(other),
            },
            Kind::Routine(id) => self.function_address(*id, at),
            Kind::Object(_) | Kind::Deref(_) | Kind::Member { .. } | Kind::Literal(..) => {
                self.place(source).address()
            }
            Kind::Address(place) => self.value(place),
            Kind::Read(source) => {
                let place = self.place(source);
                self.load(place, source, ty)
            }
            Kind::Convert(inner) if ty.is_void() => {
                self.effect(inner);
                NOTHING
            }
            Kind::Convert(inner) => {
                self.contact.supplies_values |= ty.pointee().is_some() && inner.constant().is_none();
                convert(self.value(inner), scalar(&inner.ty), scalar(ty))
            }
            Kind::Arithmetic(operator, pair) => self.arithmetic(*operator, pair, at),
            Kind::FloatArithmetic(operator, pair) => match (scalar(ty), self.pair(pair, false)) {
                (Scalar::Float(float), (a, b)) => Expr::FloatArithmetic(*operator, float, a, b),
                (other, _) => zero(other),
            },
            Kind::Compare(comparison, pair) => {
                if let Kind::Call { closing, .. } = &pair[0].kind
                    && pair[1].constant().is_some_and(Int::is_zero)
                {
                    self.frame.sign_only = Some(*closing);
                }
                let (a, b) = self.pair(pair, true);
                Expr::Compare(*comparison, scalar(&pair[0].ty), a, b)
            }
            Kind::Offset(pair, stride) => {
                let (base, index) = self.pair(pair, false);
                self.offset(base, *index, scalar(&pair[1].ty), *stride)
            }
            Kind::Distance(pair) => {
                let (a, b) = self.pair(pair, false);
                Expr::Distance(a, b)
            }
            Kind::Conditional(parts) => self.conditional(parts, ty, at),
            Kind::Sequence(list) => self.all_but_last(list).map_or(NOTHING, |last| self.value(last)),
            Kind::Assign(pair) => self.assign(pair, Some(ty), at),
            Kind::Update { parts, yields_old } => self.update(parts, *yields_old, Some(ty), at),
            Kind::Old => self.frame.update.as_ref().map_or(NOTHING, |(old, _)| old.clone()),
            Kind::Operand => self.frame.update.as_ref().map_or(NOTHING, |(_, operand)| operand.clone()),
            Kind::Call { callee, arguments, closing } => self.call(ty, callee, arguments, *closing),
            Kind::Block { scope, statements, value } => {
                self.statement_expression(*scope, statements, value.as_deref(), at)
            }
            Kind::Havoc => self.compute(ty, at, |target| Action::Havoc { target }),
            Kind::Approximated(operands) => {
                self.check_order(operands, at);
                for operand in operands {
                    // A vector may hold addresses, and the result parts of them.
                    match self.value(operand) {
                        address if operand.ty.is_record() => self.emit(at, Action::Disclose(address)),
                        _ => {}
                    }
                }
                self.unknown_value(ty, at)
            }
            Kind::Unmodelled(construct) => {
                self.unmodelled(at, construct);
                zero(scalar(ty))
            }
        }
    }

    /// The value, with any draw in it named after `receiver`.
    pub(super) fn value_for(&mut self, receiver: Option<&'a str>, source: &'a tree::Expr) -> Expr {
        let outer = replace(&mut self.frame.receiver, receiver);
        let value = self.value(source);
        self.frame.receiver = outer;
        value
    }

    /// Evaluates an expression whose value is not used.
    pub(super) fn effect(&mut self, source: &'a tree::Expr) {
        match &source.kind {
            _ if self.unit.is_literal(source) => {}
            Kind::Assign(pair) => drop(self.assign(pair, None, source.at)),
            Kind::Update { parts, .. } => drop(self.update(parts, false, None, source.at)),
            Kind::Sequence(list) => list.iter().for_each(|item| self.effect(item)),
            Kind::Conditional(parts) => self.either(parts, |builder, branch| builder.effect(branch)),
            Kind::Call { callee, arguments, closing } if self.has_optional_result(callee) => {
                drop(self.call(&Type::void(), callee, arguments, *closing))
            }
            _ => drop(self.value_for(None, source)),
        }
    }

    fn all_but_last(&mut self, list: &'a [tree::Expr]) -> Option<&'a tree::Expr> {
        let (last, before) = list.split_last()?;
        before.iter().for_each(|item| self.effect(item));
        Some(last)
    }

    /// Goes to one of two blocks, as a condition is true or false.
    pub(super) fn branch(&mut self, condition: &'a tree::Expr, then: BlockId, otherwise: BlockId) {
        if let Kind::Conditional(parts) = &condition.kind {
            return self.either(parts, |builder, branch| builder.branch(branch, then, otherwise));
        }
        let value = self.value(condition);
        self.frame.blocks.branch_at(condition.at, value, then, otherwise);
    }

    fn either(&mut self, parts: &'a [tree::Expr; 3], mut each: impl FnMut(&mut Self, &'a tree::Expr)) {
        let [then, otherwise, end] = [(); 3].map(|()| self.frame.blocks.add());
        self.branch(&parts[0], then, otherwise);
        for (block, branch) in [(then, &parts[1]), (otherwise, &parts[2])] {
            self.frame.blocks.join(block);
            each(self, branch);
            self.frame.blocks.jump(end);
        }
        self.frame.blocks.join(end);
    }

    fn conditional(&mut self, parts: &'a [tree::Expr; 3], ty: &Type, at: Position) -> Expr {
        if ty.is_void() {
            self.either(parts, |builder, branch| builder.effect(branch));
            return NOTHING;
        }
        if parts.iter().rev().all(|part| !part.acts) && parts.iter().all(|part| self.is_plain(part)) {
            let [condition, then, otherwise] = parts.each_ref().map(|part| Box::new(self.value(part)));
            return Expr::Select { condition, then, otherwise };
        }
        let target = self.temporary(ty, at);
        self.either(parts, |builder, branch| {
            let value = builder.value(branch);
            builder.emit(at, Action::Assign { target, value });
        });
        Expr::Read(target)
    }

    /// Whether the expression only computes with registers, and cannot trap.
    pub(super) fn is_plain(&self, source: &tree::Expr) -> bool {
        match &source.kind {
            Kind::Read(place) => {
                matches!(place.kind, Kind::Object(id) if self.is_register(id) && self.obstacle(id).is_none())
            }
            _ => is_plain_operation(source) && source.operands().all(|operand| self.is_plain(operand)),
        }
    }

    pub(super) fn is_temporary(&self, value: &Expr) -> bool {
        matches!(value, Expr::Read(VariableId::Local(index)) if self.frame.locals[*index as usize].name.is_none())
    }

    /// A small expression for the value as it is now, whatever is assigned later.
    pub(super) fn settle(&mut self, value: Expr, ty: &Type, at: Position) -> Expr {
        match value {
            Expr::Int(..) | Expr::Float(..) | Expr::Null | Expr::Address(_) | Expr::Function(_) => value,
            _ if self.is_temporary(&value) => value,
            _ => self.compute(ty, at, |target| Action::Assign { target, value }),
        }
    }

    /// A small expression for the value, good until the next assignment.
    pub(super) fn share(&mut self, value: Expr, ty: &Type, at: Position) -> Expr {
        if matches!(value, Expr::Read(_)) { value } else { self.settle(value, ty, at) }
    }

    /// The value, safe from what `later` does.
    fn value_before(&mut self, source: &'a tree::Expr, later: &tree::Expr) -> Expr {
        let value = self.value(source);
        if later.acts { self.settle(value, &source.ty, source.at) } else { value }
    }

    /// gcc goes from left to right, but moves a plain variable to the right where the operator allows.
    fn pair(&mut self, [a, b]: &'a [tree::Expr; 2], may_swap: bool) -> (Box<Expr>, Box<Expr>) {
        self.check_order([a, b], a.at);
        if may_swap && b.acts && matches!(&a.kind, Kind::Read(place) if matches!(place.kind, Kind::Object(_)))
        {
            let second = self.value(b);
            return (Box::new(self.value(a)), Box::new(second));
        }
        (Box::new(self.value_before(a, b)), Box::new(self.value(b)))
    }

    /// An index as wide as an address wraps with it, so a huge one moves the pointer back.
    fn offset(&self, base: Box<Expr>, index: Expr, ty: Scalar, stride: i64) -> Expr {
        let word = self.unit.types.word(true).int;
        let (index, stride) = match (index, ty) {
            (index, _) if self.integers == Integers::Unbounded => (index, stride),
            (Expr::Int(index, _), _) if !word.holds(&(&index * stride)) => {
                (Expr::Int(word.wrap(&(index * stride)), word), 1)
            }
            (index, Scalar::Int(int)) if int.bits >= word.bits => {
                (convert(index, ty, Scalar::Int(word)), stride)
            }
            (index, _) => (index, stride),
        };
        Expr::Offset { base, index: Box::new(index), stride }
    }

    fn constant(&self, value: &Int, ty: &Type) -> Expr {
        let word = self.unit.types.word(false).int;
        match scalar(ty) {
            Scalar::Int(int) => Expr::Int(value.clone(), int),
            _ if value.is_zero() => Expr::Null,
            other => convert(Expr::Int(value.clone(), word), Scalar::Int(word), other),
        }
    }

    fn arithmetic(&mut self, operator: Operator, pair: &'a [tree::Expr; 2], at: Position) -> Expr {
        let commutes = matches!(
            operator,
            Operator::Add | Operator::Multiply | Operator::And | Operator::Or | Operator::Xor
        );
        let (a, mut b) = self.pair(pair, commutes);
        let [int, count] =
            pair.each_ref().map(|operand| operand.ty.integer().map_or(IntType::INT, |integer| integer.int));
        if let Some(assumption) = trap(operator, pair) {
            *b = self.share(*b, &pair[1].ty, at);
            let tests: &[_] = match assumption {
                Assumption::DivisionByZero => &[(Comparison::NotEqual, 0)],
                _ => &[(Comparison::GreaterOrEqual, 0), (Comparison::Less, int.bits)],
            };
            for &(comparison, bound) in tests {
                let holds = match &*b {
                    // A good constant needs no test, so this one is bad.
                    Expr::Int(..) if pair[1].constant().is_some() => zero(Scalar::Int(count)),
                    _ => compare(comparison, (*b).clone(), bound.into(), count),
                };
                self.require(holds, Some(assumption.clone()));
            }
        }
        Expr::Arithmetic(operator, int, a, b)
    }

    /// Ends the run unless the condition holds.
    pub(super) fn require(&mut self, condition: Expr, assumption: Option<Assumption>) {
        let blocks = &mut self.frame.blocks;
        let [holds, fails] = [(); 2].map(|()| blocks.add());
        blocks.branch(condition, holds, fails);
        blocks.join(fails);
        blocks.end(Exit::Stop(assumption));
        blocks.join(holds);
    }

    fn receiver(&self, place: &tree::Expr) -> Option<&'a str> {
        if let Kind::Object(id) = place.kind { self.unit.object(id).name.as_deref() } else { None }
    }

    /// gcc computes the value before the place, unless the value is that of a call.
    fn assign(&mut self, [target, source]: &'a [tree::Expr; 2], result: Option<&Type>, at: Position) -> Expr {
        let unconverted = if let Kind::Convert(inner) = &source.kind { inner } else { source };
        if let Kind::Call { closing, .. } = unconverted.kind {
            self.frame.landing = Some((target, closing));
        }
        self.check_order(target.operands().filter(|_| target.root().is_none()).chain([source]), at);
        let receiver = self.receiver(target);
        let (place, value) = if matches!(source.kind, Kind::Call { .. }) {
            (self.settled_place(target), self.value_for(receiver, source))
        } else {
            let value = self.value_for(receiver, source);
            let value = if target.acts { self.settle(value, &source.ty, at) } else { value };
            (self.place(target), value)
        };
        self.accessing(Some(target), |builder| builder.store_and_yield(place, value, &target.ty, result, at))
    }

    fn settled_place(&mut self, target: &'a tree::Expr) -> Place {
        match self.place(target) {
            place if target.root().is_some() => place,
            Place::Memory(address) => Place::Memory(self.settle(address, &Type::void(), target.at)),
            Place::Bits(address, bits) => Place::Bits(self.settle(address, &Type::void(), target.at), bits),
            register @ Place::Register(_) => register,
        }
    }

    /// Stores a value of type `ty`, and gives what the place then holds if a `result` is wanted.
    fn store_and_yield(
        &mut self,
        place: Place,
        value: Expr,
        ty: &Type,
        result: Option<&Type>,
        at: Position,
    ) -> Expr {
        let value = match (&place, result) {
            (Place::Memory(_) | Place::Bits(..), Some(_)) => self.share(value, ty, at),
            _ => value,
        };
        let held = match (&place, result, scalar(ty)) {
            (_, None, _) => NOTHING,
            (Place::Register(variable), ..) => Expr::Read(*variable),
            (Place::Bits(_, bits), Some(result), Scalar::Int(int)) => {
                field_value(value.clone(), int, *bits, ty, result)
            }
            _ => value.clone(),
        };
        self.store(place, value, ty, at);
        held
    }

    fn update(
        &mut self,
        parts: &'a [tree::Expr; 3],
        yields_old: bool,
        result: Option<&Type>,
        at: Position,
    ) -> Expr {
        let [target, operand, new] = parts;
        self.check_update_order(target, operand);
        let operand = self.value_before(operand, target);
        let place = if target.acts { self.settled_place(target) } else { self.place(target) };
        let ty = target.value_type();
        let old = self.load(place.clone(), target, &ty);
        let old = if yields_old { self.settle(old, &ty, at) } else { old };
        self.frame.update = Some((old.clone(), operand));
        let new = self.value(new);
        let held = self.accessing(Some(target), |builder| {
            builder.store_and_yield(place, new, &target.ty, result.filter(|_| !yields_old), at)
        });
        if yields_old { old } else { held }
    }
}

/// The undefined behaviour that the operation may have.
pub(super) fn trap(operator: Operator, [a, b]: &[tree::Expr; 2]) -> Option<Assumption> {
    let bits = a.ty.integer().map_or(0, |integer| integer.int.bits);
    match operator {
        Operator::Divide | Operator::Remainder => {
            b.constant().is_none_or(Int::is_zero).then_some(Assumption::DivisionByZero)
        }
        Operator::ShiftLeft | Operator::ShiftRight => {
            let is_valid =
                b.constant().is_some_and(|count| u8::try_from(count).is_ok_and(|count| count < bits));
            (!is_valid).then_some(Assumption::InvalidShift)
        }
        Operator::Add
        | Operator::Subtract
        | Operator::Multiply
        | Operator::And
        | Operator::Or
        | Operator::Xor => None,
    }
}

/// Whether the outermost operation only computes with its operands, and cannot trap.
pub(super) fn is_plain_operation(source: &tree::Expr) -> bool {
    match &source.kind {
        Kind::Arithmetic(operator, pair) => trap(*operator, pair).is_none(),
        Kind::Int(_) | Kind::Float(_) | Kind::Convert(_) | Kind::FloatArithmetic(..) | Kind::Compare(..) => {
            true
        }
        Kind::Offset(..) | Kind::Distance(_) | Kind::Conditional(_) | Kind::Sequence(_) => true,
        _ => false,
    }
}
