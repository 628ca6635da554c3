//! Calls of functions that have no body.

use haltiff_ir::{Assumption, Position, Range};

use super::call::{Argument, adapt};
use super::place::Place;
use super::spelling::spell;
use super::value::{NOTHING, convert, zero};
use super::{Builder, scalar};
use crate::graph::{Action, Callee, Comparison, DrawOrigin, Exit, Expr, Operator, Region, Scalar};
use crate::library::{self, Arbitrary, Behaviour, MemoryFunction};
use crate::tree::{ObjectId, Routine};
use crate::types::{Shape, Type, Types};

impl<'a> Builder<'a> {
    /// `None` if the call's types do not suit the function.
    pub(super) fn library_call(
        &mut self,
        routine: &Routine,
        arguments: Vec<Argument<'a>>,
        ty: &Type,
        at: Position,
        closing: Position,
    ) -> Option<Expr> {
        let name = &routine.name;
        match library::behaviour(routine) {
            Behaviour::Nondet => return self.nondet(routine, Range::ALL, ty, at, closing),
            Behaviour::Memory(function) => return self.memory_call(function, &arguments, ty, at),
            Behaviour::Pure => {
                let result = self.external(name, Vec::new(), ty, at);
                return self.drawn_result(routine, ty, at, closing).or(Some(result));
            }
            Behaviour::Prints(format) if self.only_prints(&arguments, format) => {
                return Some(self.external(name, Vec::new(), ty, at));
            }
            Behaviour::Prints(_) | Behaviour::Unknown | Behaviour::Defined(_) => {
                let result = self.unknown_call(routine, arguments, ty, at);
                return self.drawn_result(routine, ty, at, closing).or(Some(result));
            }
            Behaviour::Assume => {
                let [Argument { value, ty, .. }] = &arguments[..] else { return None };
                let (value, kind) = (Box::new(value.clone()), ty.scalar()?);
                self.require(Expr::Compare(Comparison::NotEqual, kind, value, Box::new(zero(kind))), None);
            }
            Behaviour::AtExit => {
                let [handler] = self.fit(&arguments, [&Type::void().pointer()])?;
                self.register_exit_handler(handler, at);
            }
            Behaviour::Exit => {
                self.run_exit_handlers(at);
                self.frame.blocks.end(Exit::Stop(None));
            }
            Behaviour::Abort => self.frame.blocks.end(Exit::Stop(None)),
            Behaviour::Unreachable => self.frame.blocks.end(Exit::Stop(Some(Assumption::Unreachable))),
            Behaviour::Idle => {}
            Behaviour::Unmodelled(reason) => {
                self.unmodelled(at, format!("`{}`, which {reason}", library::public_name(name)))
            }
        }
        Some(zero(scalar(ty)))
    }

    pub(super) fn register_exit_handler(&mut self, handler: Expr, at: Position) {
        if let Some(handlers) = self.unit.exit_handlers {
            let callee = Callee::Direct(self.function_id(handlers.register));
            self.invoke(callee, vec![handler], &Type::int(), at);
        }
    }

    pub(super) fn run_exit_handlers(&mut self, at: Position) {
        if let Some(handlers) = self.unit.exit_handlers {
            let callee = Callee::Direct(self.function_id(handlers.run));
            self.invoke(callee, Vec::new(), &Type::void(), at);
        }
    }

    fn nondet(
        &mut self,
        routine: &Routine,
        range: Range,
        ty: &Type,
        at: Position,
        closing: Position,
    ) -> Option<Expr> {
        if ty.is_void() {
            return Some(NOTHING);
        }
        if ty.scalar()? == Scalar::Pointer {
            return Some(self.compute(ty, at, |target| Action::Havoc { target }));
        }
        let name = self.frame.receiver.unwrap_or("nondet").to_owned();
        let landing = self.frame.landing.filter(|landing| landing.1 == closing);
        let label = (self.frame.receiver.map(str::to_owned))
            .or_else(|| spell(self.unit, landing?.0))
            .unwrap_or_else(|| format!("{}() at line {}", routine.name, at.line));
        let origin = DrawOrigin::Nondet { name, label, type_name: self.unit.types.name(ty), closing };
        Some(self.compute(ty, at, |target| Action::Draw { target, origin, range }))
    }

