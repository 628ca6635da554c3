//! The function where every run begins, and the search for all that it reaches.

use std::mem::take;

use haltiff_graph::{Action, BlockId, DrawOrigin, Exit, Expr, Function, Scalar};
use haltiff_ir::{Int, Position, Range};
use haltiff_typing::library;
use haltiff_typing::tree::{Duration, ObjectId, Routine, RoutineId};
use haltiff_typing::types::Type;

use super::Builder;
use super::call::Argument;
use super::callbacks::CALLBACKS;
use crate::files::Purpose;

impl<'a> Builder<'a> {
    /// All functions, with the startup function last.
    pub(super) fn program(&mut self) -> Vec<Function> {
        let (unit, entry) = (self.unit, self.request.entry.1);
        let routine = unit.routine(entry);
        let parameters = routine.body.as_ref().map_or(&[][..], |body| &body.parameters);
        self.contact.supplies_values = !self.from_main && !parameters.is_empty();
        self.function_id(self.request.entry);

        // What the globals are is known only at the end, so the run is built before their initialisation.
        self.frame.blocks.pause();
        let run = self.frame.blocks.add();
        self.frame.blocks.resume(run, None);
        self.run(entry, parameters);
        self.frame.blocks.resume(BlockId(0), None);
        if let Some(obstacle) = &unit.obstacle {
            self.unmodelled(obstacle.at, &obstacle.construct);
        }
        let (mut functions, mut initialised) = (Vec::new(), 0);
        loop {
            if let Some(&next) = self.reached_routines.get(functions.len()) {
                let startup = take(&mut self.frame);
                functions.push(if next == CALLBACKS {
                    self.callbacks()
                } else {
                    self.in_file(next.0, |builder| builder.function(next.1))
                });
                self.frame = startup;
            } else if let Some(&next) = self.reached_objects.get(initialised) {
                self.in_file(next.0, |builder| builder.initialize_global(next.1));
                initialised += 1;
            } else {
                break;
            }
        }
        self.frame.blocks.jump(run);
        functions.push(self.finish("startup".to_owned(), routine.at, Vec::new(), &Type::void()));
        functions
    }

    fn initialize_global(&mut self, id: ObjectId) {
        let object = self.unit.object(id);
        if self.purpose != Purpose::Program && self.give_global(id) {
            return;
        }
        if object.duration == Duration::Foreign {
            self.declare(id, object.at);
        }
        if let Some(parts) = &object.initializer {
            self.initialize(id, parts, true);
        }
        if self.purpose == Purpose::Program && self.is_exposed(id) {
            let address = self.home(id).address();
            let is_theirs = object
                .name
                .as_ref()
                .is_some_and(|name| !library::is_standard_object(name) && !name.starts_with('_'));
            if object.duration == Duration::Foreign
                && is_theirs
                && !self.is_system(id)
                && let Expr::Address(variable) = address
            {
                self.foreign.insert(variable);
            }
            self.emit(object.at, Action::Escape(address));
        }
    }

    fn run(&mut self, entry: RoutineId, parameters: &[ObjectId]) {
        let routine = self.unit.routine(entry);
        let at = routine.at;
        let arguments: Vec<_> = (parameters.iter().enumerate())
            .map(|(index, &parameter)| {
                let is_count = self.from_main && index == 0;
                self.entry_argument(parameter, Range { low: is_count.then_some(Int::ZERO), high: None })
            })
            .collect();

        if self.from_main {
            for constructor in self.by_priority(|routine| routine.constructor) {
                self.direct_call(constructor, Vec::new(), &Type::void(), at, at);
            }
        }
        self.direct_call(entry, arguments, &Type::void(), at, at);
        if self.from_main {
            self.run_exit_handlers(at);
        }
        self.frame.blocks.end(Exit::Return(None));
    }

    /// What `exit` does before the run ends.
    pub(super) fn run_exit_handlers(&mut self, at: Position) {
        let destructors = self.by_priority(|routine| routine.destructor);
        // Outside code may have exit handlers too, which run before, between or after the program's.
        self.call_back(at);
        let Some(handlers) = self.unit.exit_handlers else { return };
        let begin = (!destructors.is_empty()).then_some(handlers.begin_destructors);
        for routine in [handlers.run].into_iter().chain(begin).chain(destructors.into_iter().rev()) {
            self.direct_call(routine, Vec::new(), &Type::void(), at, at);
            self.call_back(at);
        }
    }

    fn by_priority(&self, priority: impl Fn(&Routine) -> Option<u64>) -> Vec<RoutineId> {
        let defined = self.unit.routines.iter().enumerate().filter(|(_, routine)| routine.body.is_some());
        let mut found: Vec<(u64, Position, usize)> =
            defined.filter_map(|(index, routine)| Some((priority(routine)?, routine.at, index))).collect();
        found.sort();
        found.into_iter().map(|(.., index)| RoutineId(index)).collect()
    }

    fn entry_argument(&mut self, parameter: ObjectId, range: Range) -> Argument<'a> {
        let object = self.unit.object(parameter);
        let (ty, at) = (&object.ty, object.at);
        let value = match ty.scalar() {
            None | Some(Scalar::Pointer)
                if self.purpose != Purpose::Program || (ty.pointee().is_some() && !self.from_main) =>
            {
                self.give_parameter(parameter)
            }
            None => {
                let block = self.add_local(self.describe(parameter));
                self.emit(at, Action::Declare(block));
                Expr::Address(block)
            }
            Some(Scalar::Pointer) => self.compute(ty, at, |target| Action::Havoc { target }),
            Some(Scalar::Int(_) | Scalar::Float(_)) => {
                let name = self.parameter_name(parameter);
                let origin = DrawOrigin::Parameter { name, type_name: self.unit.types.name(ty) };
                self.compute(ty, at, |target| Action::Draw { target, origin, range })
            }
        };
        Argument { value, ty, source: None }
    }
}
