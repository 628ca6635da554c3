//! Functions, and how their parameters arrive.

use haltiff_graph::{Exit, Expr, Function, VariableId};
use haltiff_ir::{Assumption, Position};
use haltiff_typing::library;
use haltiff_typing::tree::{ObjectId, RoutineId};
use haltiff_typing::types::Type;

use super::Builder;
use super::call::Argument;
use super::place::Place;
use crate::files::Purpose;

impl<'a> Builder<'a> {
    pub(super) fn function(&mut self, id: RoutineId) -> Function {
        let routine = self.unit.routine(id);
        let returns = &routine.signature.returns;
        self.frame.result = returns.is_record().then(|| self.temporary(returns, routine.at));
        let mut parameters = Vec::from_iter(self.frame.result);
        match self.unit.definition(id).filter(|(defined, _)| *defined == id) {
            Some((_, body)) if !self.follows((self.file, id)) => {
                parameters.extend(
                    body.parameters.iter().map(|id| self.temporary(&self.unit.object(*id).ty, routine.at)),
                );
                self.summary(id, &parameters);
            }
            Some((_, body)) => {
                parameters.extend(body.parameters.iter().map(|&parameter| self.parameter(parameter)));
                if let Some(obstacle) = &routine.obstacle {
                    self.unmodelled(routine.at, obstacle);
                }
                if routine.weak && (self.file, id) != self.request.entry {
                    self.lean(routine.at, Assumption::Weak(routine.name.clone()));
                }
                if library::is_redefined(routine) && (self.file, id) != self.request.entry {
                    self.lean(routine.at, Assumption::Redefined(routine.name.clone()));
                }
                self.prepare_landing(id);
                self.enter(body.scope);
                self.statements(&body.statements);
            }
            None => parameters.extend(self.forward(id)),
        }
        self.finish(routine.name.clone(), routine.at, parameters, returns)
    }

    fn parameter(&mut self, id: ObjectId) -> VariableId {
        let object = self.unit.object(id);
        if let Some(register) = self.is_register(id).then(|| self.variable(id)).flatten() {
            return register;
        }
        let register = self.temporary(&object.ty, object.at);
        if object.ty.is_record() {
            self.frame.places.insert(id, Place::Memory(Expr::Read(register)));
        } else {
            self.declare(id, object.at);
            let place = self.home(id);
            self.store(place, Expr::Read(register), &object.ty, object.at);
        }
        register
    }

    /// The body of a library function whose address is taken: a direct call of it. Returns its parameters.
    fn forward(&mut self, id: RoutineId) -> Vec<VariableId> {
        let routine = self.unit.routine(id);
        let (signature, at) = (&routine.signature, routine.at);
        let types = signature.parameters.as_deref().unwrap_or_default();
        let parameters: Vec<_> = types.iter().map(|ty| self.temporary(ty, at)).collect();
        if signature.variadic || self.frame.result.is_some() || types.iter().any(|ty| ty.scalar().is_none()) {
            self.unmodelled(at, format!("a call of `{}` through a pointer", routine.name));
        }
        let argument =
            |(ty, &register): (&'a Type, _)| Argument { value: Expr::Read(register), ty, source: None };
        let arguments = types.iter().zip(&parameters).map(argument).collect();
        let value = self.direct_call(id, arguments, &signature.returns, at, at);
        self.frame.blocks.end(Exit::Return(signature.returns.scalar().map(|_| value)));
        parameters
    }

    pub(super) fn function_address(&mut self, id: RoutineId, at: Position) -> Expr {
        let routine = self.unit.routine(id);
        if routine.body.is_none()
            && (routine.weak || routine.obstacle.is_some() || routine.link_name.is_some())
        {
            self.unmodelled(
                at,
                format!("the address of `{}`, which may be null or another function's", routine.name),
            );
            return Expr::Null;
        }
        let defined = self
            .definition(id)
            .filter(|key| self.purpose != Purpose::Program && self.request.files.routine(*key).at.line > 0);
        Expr::Function(self.function_id(defined.unwrap_or((self.file, id))))
    }
}