    /// The result of a function without a body, if it is an integer that can really be anything.
    fn drawn_result(
        &mut self,
        routine: &Routine,
        ty: &Type,
        at: Position,
        closing: Position,
    ) -> Option<Expr> {
        let (arbitrary, kind) = (library::arbitrary_result(routine)?, ty.scalar()?);
        let Scalar::Int(int) = kind else { return None };
        if arbitrary != Arbitrary::Wholly && !(int.signed && int.bits >= 32) {
            return None;
        }
        let range = match arbitrary {
            Arbitrary::Wholly => Range::ALL,
            Arbitrary::Within(range) => Range::between(*range.start(), *range.end()),
        };
        self.nondet(routine, range, ty, at, closing)
    }

    fn fit<const N: usize>(&self, arguments: &[Argument<'_>], types: [&Type; N]) -> Option<[Expr; N]> {
        let fit = |(argument, ty): (&Argument, &Type)| adapt(argument.value.clone(), argument.ty, ty);
        let values: Vec<_> = arguments.iter().zip(types).map(fit).collect::<Option<_>>()?;
        values.try_into().ok().filter(|_| arguments.len() == N)
    }

    fn memory_call(
        &mut self,
        function: MemoryFunction,
        arguments: &[Argument<'_>],
        ty: &Type,
        at: Position,
    ) -> Option<Expr> {
        let word = self.unit.types.word(false);
        let (pointer, size) = (&Type::void().pointer(), &Type::from(word));
        let result = match function {
            MemoryFunction::Malloc | MemoryFunction::Alloca => {
                let [size] = self.fit(arguments, [size])?;
                let region = if function == MemoryFunction::Malloc { Region::Heap } else { Region::Stack };
                self.allocate(size, region, false, at)
            }
            MemoryFunction::Calloc => {
                let size = match self.fit(arguments, [size, size])? {
                    [Expr::Int(a, _), Expr::Int(b, _)] if word.int.holds(&(&a * &b)) => {
                        Expr::Int(a * b, word.int)
                    }
                    [a, b] => Expr::Arithmetic(Operator::Multiply, word.int, Box::new(a), Box::new(b)),
                };
                self.allocate(size, Region::Heap, true, at)
            }
            MemoryFunction::Free => {
                let [address] = self.fit(arguments, [pointer])?;
                self.emit(at, Action::Free { address });
                return Some(zero(scalar(ty)));
            }
            MemoryFunction::Realloc => {
                let [old, wanted] = self.fit(arguments, [pointer, size])?;
                self.reallocate(old, wanted, at)
            }
            MemoryFunction::Fill => {
                let [to, byte, size] = self.fit(arguments, [pointer, &Type::int(), size])?;
                let to = self.share(to, pointer, at);
                self.emit(at, Action::Fill { to: to.clone(), byte, size });
                to
            }
            MemoryFunction::Copy => {
                let [to, from, size] = self.fit(arguments, [pointer, pointer, size])?;
                let to = self.share(to, pointer, at);
                self.emit(at, Action::Copy { to: to.clone(), from, size });
                to
            }
        };
        self.adapt_result(result, pointer, ty, at)
    }

    fn allocate(&mut self, size: Expr, region: Region, zeroed: bool, at: Position) -> Expr {
        self.compute(&Type::void().pointer(), at, |target| Action::Allocate { target, size, region, zeroed })
    }

    fn reallocate(&mut self, old: Expr, wanted: Expr, at: Position) -> Expr {
        let word = Type::from(self.unit.types.word(false));
        let (old, wanted) = (self.share(old, &Type::void(), at), Box::new(self.share(wanted, &word, at)));
        let new = self.allocate((*wanted).clone(), Region::Heap, false, at);
        let [moving, end] = [(); 2].map(|()| self.frame.blocks.add());
        let exists =
            Expr::Compare(Comparison::NotEqual, Scalar::Pointer, Box::new(old.clone()), Box::new(Expr::Null));
        self.frame.blocks.branch(exists, moving, end);
        self.frame.blocks.join(moving);
        let had =
            Box::new(self.compute(&word, at, |target| Action::BlockSize { target, address: old.clone() }));
        let condition = Box::new(Expr::Compare(Comparison::Less, scalar(&word), had.clone(), wanted.clone()));
        let size = Expr::Select { condition, then: had, otherwise: wanted };
        self.emit(at, Action::Copy { to: new.clone(), from: old.clone(), size });
        self.emit(at, Action::Free { address: old });
        self.frame.blocks.join(end);
        new
    }

    /// Whether a `printf` has no `%n`, or nothing that one could write to.
    fn only_prints(&self, arguments: &[Argument<'_>], format: usize) -> bool {
        let counts = |text: String| {
            let is_option = |c: char| c.is_ascii_digit() || "#-+ '.*$hlqLjzZtI".contains(c);
            text.split('%').skip(1).any(|rest| rest.trim_start_matches(is_option).starts_with('n'))
        };
        let text = arguments.get(format).and_then(|format| self.unit.literal_text(format.source?));
        let is_pointer = |argument: &Argument| scalar(argument.ty) == Scalar::Pointer;
        !arguments.iter().skip(format + 1).any(is_pointer) || text.is_some_and(|text| !counts(text))
    }

    fn external(&mut self, name: &str, mut writes: Vec<Expr>, ty: &Type, at: Position) -> Expr {
        let name = library::public_name(name).to_owned();
        if ty.scalar().is_some() {
            return self.compute(ty, at, |target| Action::External { target: Some(target), name, writes });
        }
        let result = ty.is_record().then(|| self.temporary_block(ty, at));
        writes.extend(result.clone());
        self.emit(at, Action::External { target: None, name, writes });
        result.unwrap_or(NOTHING)
    }

    fn unknown_call(
        &mut self,
        routine: &Routine,
        arguments: Vec<Argument<'_>>,
        ty: &Type,
        at: Position,
    ) -> Expr {
        let name = &routine.name;
        let is_list = |ty: &Type| matches!(ty.shape, Shape::Record(Types::ARGUMENT_LIST));
        let is_hook =
            |id: &ObjectId| self.unit.types.reaches(&self.unit.object(*id).ty, Type::is_function_pointer);
        let may_call_hook = self.takes_function_addresses && self.foreign.iter().any(is_hook);
        if may_call_hook || arguments.iter().any(|argument| self.may_hold_function(argument)) {
            self.unmodelled(at, format!("`{name}`, which may be given a function to call"));
        } else if arguments.iter().any(|argument| argument.ty.pointee().is_some_and(is_list)) {
            self.unmodelled(at, format!("`{name}`, which is given a `va_list`"));
        } else if routine.noreturn && self.unit.exit_handlers.is_some() {
            self.unmodelled(at, format!("`{name}`, which may run the exit handlers"));
        }
        if !library::is_standard(routine) {
            self.receive(ty);
            arguments.iter().for_each(|argument| self.receive(argument.ty.pointee().unwrap_or(argument.ty)));
        }
        let mut writes: Vec<_> =
            arguments.into_iter().filter_map(|argument| self.reachable_through(argument)).collect();
        // The function may come from the file that defines these.
        let mut registers = Vec::new();
        for id in self.foreign.clone() {
            match self.home(id) {
                _ if self.unit.object(id).ty.constant => {}
                Place::Register(variable) => registers.push(variable),
                place => writes.push(place.address()),
            }
        }
        let result = self.external(name, writes, ty, at);
        registers.into_iter().for_each(|target| self.emit(at, Action::Havoc { target }));
        // After the call, so that the answer names the function that it trusts to end.
        if routine.noreturn {
            self.frame.blocks.end(Exit::Stop(None));
        }
        result
    }

    /// The pointer that an argument is, or may hide.
    fn reachable_through(&self, argument: Argument<'_>) -> Option<Expr> {
        let word = self.unit.types.word(false).int;
        match (argument.value, scalar(argument.ty)) {
            (Expr::Null | Expr::Int(..), _) | (_, Scalar::Float(_)) => None,
            (pointer, Scalar::Pointer) => Some(pointer),
            (value, from @ Scalar::Int(int)) => (self.unit.casts.pointer_to_integer && int.bits >= word.bits)
                .then(|| convert(value, from, Scalar::Pointer)),
        }
    }

    fn may_hold_function(&self, argument: &Argument<'_>) -> bool {
        let is_constant =
            argument.source.is_some_and(|source| source.constant().is_some() || self.unit.is_literal(source));
        let is_hidden = self.unit.casts.function_to_data
            && (scalar(argument.ty) == Scalar::Pointer || self.unit.casts.pointer_to_integer);
        self.takes_function_addresses
            && !is_constant
            && (is_hidden || self.unit.types.reaches(argument.ty, Type::is_function_pointer))
    }
}
