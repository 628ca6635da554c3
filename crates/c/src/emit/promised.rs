//! Calls in the library context whose callees are not followed.
//!
//! A proof takes unknown code to return, and to write what its arguments reach. An example takes it to do
//! nothing but answer.

use haltiff_graph::zone::Zone;
use haltiff_graph::{Action, Callee, DrawOrigin, Exit, Expr, RootKind, Scalar, VariableId};
use haltiff_ir::{Assumption, Position, Range};
use haltiff_typing::library::{self, Behaviour, Intrinsic, format};
use haltiff_typing::spelling::spell_callee;
use haltiff_typing::tree::{self, Duration, Kind, RoutineId};
use haltiff_typing::types::{Shape, Type};

use super::call::Argument;
use super::call::Call;
use super::exprs::{NOTHING, zero};
use super::{Builder, scalar};
use crate::files::{FunctionKey, Purpose};

impl<'a> Builder<'a> {
    pub(super) fn follows(&self, key: FunctionKey) -> bool {
        key == self.request.entry
            || self.request.files.routine(key).at.line == 0
            || (self.request.follows)(key)
    }

    /// The body of a function of the project that answers for itself.
    pub(super) fn summary(&mut self, id: RoutineId, parameters: &[VariableId]) {
        let (routine, key) = (self.unit.routine(id), (self.file, id));
        let (returns, at) = (&routine.signature.returns, routine.at);
        if routine.noreturn {
            return self.frame.blocks.end(Exit::Stop(None));
        }
        for parameter in parameters {
            if let VariableId::Local(index) = parameter
                && self.frame.locals[*index as usize].storage
                    == haltiff_graph::Storage::Register(Scalar::Pointer)
            {
                self.emit(at, Action::Share(Expr::Read(*parameter)));
            }
        }
        let writes = &self.request.sharing.behaviours[&key].writes;
        if writes.meets(&self.request.sharing.outside) {
            self.lean(at, Assumption::Returns("unknown code that a callee runs".to_owned()));
        }
        if writes.meets(&self.request.sharing.allocator) {
            self.lean(at, Assumption::Allocator("a hook that a callee calls".to_owned()));
        }
        self.emit(at, Action::Clobber(writes.clone()));
        if let Some(result) = self.frame.result {
            self.emit(at, Action::Scramble { to: Expr::Read(result), size: Some(self.size(returns)) });
        }
        // It may end the run, so no proof of divergence passes here.
        let goes_on = self.unknown_value(&Type::int(), at);
        self.require(goes_on, None);
        let value = returns.scalar().map(|_| self.unknown_value(returns, at));
        self.frame.blocks.end(Exit::Return(value));
    }

    /// A call through a pointer, which may be to a function that the caller has supplied.
    pub(super) fn call_through(
        &mut self,
        callee: &tree::Expr,
        pointer: Expr,
        arguments: Vec<Argument<'a>>,
        ty: &Type,
    ) -> Expr {
        let (at, pointer) = (callee.at, self.settle(pointer, &callee.ty, callee.at));
        let arguments =
            Vec::from_iter(arguments.into_iter().map(|argument| Argument {
                value: self.settle(argument.value, argument.ty, at),
                ..argument
            }));
        let form = self.request.sharing.access(callee).map(|access| access.form);
        let candidates = form
            .and_then(|form| self.request.sharing.addressed.get(&form))
            .filter(|_| self.purpose == Purpose::Proof);
        let values = Vec::from_iter(arguments.iter().map(|argument| argument.value.clone()));
        if candidates.is_some_and(|candidates| candidates.1) {
            self.may_jump(&values, at);
        }

        let is_own =
            self.compute(&Type::int(), at, |target| Action::Recognise { target, pointer: pointer.clone() });
        let (target, [own, foreign, end]) =
            (self.temporary(ty, at), [(); 3].map(|()| self.frame.blocks.add()));
        self.frame.blocks.branch(is_own, own, foreign);
        self.frame.blocks.join(own);
        let value = self.invoke(Callee::Indirect(pointer), values, ty, at);
        self.emit(at, Action::Assign { target, value });
        self.frame.blocks.jump(end);

        self.frame.blocks.join(foreign);
        if let Some((writes, _)) = candidates {
            self.share_all(&arguments, at);
            self.emit(at, Action::Clobber(writes.clone()));
        }
        let name = spell_callee(self.unit, callee)
            .unwrap_or_else(|| format!("the function that line {} calls", at.line));
        let value = if self.purpose == Purpose::Program {
            self.run_outside(Assumption::External(name), arguments, at);
            if self.unit.has_noreturn_pointer {
                let goes_on = self.unknown_value(&Type::int(), at);
                self.require(goes_on, None);
            }
            self.unknown_value(ty, at)
        } else {
            self.promised_call(name, (true, library::calls_allocator(self.unit, callee)), arguments, ty, at)
        };
        self.emit(at, Action::Assign { target, value });
        self.frame.blocks.join(end);
        if ty.is_void() { NOTHING } else { Expr::Read(target) }
    }

