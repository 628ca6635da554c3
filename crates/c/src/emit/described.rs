//! Calls of the library's functions that are known by what their rows say.

use haltiff_graph::{Action, Comparison, Expr, IntType, Operator, Scalar};
use haltiff_ir::{Assumption, Int, Position};
use haltiff_typing::library::format::{self, Use};
use haltiff_typing::library::{self, Bound, Contract, Effect, Returned};
use haltiff_typing::tree::Routine;
use haltiff_typing::types::Type;

use super::call::Call;
use super::call::{Argument, adapt};
use super::exprs::{compare, convert, zero};
use super::{Builder, scalar};
use crate::files::Purpose;
use haltiff_graph::RootKind;

impl Builder<'_> {
    /// `None` if the call's types do not suit the function.
    pub(super) fn described_call(
        &mut self,
        call: &Call,
        contract: &Contract,
        arguments: Vec<Argument<'_>>,
    ) -> Option<Expr> {
        if self.purpose == Purpose::Program {
            if let Some(name) = library::public_name(&call.routine.name) {
                self.lean(call.at, Assumption::Library(name.to_owned()));
            }
            self.emit(call.at, Action::Outside { writes_escaped: false });
        } else if library::header(&call.routine.name).is_none_or(|header| header != "built-in") {
            self.change_errno(call.at);
        }
        for stream in arguments.iter().filter(|argument| library::is_stream(argument.ty, &self.unit.types)) {
            if self.purpose == Purpose::Example {
                self.use_stream(call, stream);
            }
        }
        if self.purpose == Purpose::Example && library::has_proof_model(call.routine) {
            self.unmodelled(call.at, format!("`{}`", call.routine.name));
        }
        for effect in &contract.effects {
            self.cause(call, effect, &arguments)?;
        }
        self.returned(call, &contract.result, &arguments)
    }

    /// In a proof, a call of the library fails with `EINTR` only finitely often. Gives the call's value.
    pub(super) fn note_signal(&mut self, routine: &Routine, value: Expr, ty: &Type, at: Position) -> Expr {
        let is_interruptible = self.purpose == Purpose::Proof
            && ty.integer().is_some()
            && library::model_name(routine).is_some_and(library::is_interruptible);
        let Some(model) = self.unit.models.get("after_signal").filter(|_| is_interruptible) else {
            return value;
        };
        let value = self.settle(value, ty, at);
        self.defined_call(
            (self.file, *model),
            vec![Argument { value: value.clone(), ty, source: None }],
            &Type::void(),
            at,
        );
        value
    }

    /// An example must not write to a stream that it reads, since it would not read what it has written.
    fn use_stream(&mut self, call: &Call, stream: &Argument<'_>) {
        let (at, int, handle) = (call.at, Type::int(), stream.value.clone());
        match self.unit.models.get("example_putc").filter(|_| library::writes_stream(call.routine)) {
            Some(putc) => {
                let byte = Argument { value: zero(scalar(&int)), ty: &int, source: None };
                self.defined_call((self.file, *putc), vec![byte, stream.clone()], &int, at);
            }
            None => _ = self.compute(stream.ty, at, |target| Action::StreamState { target, handle }),
        }
    }

    fn cause(&mut self, call: &Call, effect: &Effect, arguments: &[Argument<'_>]) -> Option<()> {
        let at = call.at;
        match effect {
            Effect::Reads(index) => self.follow(Use::Reads, arguments.get(*index)?, at)?,
            Effect::Writes { index, count, in_bytes } => {
                let to = arguments.get(*index)?;
                let element = if *in_bytes { Some(1) } else { self.element_size(call, *index) };
                let size = count
                    .as_ref()
                    .zip(element)
                    .and_then(|(count, element)| self.product(element, count, arguments));
                self.scramble(to, size, at)?;
            }
            Effect::Keeps(index) => self.escape(arguments.get(*index)?.clone(), at),
            Effect::KeepsFrom(index) => {
                arguments.iter().skip(*index).for_each(|kept| self.escape(kept.clone(), at))
            }
            Effect::WritesAll => self.write_escaped(at),
            Effect::CallsBack => {
                self.contact.must_call_back = true;
                self.hand_over(arguments.to_vec(), at);
            }
            Effect::Prints(index) | Effect::Scans(index) => {
                let parse = if *effect == Effect::Prints(*index) { format::printed } else { format::scanned };
                let text = arguments.get(*index)?.source.and_then(|format| self.unit.literal_text(format));
                self.formatted(text.and_then(|text| parse(&text)), &arguments[index + 1..], at)?;
            }
            Effect::NeedsNull(index) => {
                if arguments.get(*index)?.source.and_then(|source| source.constant()) != Some(&Int::ZERO) {
                    self.unmodelled(at, format!("`{}` with memory of the program's", call.routine.name));
                }
            }
        }
        Some(())
    }

    /// The size of what the parameter is declared to point to.
    fn element_size(&self, call: &Call, index: usize) -> Option<u64> {
        self.unit.types.size(call.routine.signature.parameters.as_ref()?.get(index)?.pointee()?)
    }

    /// A constant times some of the arguments, as a `size_t`.
    fn product(&self, constant: u64, factors: &[usize], arguments: &[Argument<'_>]) -> Option<Expr> {
        let word = self.unit.types.word(false);
        factors.iter().try_fold(Expr::Int(constant.into(), word.int), |product, index| {
            let Argument { value, ty, .. } = arguments.get(*index)?;
            Some(match (product, adapt(value.clone(), ty, &word.into())?) {
                (Expr::Int(one, _), factor) if one.is_one() => factor,
                (Expr::Int(a, _), Expr::Int(b, _)) => Expr::Int(word.int.wrap(&(a * b)), word.int),
                (a, b) => Expr::Arithmetic(Operator::Multiply, word.int, Box::new(a), Box::new(b)),
            })
        })
    }

    /// Without `uses`, the format may do anything with its arguments.
    pub(super) fn formatted(
        &mut self,
        uses: Option<Vec<Use>>,
        arguments: &[Argument<'_>],
        at: Position,
    ) -> Option<()> {
        let Some(uses) = uses else {
            arguments.iter().for_each(|argument| self.escape(argument.clone(), at));
            if arguments.iter().any(|argument| {
                argument.ty.integer().is_none_or(|it| it.int.bits >= self.unit.types.word(false).int.bits)
            }) {
                self.write_escaped(at);
            }
            return Some(());
        };
        uses.into_iter().zip(arguments).try_for_each(|(used, argument)| self.follow(used, argument, at))
    }

    fn follow(&mut self, used: Use, argument: &Argument<'_>, at: Position) -> Option<()> {
        match used {
            Use::Reads if argument.ty.pointee().is_some() => {
                self.require_valid(&argument.value, at);
                if argument.value != Expr::Null {
                    self.emit(at, Action::Disclose(argument.value.clone()));
                }
            }
            Use::Reads | Use::Shows => self.escape(argument.clone(), at),
            Use::Writes(bytes) => {
                let size = bytes.map(|bytes| Expr::Int(bytes.into(), self.unit.types.word(false).int));
                self.scramble(argument, size, at)?;
            }
        }
        Some(())
    }

    fn scramble(&mut self, argument: &Argument<'_>, size: Option<Expr>, at: Position) -> Option<()> {
        let to = adapt(argument.value.clone(), argument.ty, &Type::void().pointer())?;
        self.require_valid(&to, at);
        if to != Expr::Null {
            self.accessing(argument.source, |builder| builder.emit(at, Action::Scramble { to, size }));
        }
        Some(())
    }

    /// An example must not give the library a pointer that the compiled function would fail on.
    fn require_valid(&mut self, pointer: &Expr, at: Position) {
        if self.purpose == Purpose::Example && *pointer != Expr::Null {
            let to = self.temporary_block(&self.unit.types.char.into(), at);
            self.copy(to, pointer.clone(), &self.unit.types.char.into(), at);
        }
    }

    fn returned(&mut self, call: &Call, result: &Returned, arguments: &[Argument<'_>]) -> Option<Expr> {
        let Call { ty, at, .. } = *call;
        let pointer = |index: &usize| {
            arguments
                .get(*index)
                .and_then(|argument| adapt(argument.value.clone(), argument.ty, &Type::void().pointer()))
        };
        let value = match (result, ty.scalar()) {
            (Returned::Any(range), Some(Scalar::Int(int))) if int.signed && int.bits >= 32 => {
                return self.nondet(call, range.clone());
            }
            (Returned::Between(low, high), Some(Scalar::Int(int))) => {
                return self.between(*low, *high, int, call, arguments);
            }
            (Returned::Argument { index, or_null: false }, _) => pointer(index)?,
            (Returned::Argument { index, or_null: true }, _) => self.or_null(pointer(index)?, at),
            (Returned::Inside(index), _) => {
                let bytes = Box::new(self.unknown_value(&self.unit.types.word(false).into(), at));
                self.or_null(Expr::Offset { base: Box::new(pointer(index)?), index: bytes, stride: 1 }, at)
            }
            (Returned::Opened, Some(Scalar::Pointer)) => {
                return Some(self.give_pointer("a stream that it opens".to_owned(), RootKind::Opened, at));
            }
            (Returned::Unknown | Returned::Opened | Returned::Any(_) | Returned::Between(..), _) => {
                return Some(self.library_value(ty, at));
            }
        };
        let value = self.settle(value, &Type::void().pointer(), at);
        self.adapt_result(value, &Type::void().pointer(), ty, at)
    }

    fn or_null(&mut self, pointer: Expr, at: Position) -> Expr {
        let condition = Box::new(self.unknown_value(&Type::int(), at));
        Expr::Select { condition, then: Box::new(pointer), otherwise: Box::new(Expr::Null) }
    }

    /// An unknown value that is moved into the bounds. Ending the run instead would hide endless runs.
    fn between(
        &mut self,
        low: i32,
        high: Bound,
        int: IntType,
        call: &Call,
        arguments: &[Argument<'_>],
    ) -> Option<Expr> {
        let (value, word) = (self.unknown_value(call.ty, call.at), self.unit.types.word(false));
        let (low, ty) = (int.wrap(&low.into()), scalar(&word.into()));
        let fits = match high {
            Bound::Constant(high) if int.holds(&high.into()) => {
                compare(Comparison::LessOrEqual, value.clone(), high.into(), int)
            }
            Bound::Constant(_) => return Some(value),
            Bound::Argument(index) => {
                let count = adapt(arguments.get(index)?.value.clone(), arguments[index].ty, &word.into())?;
                let size = convert(value.clone(), Scalar::Int(int), ty);
                Expr::Compare(Comparison::LessOrEqual, ty, Box::new(size), Box::new(count))
            }
        };
        let otherwise = Box::new(Expr::Int(low, int));
        let tests = [fits, compare(Comparison::GreaterOrEqual, value.clone(), Int::ZERO, int)];
        let bounded = tests.into_iter().fold(value, |value, test| Expr::Select {
            condition: Box::new(test),
            then: Box::new(value),
            otherwise: otherwise.clone(),
        });
        Some(self.settle(bounded, call.ty, call.at))
    }
}
