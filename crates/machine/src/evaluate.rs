//! The values of expressions.

use std::cmp::Ordering;

use haltiff_graph::{Comparison, DataModel, Expr, IntType, Integers, Operator, Scalar, Storage, VariableId};
use haltiff_ir::Assumption;

use crate::memory::{Maker, NULL_PAGE};
use crate::pause::Want;
use crate::state::Run;
use crate::value::{self, BlockKey, Value, fits};

impl Run<'_> {
    /// Notes in [`Run::wanting`] the first thing that is still to be drawn. The result is void then.
    #[inline(always)]
    pub fn evaluate(&mut self, expr: &Expr) -> Value {
        if let Expr::Read(variable) = expr {
            self.read(*variable)
        } else if let Expr::Int(value, _) = expr {
            i128::try_from(value).map_or(Value::Unknown, Value::Int)
        } else {
            self.compute(expr)
        }
    }

    #[inline(always)]
    fn read(&mut self, variable: VariableId) -> Value {
        let value = self.register(variable);
        let Value::Uninitialised(point) = value else { return value };
        self.wanting.get_or_insert(Want::Register(variable, point));
        Value::Unknown
    }

    fn compute(&mut self, expr: &Expr) -> Value {
        match expr {
            Expr::Int(..) | Expr::Read(_) => self.evaluate(expr),
            Expr::Float(value, float) => Value::rounded(*value, *float),
            Expr::Null => Value::Int(0),
            Expr::Address(variable) => self.register(*variable),
            Expr::Function(function) => Value::Function(*function),
            Expr::Arithmetic(operator, int, left, right) => match (self.evaluate(left), self.evaluate(right))
            {
                (Value::Int(left), Value::Int(right)) => self.arithmetic(*operator, *int, left, right),
                (left, right) => {
                    let can_overflow = matches!(
                        operator,
                        Operator::Add | Operator::Subtract | Operator::Multiply | Operator::ShiftLeft
                    );
                    self.overflowed |=
                        self.is_widened && can_overflow && int.signed && self.program.integers == Integers::C;
                    self.address_arithmetic(*operator, *int, left, right)
                }
            },
            Expr::FloatArithmetic(operator, float, left, right) => {
                let result =
                    value::float_arithmetic(*operator, *float, self.evaluate(left), self.evaluate(right));
                self.rounded(result)
            }
            Expr::Compare(comparison, scalar, left, right) => {
                Value::truth(self.test(*comparison, *scalar, left, right))
            }
            Expr::Convert { from, to, value } => {
                let value = self.evaluate(value);
                let result = self.convert(value, *from, *to);
                if matches!(result, Value::Float(number) if !value.is(number)) {
                    self.rounded(result)
                } else {
                    result
                }
            }
            Expr::Offset { base, index, stride } => match (self.evaluate(base), self.evaluate(index)) {
                (base, Value::Int(index)) => self.moved(base, index.checked_mul((*stride).into())),
                _ => Value::Unknown,
            },
            Expr::Distance(to, from) => {
                let (to, from) = (self.evaluate(to), self.evaluate(from));
                self.relate(to, from, true);
                let distance = distance(to, from);
                distance
                    .filter(|bytes| fits(*bytes, self.pointer_sized(true)))
                    .map_or(Value::Unknown, Value::Int)
            }
            Expr::Select { condition, then, otherwise } => match self.holds(condition) {
                Some(holds) => self.evaluate(if holds { then } else { otherwise }),
                None => Value::Unknown,
            },
        }
    }

    /// The x87, which 32-bit code uses, may keep more digits of a result.
    fn rounded(&mut self, result: Value) -> Value {
        if self.program.data_model == DataModel::Ilp32 && result != Value::Unknown {
            self.assumptions.insert(Assumption::Precision);
        }
        result
    }

    /// Whether an integer is not 0, if that is known.
    #[inline]
    pub fn holds(&mut self, condition: &Expr) -> Option<bool> {
        if let Expr::Compare(comparison, scalar, left, right) = condition {
            return self.test(*comparison, *scalar, left, right);
        }
        match self.evaluate(condition) {
            Value::Int(value) => Some(value != 0),
            other => self.equal(other, Value::Int(0)).map(|equal| !equal),
        }
    }

    #[inline(always)]
    fn test(&mut self, comparison: Comparison, scalar: Scalar, left: &Expr, right: &Expr) -> Option<bool> {
        let order = match (self.evaluate(left), self.evaluate(right)) {
            (Value::Int(left), Value::Int(right)) => left.cmp(&right),
            (Value::Float(left), Value::Float(right)) => match left.partial_cmp(&right) {
                Some(order) => order,
                None => return Some(comparison == Comparison::NotEqual),
            },
            (left, right) if matches!(comparison, Comparison::Equal | Comparison::NotEqual) => {
                self.relate(left, right, false);
                return self.equal(left, right).map(|equal| equal == (comparison == Comparison::Equal));
            }
            (left, right) => {
                self.relate(left, right, true);
                self.address_order(scalar, left, right)?
            }
        };
        Some(match comparison {
            Comparison::Equal => order.is_eq(),
            Comparison::NotEqual => order.is_ne(),
            Comparison::Less => order.is_lt(),
            Comparison::LessOrEqual => order.is_le(),
            Comparison::Greater => order.is_gt(),
            Comparison::GreaterOrEqual => order.is_ge(),
        })
    }

    #[inline(always)]
    fn arithmetic(&mut self, operator: Operator, int: IntType, left: i128, right: i128) -> Value {
        if self.program.integers.wraps(int) {
            return value::modular(operator, left, right)
                .map_or(Value::Unknown, |bits| Value::wrapped(bits, int));
        }
        let result = value::exact(operator, left, right);
        if self.program.integers == Integers::C && !result.is_some_and(|result| fits(result, int)) {
            self.overflowed = true;
        }
        result.map_or(Value::Unknown, Value::Int)
    }

    fn convert(&self, value: Value, from: Scalar, to: Scalar) -> Value {
        let integers = self.program.integers;
        let address = self.pointer_sized(false);
        match (value, from, to) {
            (Value::Int(number), Scalar::Int(from), Scalar::Int(to)) => {
                if integers.conversion_wraps(from, to) { Value::wrapped(number, to) } else { value }
            }
            (Value::Int(number), Scalar::Pointer, Scalar::Int(to)) => {
                // Compilers differ in how they extend a pointer.
                let extends = to.bits > address.bits && !fits(number, self.pointer_sized(true));
                if extends { Value::Unknown } else { Value::wrapped(number, to) }
            }
            (Value::Int(number), _, Scalar::Pointer) => Value::wrapped(number, address),
            (Value::Int(number), _, Scalar::Float(to)) => Value::float_from_int(number, to),
            (Value::Float(number), _, Scalar::Float(to)) => Value::rounded(number, to),
            (Value::Float(number), _, Scalar::Int(to))
                if number.abs() < i128::MAX as f64
                    && (integers == Integers::Unbounded || fits(number as i128, to)) =>
            {
                Value::Int(number as i128)
            }
            (Value::Address(..) | Value::Function(_), _, Scalar::Pointer) => value,
            (Value::Address(..) | Value::Function(_), _, Scalar::Int(to)) if to.bits == address.bits => value,
            (Value::Fragment(_), _, Scalar::Int(to)) if to.bits >= 8 => value,
            _ => Value::Unknown,
        }
    }

    fn pointer_sized(&self, signed: bool) -> IntType {
        IntType { bits: self.program.data_model.pointer_size() as u8 * 8, signed }
    }

    fn moved(&self, base: Value, bytes: Option<i128>) -> Value {
        let sum = |start: i128| start.checked_add(bytes?);
        match base {
            _ if bytes == Some(0) => base,
            Value::Address(block, offset) => sum(offset.into())
                .and_then(|offset| offset.try_into().ok())
                .map_or(Value::Unknown, |offset| Value::Address(block, offset)),
            Value::Int(start) => {
                sum(start).map_or(Value::Unknown, |end| Value::wrapped(end, self.pointer_sized(false)))
            }
            _ => Value::Unknown,
        }
    }

    /// Adds to or subtracts from an integer that was made from a pointer.
    fn address_arithmetic(&self, operator: Operator, int: IntType, left: Value, right: Value) -> Value {
        let wraps = self.program.integers.wraps(int);
        let (block, start, step) = match (operator, left, right) {
            (Operator::Add | Operator::Subtract, Value::Address(block, start), Value::Int(step))
            | (Operator::Add, Value::Int(step), Value::Address(block, start)) => (block, start, step),
            (Operator::Subtract, ..) => {
                return match distance(left, right) {
                    Some(bytes) if wraps => Value::wrapped(bytes, int),
                    Some(bytes) if fits(bytes, int) => Value::Int(bytes),
                    _ => Value::Unknown,
                };
            }
            _ => return Value::Unknown,
        };
        let signed = self.pointer_sized(true);
        match value::exact(operator, start.into(), step).map(|end| (end, Value::wrapped(end, signed))) {
            Some((end, Value::Int(offset))) if wraps || end == offset => Value::Address(block, offset as i64),
            _ => Value::Unknown,
        }
    }

    /// Whether two values that are not both numbers are equal, wherever the blocks lie.
    fn equal(&self, left: Value, right: Value) -> Option<bool> {
        match (left, right) {
            (Value::Address(a, at_a), Value::Address(b, at_b)) if a != b => {
                let inside = |key, offset| Some(self.memory.locate(Value::Address(key, offset), 1).ok()?.2);
                let (a, b) = (inside(a, at_a)?, inside(b, at_b)?);
                // String literals may share their bytes, and a pointer from outside may be to the program's memory.
                let is_mixed = (a.maker == Maker::Unknown) != (b.maker == Maker::Unknown);
                (!is_mixed && (!a.read_only || !b.read_only)).then_some(false)
            }
            (Value::Address(..), Value::Address(..)) => distance(left, right)
                .filter(|bytes| fits(*bytes, self.pointer_sized(true)))
                .map(|bytes| bytes == 0),
            (Value::Function(a), Value::Function(b)) => Some(a == b),
            (Value::Address(block, offset), Value::Int(0))
            | (Value::Int(0), Value::Address(block, offset)) => self.is_near(block, offset).then_some(false),
            (Value::Function(_), Value::Int(0)) | (Value::Int(0), Value::Function(_)) => Some(false),
            _ => None,
        }
    }

    fn address_order(&self, scalar: Scalar, left: Value, right: Value) -> Option<Ordering> {
        let last_page = self.pointer_sized(false).max() - NULL_PAGE;
        let is_inside = |address| self.memory.locate(address, 0).is_ok();
        match (left, right) {
            _ if matches!(scalar, Scalar::Int(int) if int.signed) => None,
            (Value::Address(a, at_a), Value::Address(b, at_b)) => {
                (a == b && self.is_near(a, at_a) && self.is_near(b, at_b)).then(|| at_a.cmp(&at_b))
            }
            // Kernels pass errors as addresses in the last page.
            (Value::Address(..), Value::Int(number)) => {
                (is_inside(left) && last_page < number.into()).then_some(Ordering::Less)
            }
            (Value::Int(_), Value::Address(..)) => {
                self.address_order(scalar, right, left).map(Ordering::reverse)
            }
            _ => None,
        }
    }

    /// Whether an address is so near to its block that it has not wrapped around, nor become null.
    fn is_near(&self, key: BlockKey, offset: i64) -> bool {
        let size = self.memory.block(key).map_or(0, |block| block.contents.size);
        (1 - NULL_PAGE..i128::from(size) + NULL_PAGE).contains(&offset.into())
    }

    /// The type of a register of the innermost call.
    pub fn register_type(&self, variable: VariableId) -> Scalar {
        match self.program.variable(self.frame.function, variable).storage {
            Storage::Register(scalar) => scalar,
            Storage::Memory { .. } => Scalar::Pointer,
        }
    }

    pub fn type_of(&self, expr: &Expr) -> Scalar {
        match expr {
            Expr::Int(_, int) | Expr::Arithmetic(_, int, ..) => Scalar::Int(*int),
            Expr::Float(_, float) | Expr::FloatArithmetic(_, float, ..) => Scalar::Float(*float),
            Expr::Null | Expr::Address(_) | Expr::Function(_) | Expr::Offset { .. } => Scalar::Pointer,
            Expr::Read(variable) => self.register_type(*variable),
            Expr::Compare(..) => Scalar::Int(IntType::INT),
            Expr::Convert { to, .. } => *to,
            Expr::Distance(..) => Scalar::Int(self.pointer_sized(true)),
            Expr::Select { then, .. } => self.type_of(then),
        }
    }
}

fn distance(to: Value, from: Value) -> Option<i128> {
    match (to, from) {
        (Value::Address(a, to), Value::Address(b, from)) if a == b => Some(i128::from(to) - i128::from(from)),
        (Value::Int(to), Value::Int(from)) => to.checked_sub(from),
        _ => None,
    }
}