    fn share_all(&mut self, arguments: &[Argument], at: Position) {
        for argument in arguments.iter().filter(|argument| scalar(argument.ty) == Scalar::Pointer) {
            self.emit(at, Action::Share(argument.value.clone()));
        }
    }

    /// A callee that is not followed, and only borrows the address of a local scalar, needs no pointer to it.
    pub(super) fn lend(&mut self, callee: FunctionKey, arguments: &mut [Argument], at: Position) {
        for (index, argument) in arguments.iter_mut().enumerate() {
            if let Some(Kind::Address(place)) = argument.source.map(|source| &source.kind)
                && place.root().is_some_and(|id| self.unit.object(id).duration == Duration::Automatic)
                && argument.ty.pointee().is_some_and(|pointee| pointee.matches(&place.ty))
                && let Some(loan) = self.request.sharing.loans.get(&(callee, index))
                && Some(loan.scalar) == place.ty.scalar()
                && !self.lies_in_union(place)
            {
                let address = std::mem::replace(&mut argument.value, Expr::Null);
                self.accessing(argument.source, |builder| {
                    if loan.scalar == Scalar::Pointer {
                        let held = builder.compute(&place.ty, at, |target| Action::Load {
                            target,
                            address: address.clone(),
                        });
                        builder.emit(at, Action::Share(held));
                    }
                    if loan.is_written {
                        builder
                            .emit(at, Action::Scramble { to: address, size: Some(builder.size(&place.ty)) });
                    }
                });
            }
        }
    }

    fn lies_in_union(&self, place: &tree::Expr) -> bool {
        let Kind::Member { record, .. } = &place.kind else { return false };
        matches!(record.ty.shape, Shape::Record(id) if self.unit.types.record(id).union)
            || self.lies_in_union(record)
    }

    /// A call of a function that no file defines, and that the library's table does not describe.
    pub(super) fn outside_call(&mut self, call: &Call, arguments: Vec<Argument<'a>>) -> Expr {
        let Call { routine, ty, at, .. } = *call;
        if let Some(jump) = library::jump(routine) {
            return self.jump_call(jump, &routine.name, at);
        }
        let is_system = self.request.files.all[self.file].is_system(routine.file);
        let is_free = matches!(routine.behaviour, Behaviour::Unknown { .. })
            && !is_system
            && !routine.specified
            && !library::is_assembly(routine);
        if self.purpose == Purpose::Example && !is_free {
            self.unmodelled(at, format!("`{}`", routine.name));
        }
        let value = self.promised_call(
            routine.link_name.clone().unwrap_or_else(|| routine.name.clone()),
            (is_free, library::is_allocator(&routine.name, &routine.signature)),
            arguments,
            ty,
            at,
        );
        if routine.noreturn {
            self.may_jump(&[], at);
            self.frame.blocks.end(Exit::Stop(None));
        } else if library::may_end_run(routine) {
            let goes_on = self.unknown_value(&Type::int(), at);
            self.require(goes_on, None);
        }
        value
    }

