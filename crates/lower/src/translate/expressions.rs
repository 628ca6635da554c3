//! Expressions as terms.

use haltiff_graph::scalars::{literal, word};
use haltiff_graph::{Expr, IntType, Integers, Operator, Scalar};
use haltiff_ir::{Assumption, Int, Range, Term};

use super::Translator;
use super::storage::{PAGE, Pointer, Value};
use crate::flow::Statement;

const LONGEST_CHECKED_SUM: usize = 32;

pub fn wrapped(value: Term, int: IntType) -> Term {
    value.wrapped(&int.min(), int.bits.into())
}

impl Translator<'_> {
    pub fn value(&mut self, expr: &Expr) -> Value {
        let objects = &self.facts.objects;
        match expr {
            Expr::Int(value, _) => vec![Term::int(value.clone())],
            Expr::Float(..) | Expr::FloatArithmetic(..) => Vec::new(),
            Expr::Null => self.at_depth(Pointer::null(), Term::int(0)),
            Expr::Read(id) => self.register(self.flat.slot(self.frame, *id)),
            Expr::Address(id) => {
                let slot = self.flat.slot(self.frame, *id);
                let (pointer, is_given) = (
                    self.address(slot),
                    objects.of_variable(slot).is_some_and(|object| self.facts.given.get(object).is_some()),
                );
                if is_given { self.given_node(pointer) } else { self.own_node(pointer) }
            }
            Expr::Function(id) => {
                self.own_node(Pointer::start(Term::int(objects.of_function(*id)), Term::int(0)))
            }
            Expr::Arithmetic(operator, int, a, b) => {
                let (a, b) = (self.integer(a), self.integer(b));
                vec![self.arithmetic(*operator, *int, a, b)]
            }
            Expr::Compare(..) => vec![self.condition(expr).indicator()],
            Expr::Convert { from, to, value } => self.convert(*from, *to, value),
            Expr::Offset { base, index, stride } => {
                let start = self.value(base);
                let pointer = Pointer::of(&start).unwrap_or_else(|| self.unknown_pointer());
                let moved = self.moved(pointer, index, *stride);
                if !is_member(index, *stride) {
                    self.lean_on_address(!self.is_near(moved));
                }
                [&moved.value(), start.get(3..).unwrap_or_default()].concat()
            }
            Expr::Distance(left, right) => {
                let (to, from) = (self.pointer(left), self.pointer(right));
                let (to, from) = self.in_one_array((to, left), (from, right));
                let (program, unrelated) = (self.flat.program, self.flow.havoc(Range::ALL));
                self.lean_on_address(!to.block.equals(from.block) & (to.is_null() | from.is_null()));
                let bytes = Term::ite(to.block.equals(from.block), to.offset - from.offset, unrelated);
                let int = word(program.data_model, true);
                vec![if program.integers.wraps(int) { wrapped(bytes, int) } else { bytes }]
            }
            Expr::Select { condition, then, otherwise } => {
                let condition = self.condition(condition);
                let (then, otherwise) =
                    (self.value_if(condition, then), self.value_if(!condition, otherwise));
                then.into_iter().zip(otherwise).map(|(a, b)| Term::ite(condition, a, b)).collect()
            }
        }
    }

    /// An address that is accessed at once. That is invalid outside its object, unless null is moved to another.
    pub fn accessed(&mut self, address: &Expr) -> Pointer {
        let Expr::Offset { base, index, stride } = address else { return self.pointer(address) };
        let base = self.accessed(base);
        let moved = self.moved(base, index, *stride);
        if self.storage.has_escapes && !self.is_library() && literal(index).is_none() {
            self.lean_on_address(base.is_null() & !self.is_near(moved));
        }
        moved
    }

    fn moved(&mut self, base: Pointer, index: &Expr, stride: i64) -> Pointer {
        Pointer { offset: base.offset + self.integer(index).scaled(stride), ..base }
    }

    fn lean_on_address(&mut self, condition: Term) {
        if !condition.is_false() {
            self.statements.push(Statement::Hazard { assumption: Assumption::PointerArithmetic, condition });
        }
    }

    pub fn integer(&mut self, expr: &Expr) -> Term {
        match self.value(expr)[..] {
            [integer] => integer,
            _ => self.flow.havoc(Range::ALL),
        }
    }

    /// Whether an integer is not 0.
    pub fn condition(&mut self, expr: &Expr) -> Term {
        match expr {
            Expr::Compare(comparison, Scalar::Int(_), a, b) => {
                let (a, b) = (self.integer(a), self.integer(b));
                comparison.of(a, b)
            }
            Expr::Compare(comparison, Scalar::Pointer, a, b) => self.compare_pointers(*comparison, a, b),
            Expr::Compare(_, Scalar::Float(_), ..) => self.flow.perhaps(),
            _ => !self.integer(expr).is_zero(),
        }
    }

    pub fn address(&mut self, slot: usize) -> Pointer {
        let Some(object) = self.facts.objects.of_variable(slot) else { return self.unknown_pointer() };
        let size =
            self.facts.objects.all[object].size.map_or_else(|| self.flow.havoc(self.sizes()), Term::int);
        Pointer::start(self.block(object), size)
    }

    /// The value of an operand that is evaluated only if the condition holds.
    fn value_if(&mut self, condition: Term, expr: &Expr) -> Value {
        let earlier = self.overflows.len();
        let value = self.value(expr);
        let overflow = Term::any(self.overflows.drain(earlier..));
        self.overflows.push(condition & overflow);
        value
    }

    fn arithmetic(&mut self, operator: Operator, int: IntType, a: Term, b: Term) -> Term {
        let exact = match operator {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply => a * b,
            Operator::Divide => a.truncating_div(b),
            Operator::ShiftLeft => self.shifted(int, b, |power| a.scaled(power)),
            // These stay in the range of their operands.
            Operator::Remainder => return a.truncating_rem(b),
            Operator::ShiftRight => return self.shifted(int, b, |power| a.floor_div(Term::int(power))),
            Operator::And => return a.bit_and(b),
            Operator::Or => return a.bit_or(b),
            Operator::Xor => return a.bit_xor(b),
        };
        let integers = self.flat.program.integers;
        if integers.wraps(int) {
            return wrapped(exact, int);
        }
        if integers == Integers::C {
            self.overflows.push(match operator {
                Operator::Divide => a.equals(Term::int(int.min())) & b.equals(Term::int(-1)),
                // The conditions of all the partial sums would be quadratic in size.
                _ if exact.children().len() > LONGEST_CHECKED_SUM => Term::bool(true),
                _ => !exact.within(&integers.range(int)),
            });
        }
        exact
    }

    /// Selects by the count, which lies within the type's width, so that the term stays linear.
    fn shifted(&self, int: IntType, count: Term, by_power: impl Fn(Int) -> Term) -> Term {
        let possible = |bits: &u8| count.range().contains(&Int::from(*bits));
        let mut counts = (0..int.bits).rev().filter(possible);
        let by = |bits: u8| by_power(Int::ONE << usize::from(bits));
        let longest = by(counts.next().unwrap_or(0));
        counts.fold(longest, |rest, bits| Term::ite(count.equals(Term::int(bits)), by(bits), rest))
    }

    fn convert(&mut self, from: Scalar, to: Scalar, value: &Expr) -> Value {
        let program = self.flat.program;
        match (from, to) {
            (Scalar::Int(from), Scalar::Int(to)) => {
                let value = self.integer(value);
                vec![if program.integers.conversion_wraps(from, to) { wrapped(value, to) } else { value }]
            }
            (Scalar::Pointer, Scalar::Pointer) => self.value(value),
            (Scalar::Pointer, Scalar::Int(to)) => {
                // Only this much is known of an address: it is not 0, and it counts from 0 in the null block.
                let (pointer, address) = (self.pointer(value), word(program.data_model, false));
                let low = if to.bits >= address.bits { 1 } else { 0 };
                let elsewhere = self.flow.havoc(Range::between(low, IntType { signed: false, ..to }.max()));
                let small = pointer.offset.within(&Range::between(0, word(program.data_model, true).max()));
                vec![wrapped(Term::ite(pointer.block.is_zero() & small, pointer.offset, elsewhere), to)]
            }
            (Scalar::Int(_), Scalar::Pointer) => {
                let is_null = self.integer(value).is_zero();
                self.foreign(to).into_iter().map(|part| Term::ite(is_null, Term::int(0), part)).collect()
            }
            (Scalar::Float(_), _) | (_, Scalar::Float(_)) => self.foreign(to),
        }
    }
}

/// Whether it is the offset of a member, as the frontend writes one.
fn is_member(index: &Expr, stride: i64) -> bool {
    stride == 1
        && matches!(index, Expr::Int(bytes, IntType { bits: 64, signed: true }) if Range::between(0, PAGE).contains(bytes))
}
