//! Calls of functions that have no body.

use haltiff_graph::operands::each_part;
use haltiff_graph::{Action, Callee, Comparison, DrawOrigin, Exit, Expr, Scalar};
use haltiff_ir::{Assumption, Position, Range};
use haltiff_typing::library::{self, Behaviour};
use haltiff_typing::types::Type;

use super::call::Call;
use super::call::{Argument, adapt};
use super::exprs::{NOTHING, zero};
use super::{Builder, scalar};
use crate::files::Purpose;
use haltiff_typing::spelling::spell;

impl<'a> Builder<'a> {
    /// `None` if the call's types do not suit the function.
    pub(super) fn library_call(&mut self, call: &Call, arguments: Vec<Argument<'a>>) -> Option<Expr> {
        let Call { routine, ty, at, .. } = *call;
        match &routine.behaviour {
            Behaviour::Nondet => return self.nondet(call, Range::ALL),
            Behaviour::Intrinsic(intrinsic) => return self.intrinsic(*intrinsic, call, &arguments),
            Behaviour::Unknown { .. } | Behaviour::Unmodelled(_) if self.purpose != Purpose::Program => {
                return Some(self.outside_call(call, arguments));
            }
            Behaviour::Memory(function) => return self.memory_call(*function, &arguments, ty, at),
            Behaviour::Described(contract) => return self.described_call(call, contract, arguments),
            Behaviour::Unknown { returns_anything } => {
                return self.unknown_call(call, *returns_anything, arguments);
            }
            Behaviour::Defined { .. } => return None,
            Behaviour::Assume => {
                let [Argument { value, ty, .. }] = &arguments[..] else { return None };
                let (value, kind) = (Box::new(value.clone()), ty.scalar()?);
                self.require(Expr::Compare(Comparison::NotEqual, kind, value, Box::new(zero(kind))), None);
            }
            Behaviour::AtExit => {
                let handler = self.fit(&arguments, [&Type::void().pointer()])?;
                let callee = Callee::Direct(self.function_id((self.file, self.unit.exit_handlers?.register)));
                self.invoke(callee, handler.into(), &Type::int(), at);
            }
            Behaviour::Exit { .. } => {
                self.run_exit_handlers(at);
                self.frame.blocks.end(Exit::Stop(None));
            }
            Behaviour::Abort => self.frame.blocks.end(Exit::Stop(None)),
            Behaviour::Unreachable => self.frame.blocks.end(Exit::Stop(Some(Assumption::Unreachable))),
            Behaviour::Idle => {}
            Behaviour::Unmodelled(reason) => {
                let subject = match library::public_name(&routine.name) {
                    _ if at.line == 0 => "a program that".to_owned(),
                    Some(name) => format!("`{name}`, which"),
                    None => "a function of the C library that".to_owned(),
                };
                self.unmodelled(at, format!("{subject} {reason}"));
            }
        }
        Some(zero(scalar(ty)))
    }

    /// A result that can really be any value in the range.
    pub(super) fn nondet(&mut self, call: &Call, range: Range) -> Option<Expr> {
        let Call { routine, ty, at, closing } = *call;
        if ty.is_void() {
            return Some(NOTHING);
        }
        if ty.scalar()? == Scalar::Pointer {
            self.contact.supplies_values = true;
            return Some(self.unknown_value(ty, at));
        }
        let name = self.frame.receiver.unwrap_or("nondet").to_owned();
        let landing = self.frame.landing.filter(|landing| landing.1 == closing);
        let label = (self.frame.receiver.map(str::to_owned))
            .or_else(|| spell(self.unit, landing?.0))
            .unwrap_or_else(|| format!("{}() at line {}", routine.name, at.line));
        let origin = match self.purpose {
            Purpose::Program => DrawOrigin::Nondet {
                name,
                label,
                type_name: self.unit.types.name(ty),
                closing,
                function: routine.name.clone(),
            },
            Purpose::Proof | Purpose::Example => DrawOrigin::Answer { label: format!("{}()", routine.name) },
        };
        Some(self.compute(ty, at, |target| Action::Draw { target, origin, range }))
    }

    pub(super) fn fit<const N: usize>(
        &self,
        arguments: &[Argument<'_>],
        types: [&Type; N],
    ) -> Option<[Expr; N]> {
        let fit = |(argument, ty): (&Argument, &Type)| adapt(argument.value.clone(), argument.ty, ty);
        let values: Vec<_> = arguments.iter().zip(types).map(fit).collect::<Option<_>>()?;
        values.try_into().ok().filter(|_| arguments.len() == N)
    }

    fn unknown_call(
        &mut self,
        call: &Call,
        returns_anything: bool,
        arguments: Vec<Argument<'_>>,
    ) -> Option<Expr> {
        let Call { routine, ty, at, .. } = *call;
        let is_assembly = library::is_assembly(routine);
        match routine.name.as_str() {
            library::PORT => self.lean(at, Assumption::Assembly),
            library::ASSEMBLY => self.run_outside(Assumption::Assembly, arguments, at),
            name => self.run_outside(Assumption::External(name.to_owned()), arguments, at),
        }
        if routine.noreturn && self.unit.exit_handlers.is_some() {
            self.unmodelled(at, format!("`{}`, which may run the exit handlers", routine.name));
        } else if routine.noreturn {
            self.frame.blocks.end(Exit::Stop(None));
        }
        match ty.scalar().filter(|_| returns_anything) {
            Some(Scalar::Int(_)) if !is_assembly => self.nondet(call, Range::ALL),
            // The system's functions keep to their manuals.
            Some(Scalar::Pointer) if self.request.files.all[self.file].is_system(routine.file) => {
                Some(self.unknown_value(ty, at))
            }
            Some(Scalar::Int(_) | Scalar::Pointer) => {
                let origin = DrawOrigin::Answer { label: format!("{}()", routine.name) };
                Some(self.compute(ty, at, |target| Action::Draw { target, origin, range: Range::ALL }))
            }
            Some(Scalar::Float(_)) | None => Some(self.unknown_value(ty, at)),
        }
    }

    pub(super) fn run_outside(&mut self, assumption: Assumption, arguments: Vec<Argument<'_>>, at: Position) {
        self.contact.supplies_values = true;
        self.lean(at, assumption);
        self.hand_over(arguments, at);
    }

    /// Lets unknown code run with these arguments.
    pub(super) fn hand_over(&mut self, arguments: Vec<Argument<'_>>, at: Position) {
        self.contact.calls_back = true;
        arguments.into_iter().for_each(|argument| self.escape(argument, at));
        self.write_escaped(at);
        self.call_back(at);
    }

    pub(super) fn write_escaped(&mut self, at: Position) {
        if self.purpose == Purpose::Example {
            return self.unmodelled(at, "a function of the C library that writes where it likes");
        }
        self.contact.writes_escaped = true;
        self.emit(at, Action::Outside { writes_escaped: true });
    }

    /// A number matters only if it is made from an address on the spot: otherwise that has escaped before.
    pub(super) fn escape(&mut self, argument: Argument<'_>, at: Position) {
        let mut has_address = scalar(argument.ty) == Scalar::Pointer && argument.value != Expr::Null;
        each_part(&argument.value, &mut |part| {
            has_address |= matches!(part, Expr::Convert { from: Scalar::Pointer, .. } | Expr::Distance(..));
        });
        if has_address {
            self.emit(at, Action::Escape(argument.value));
        }
    }
}