    /// If the function `is_free`, it can really return anything.
    fn promised_call(
        &mut self,
        name: String,
        (is_free, is_allocator): (bool, bool),
        arguments: Vec<Argument<'a>>,
        ty: &Type,
        at: Position,
    ) -> Expr {
        self.lean(at, if is_allocator { Assumption::Allocator } else { Assumption::Returns }(name.clone()));
        if self.purpose == Purpose::Proof && is_allocator {
            self.share_all(&arguments, at);
            self.emit(at, Action::Clobber(Zone::nothing()));
            self.change_errno(at);
        } else if self.purpose == Purpose::Proof {
            let (members, others): (Vec<_>, Vec<_>) =
                arguments.into_iter().partition(|argument| self.numbers_behind(argument).is_some());
            for member in members {
                let size = self.numbers_behind(&member).map(|ty| self.size(ty));
                self.accessing(member.source, |builder| {
                    builder.emit(at, Action::Scramble { to: member.value, size })
                });
            }
            self.hand_over(others, at);
            self.change_errno(at);
        }
        let origin = DrawOrigin::Answer { label: format!("{name}()") };
        match ty.scalar() {
            Some(Scalar::Int(_)) if is_free => {
                self.compute(ty, at, |target| Action::Draw { target, origin, range: Range::ALL })
            }
            Some(Scalar::Pointer) if self.purpose == Purpose::Example => {
                self.give_pointer(format!("{name}()"), RootKind::Answer, at)
            }
            _ => self.unknown_value(ty, at),
        }
    }

    /// The type of a member that holds only numbers, if the argument is its address and reaches nothing else.
    fn numbers_behind(&self, argument: &Argument<'a>) -> Option<&'a Type> {
        let Kind::Address(place) = &argument.source?.kind else { return None };
        let element = if let Shape::Array(element, _) = &place.ty.shape { element } else { &place.ty };
        let is_member = matches!(place.kind, Kind::Member { .. }) && place.root().is_none();
        (is_member && element.is_arithmetic() && self.unit.types.size(&place.ty).is_some_and(|size| size > 1))
            .then_some(&place.ty)
    }

    /// A result that is not modelled. A pointer may be to a buffer that the library has filled again.
    pub(super) fn library_value(&mut self, ty: &Type, at: Position) -> Expr {
        if self.purpose == Purpose::Proof && ty.pointee().is_some() {
            self.emit(at, Action::Outside { writes_escaped: false });
        }
        self.unknown_value(ty, at)
    }

    pub(super) fn change_errno(&mut self, at: Position) {
        if let Some(errno) = self.request.files.errno().filter(|_| at.line > 0) {
            let to = Expr::Address(self.global(errno));
            self.emit(at, Action::Scramble { to, size: Some(self.size(&Type::int())) });
        }
    }

    pub(super) fn intrinsic(
        &mut self,
        intrinsic: Intrinsic,
        call: &Call,
        arguments: &[Argument<'_>],
    ) -> Option<Expr> {
        let Call { ty, at, .. } = *call;
        match intrinsic {
            Intrinsic::Any => return Some(self.library_value(ty, at)),
            Intrinsic::Open => {
                return Some(self.give_pointer("a stream that it opens".to_owned(), RootKind::Opened, at));
            }
            Intrinsic::State => {
                let handle = arguments.first()?.value.clone();
                return Some(self.compute(ty, at, |target| Action::StreamState { target, handle }));
            }
            Intrinsic::Wait => self.lean(at, Assumption::Undisturbed),
            Intrinsic::Yield => self.emit(at, Action::Clobber(Zone::default())),
        }
        Some(zero(scalar(ty)))
    }

    /// `scanf` or `fscanf` in a proof. Its model is told what the format can do: 0 if it matches any input,
    /// 1 if it may not match, and 2 if it may not even read.
    pub(super) fn scan(
        &mut self,
        call: &Call,
        model: FunctionKey,
        mut arguments: Vec<Argument<'a>>,
    ) -> Option<Expr> {
        let index = library::format_index(call.routine)?;
        let text = arguments.get(index)?.source.and_then(|format| self.unit.literal_text(format));
        let uses = text.as_ref().and_then(|text| format::scanned(text));
        let first = text.as_ref().and_then(|text| {
            text.trim_start()
                .strip_prefix('%')?
                .trim_start_matches(|letter: char| letter.is_ascii_digit() || letter == '*')
                .chars()
                .next()
        });
        let freedom = match first {
            Some('s' | 'c') if uses.is_some() => 0,
            Some('d' | 'i' | 'u' | 'x' | 'f' | 'g' | 'e' | '[') => 1,
            _ => 2,
        };
        self.formatted(uses, &arguments[index + 1..], call.at)?;
        let int = Type::int();
        arguments.truncate(index);
        let freedom = Argument {
            value: Expr::Int(freedom.into(), haltiff_graph::IntType::INT),
            ty: &int,
            source: None,
        };
        self.defined_call(model, arguments.into_iter().chain([freedom]).collect(), call.ty, call.at)
    }
}
