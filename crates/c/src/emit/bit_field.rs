//! Bit-fields as shifts and masks. No step relies on wrapping, so they work for unbounded integers too.

use haltiff_graph::{Action, Expr, IntType, Operator, Scalar};
use haltiff_ir::{Int, Position};
use haltiff_typing::types::{BitField, Integer, Rank, Type};

use super::exprs::convert;
use super::{Builder, scalar};

impl Builder<'_> {
    fn unit_type(&self, bits: BitField) -> Integer {
        let mut integers = self.unit.types.integers(Rank::Char, false);
        integers.find(|integer| integer.int.bits == bits.unit).expect("a unit has the size of an integer")
    }

    fn load_unit(&mut self, address: Expr, bits: BitField, at: Position) -> Expr {
        self.compute(&self.unit_type(bits).into(), at, |target| Action::Load { target, address })
    }

    pub(super) fn load_bits(
        &mut self,
        address: Expr,
        bits: BitField,
        declared: &Type,
        ty: &Type,
        at: Position,
    ) -> Expr {
        let unit = self.unit_type(bits).int;
        let shifted = apply(Operator::ShiftRight, unit, self.load_unit(address, bits, at), bits.shift.into());
        field_value(shifted, unit, bits, declared, ty)
    }

    pub(super) fn store_bits(&mut self, address: Expr, bits: BitField, value: Expr, ty: &Type, at: Position) {
        let (unit, address) = (self.unit_type(bits).int, self.settle(address, &Type::void(), at));
        let old = self.load_unit(address.clone(), bits, at);
        let kept = apply(Operator::And, unit, old, unit.max() - (mask(bits) << usize::from(bits.shift)));
        let field = apply(Operator::And, unit, convert(value, scalar(ty), Scalar::Int(unit)), mask(bits));
        let placed = apply(Operator::ShiftLeft, unit, field, bits.shift.into());
        let value = Expr::Arithmetic(Operator::Or, unit, Box::new(kept), Box::new(placed));
        self.emit(at, Action::Store { address, value, scalar: Scalar::Int(unit) });
    }
}

/// What the low bits of `value` mean in a bit-field of the `declared` type, as a value of type `ty`.
pub fn field_value(value: Expr, from: IntType, bits: BitField, declared: &Type, ty: &Type) -> Expr {
    let low = apply(Operator::And, from, value.clone(), mask(bits));
    match (scalar(declared), scalar(ty)) {
        (Scalar::Int(declared), to) if declared.bits == bits.width => {
            convert(if bits.width < from.bits { low } else { value }, Scalar::Int(from), to)
        }
        (Scalar::Int(declared), to) if declared.signed => {
            let sign = Int::ONE << usize::from(bits.width - 1);
            let flipped = apply(
                Operator::Xor,
                declared,
                convert(low, Scalar::Int(from), Scalar::Int(declared)),
                sign.clone(),
            );
            convert(apply(Operator::Subtract, declared, flipped, sign), Scalar::Int(declared), to)
        }
        (_, to) => convert(low, Scalar::Int(from), to),
    }
}

fn mask(bits: BitField) -> Int {
    (Int::ONE << usize::from(bits.width)) - Int::ONE
}

fn apply(operator: Operator, int: IntType, value: Expr, constant: Int) -> Expr {
    if constant.is_zero() && operator != Operator::And {
        return value;
    }
    Expr::Arithmetic(operator, int, Box::new(value), Box::new(Expr::Int(constant, int)))
}
