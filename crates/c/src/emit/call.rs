//! Calls of the program's own functions.

use haltiff_graph::{Action, Callee, Expr, IntType, Scalar};
use haltiff_ir::{Assumption, Position};
use haltiff_typing::library::{Behaviour, Returned};
use haltiff_typing::tree::{self, RoutineId};
use haltiff_typing::types::Type;

use super::exprs::{NOTHING, convert, zero};
use super::{Builder, scalar};
use crate::files::{FunctionKey, Purpose};
use haltiff_typing::library;
use haltiff_typing::tree::Routine;

#[derive(Clone)]
pub struct Argument<'a> {
    pub value: Expr,
    pub ty: &'a Type,
    /// `None` if it is passed on from a call through a pointer.
    pub source: Option<&'a tree::Expr>,
}

/// A call of a function without a body.
pub struct Call<'c> {
    pub routine: &'c Routine,
    /// The type that the caller expects back.
    pub ty: &'c Type,
    pub at: Position,
    pub closing: Position,
}

impl<'a> Builder<'a> {
    pub(super) fn call(
        &mut self,
        ty: &Type,
        callee: &'a tree::Expr,
        sources: &'a [tree::Expr],
        closing: Position,
    ) -> Expr {
        let at = callee.at;
        self.check_order([callee].into_iter().chain(sources), at);
        let Some(id) = callee.routine() else {
            let target = self.value(callee);
            let target = if sources.iter().any(|source| source.acts) {
                self.settle(target, &callee.ty, at)
            } else {
                target
            };
            let arguments = self.arguments(None, sources);
            self.contact.calls_through_pointer = true;
            if self.purpose != Purpose::Program || self.exposure.calls {
                return self.call_through(callee, target, arguments, ty);
            }
            return self.invoke(
                Callee::Indirect(target),
                arguments.into_iter().map(|argument| argument.value).collect(),
                ty,
                at,
            );
        };
        let arguments = self.arguments(Some(id), sources);
        self.direct_call(id, arguments, ty, at, closing)
    }

    /// Whether the result of a call, if it is not used, need not be an input or a choice.
    pub(super) fn has_optional_result(&self, callee: &tree::Expr) -> bool {
        callee.routine().is_some_and(|id| {
            self.purpose == Purpose::Program
                && self.unit.definition(id).is_none()
                && matches!(self.unit.routine(id).behaviour, Behaviour::Unknown { .. })
        })
    }

    /// From right to left, as gcc mostly does.
    fn arguments(&mut self, callee: Option<RoutineId>, sources: &'a [tree::Expr]) -> Vec<Argument<'a>> {
        let unit = self.unit;
        let definition = callee.and_then(|id| self.definition(id));
        // A literal that is only printed need not exist.
        let drops_literals = definition.is_none()
            && callee.is_some_and(|id| match &unit.routine(id).behaviour {
                Behaviour::Described(contract) => {
                    !matches!(contract.result, Returned::Argument { .. } | Returned::Inside(_))
                }
                behaviour => {
                    matches!(behaviour, Behaviour::Abort | Behaviour::Exit { .. } | Behaviour::Unknown { .. })
                }
            });
        let first_acting = sources.iter().position(|source| source.acts).unwrap_or(sources.len());
        let outer = self.frame.receiver;
        let mut arguments = Vec::new();
        for (index, source) in sources.iter().enumerate().rev() {
            let files = self.request.files;
            let parameter = definition
                .and_then(|key| Some((key.0, *files.routine(key).body.as_ref()?.parameters.get(index)?)));
            self.frame.receiver = parameter.and_then(|key| files.object(key).name.as_deref());
            let value = match source {
                _ if drops_literals && unit.is_literal(source) => NOTHING,
                _ if source.ty.is_record() || index > first_acting => self.independent_value(source),
                _ => self.value(source),
            };
            arguments.push(Argument { value, ty: &source.ty, source: Some(source) });
        }
        self.frame.receiver = outer;
        arguments.reverse();
        arguments
    }

    /// `ty` is the type that the caller expects back.
    pub(super) fn direct_call(
        &mut self,
        id: RoutineId,
        arguments: Vec<Argument<'a>>,
        ty: &Type,
        at: Position,
        closing: Position,
    ) -> Expr {
        let routine = self.unit.routine(id);
        let value = match (&routine.obstacle, self.definition(id)) {
            (Some(obstacle), _) => {
                self.unmodelled(routine.at, obstacle);
                return zero(scalar(ty));
            }
            (None, Some(defined))
                if self.purpose == Purpose::Proof && library::format_index(routine).is_some() =>
            {
                self.scan(&Call { routine, ty, at, closing }, defined, arguments)
            }
            (None, Some(defined)) => {
                let compares = matches!(routine.behaviour, Behaviour::Defined { compares: true, .. });
                if compares && self.frame.sign_only != Some(closing) {
                    self.lean(at, Assumption::Comparison);
                }
                if self.purpose != Purpose::Program && library::depends_on_locale(routine) {
                    self.lean(at, Assumption::Locale);
                }
                if self.purpose == Purpose::Proof && library::may_block(routine) {
                    self.lean(at, Assumption::Returns(routine.name.clone()));
                }
                self.defined_call(defined, arguments, ty, at)
            }
            (None, None) => self.library_call(&Call { routine, ty, at, closing }, arguments),
        };
        let value = value.map(|value| self.note_signal(routine, value, ty, at));
        value.unwrap_or_else(|| {
            self.unmodelled(
                at,
                format!("a call of `{}` whose types do not match the function's", routine.name),
            );
            zero(scalar(ty))
        })
    }

    /// Without a prototype, a call's types may differ from the definition's. `None` if they do too much.
    pub(super) fn defined_call(
        &mut self,
        key: FunctionKey,
        mut arguments: Vec<Argument<'_>>,
        ty: &Type,
        at: Position,
    ) -> Option<Expr> {
        if self.purpose == Purpose::Proof && !self.follows(key) {
            self.lend(key, &mut arguments, at);
        }
        let (files, routine) = (self.request.files, self.request.files.routine(key));
        let (returns, mut arguments) = (&routine.signature.returns, arguments.into_iter());
        // Two files have a record of their own for one type.
        let is_same_record =
            |from: &Type, to: &Type| key.0 != self.file && from.is_record() && to.is_record();
        let pass = |parameter: &_| {
            let (argument, ty) = (arguments.next()?, &files.object((key.0, *parameter)).ty);
            if is_same_record(argument.ty, ty) {
                Some(argument.value)
            } else {
                adapt(argument.value, argument.ty, ty)
            }
        };
        let values: Vec<_> = routine.body.as_ref()?.parameters.iter().map(pass).collect::<Option<_>>()?;
        let returns = if is_same_record(returns, ty) { ty } else { returns };
        // `va_arg` gives values that are not modelled.
        arguments.filter(|_| routine.at.line > 0).for_each(|surplus| self.escape(surplus, at));
        if self.may_call_longjmp(key) {
            self.may_jump(&values, at);
        }
        let callee = Callee::Direct(self.function_id(key));
        let value = self.in_file(if returns.is_record() { self.file } else { key.0 }, |builder| {
            builder.invoke(callee, values, returns, at)
        });
        self.adapt_result(value, returns, ty, at)
    }

    pub(super) fn adapt_result(&mut self, value: Expr, from: &Type, to: &Type, at: Position) -> Option<Expr> {
        match to.scalar() {
            _ if to.is_void() => Some(NOTHING),
            Some(_) if from.is_void() => Some(self.compute(to, at, |target| Action::Havoc { target })),
            _ => adapt(value, from, to),
        }
    }

    pub(super) fn invoke(
        &mut self,
        callee: Callee,
        mut arguments: Vec<Expr>,
        returns: &Type,
        at: Position,
    ) -> Expr {
        if returns.scalar().is_some() {
            return self.compute(returns, at, |target| Action::Call {
                target: Some(target),
                callee,
                arguments,
            });
        }
        let result = returns.is_record().then(|| self.temporary_block(returns, at));
        arguments.splice(..0, result.clone());
        self.emit(at, Action::Call { target: None, callee, arguments });
        result.unwrap_or(NOTHING)
    }
}

/// A value that is passed as one type and received as another.
pub fn adapt(value: Expr, from: &Type, to: &Type) -> Option<Expr> {
    match (from.scalar(), to.scalar()) {
        (Some(from), Some(to)) if from == to => Some(value),
        (Some(_), Some(Scalar::Int(IntType::BOOL))) => None,
        (Some(from), Some(to)) => (matches!(from, Scalar::Float(_)) == matches!(to, Scalar::Float(_)))
            .then(|| convert(value, from, to)),
        _ => from.matches(to).then_some(value),
    }
}
