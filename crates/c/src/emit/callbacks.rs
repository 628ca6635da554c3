//! The calls that code outside the file may make, as a function of the program.
//!
//! It calls the functions that have escaped, in any order and any finite number of times. All its decisions
//! are values that are not modelled, so no proof of divergence can rest on one.

use haltiff_graph::{Action, Callee, Comparison, Exit, Expr, Function, IntType, Operator, operands, walks};
use haltiff_ir::{Assumption, Int, Position};
use haltiff_typing::tree::RoutineId;
use haltiff_typing::types::{Rank, Type};

use super::Builder;
use super::call::Argument;
use super::exprs::compare;
use crate::files::FunctionKey;

/// Stands for that function among those that the program reaches.
pub const CALLBACKS: FunctionKey = (0, RoutineId(usize::MAX));

impl Builder<'_> {
    pub(super) fn call_back(&mut self, at: Position) {
        if !self.exposure.callbacks.is_empty() {
            self.lean(at, Assumption::Callbacks);
            if self.exposure.callbacks.iter().any(|callback| self.may_call_longjmp(*callback)) {
                self.may_jump(&[], at);
            }
            let callee = Callee::Direct(self.function_id(CALLBACKS));
            self.invoke(callee, Vec::new(), &Type::void(), at);
        }
    }

    pub(super) fn callbacks(&mut self) -> Function {
        let (at, count) = (Position::default(), self.unit.types.integer(Rank::LongLong, false));
        let left = self.temporary(&count.into(), at);
        self.emit(at, Action::Havoc { target: left });
        let [head, body, end] = [(); 3].map(|()| self.frame.blocks.add());
        self.frame.blocks.resume(head, None);
        self.frame.blocks.branch(
            compare(Comparison::Greater, Expr::Read(left), Int::ZERO, count.int),
            body,
            end,
        );
        self.frame.blocks.join(body);
        let (old, one) = (Box::new(Expr::Read(left)), Box::new(Expr::Int(Int::ONE, count.int)));
        self.emit(
            at,
            Action::Assign { target: left, value: Expr::Arithmetic(Operator::Subtract, count.int, old, one) },
        );
        let chosen = self.unknown_value(&Type::int(), at);
        for (number, callback) in self.exposure.callbacks.iter().enumerate() {
            let is_chosen = compare(Comparison::Equal, chosen.clone(), number.into(), IntType::INT);
            self.only_if(is_chosen, |builder| {
                builder.in_file(callback.0, |builder| builder.call_from_outside(callback.1, at))
            });
        }
        self.write_escaped(at);
        self.frame.blocks.jump(head);
        self.frame.blocks.join(end);
        self.frame.blocks.end(Exit::Return(None));
        self.finish("callbacks".to_owned(), at, Vec::new(), &Type::void())
    }

    fn call_from_outside(&mut self, id: RoutineId, at: Position) {
        let (unit, routine) = (self.unit, self.unit.routine(id));
        let types = routine.body.iter().flat_map(|body| &body.parameters).map(|id| &unit.object(*id).ty);
        let arguments =
            types.map(|ty| Argument { value: self.unknown_value(ty, at), ty, source: None }).collect();
        let ty = &routine.signature.returns;
        let value = self.direct_call(id, arguments, ty, at, at);
        self.escape(Argument { value, ty, source: None }, at);
    }
}

/// For each function, whether some path through it and its direct callees returns.
pub(super) fn returning(functions: &[Function]) -> Vec<bool> {
    let (mut returns, mut changed) = (vec![false; functions.len()], true);
    while std::mem::take(&mut changed) {
        for (id, function) in functions.iter().enumerate().rev() {
            let stops = |action: &Action| matches!(action, Action::Call { callee: Callee::Direct(callee), .. } if !returns[callee.0 as usize]);
            let passes =
                |block: &usize| !function.blocks[*block].instructions.iter().any(|step| stops(&step.action));
            let onward = |block: usize| {
                operands::successors(&function.blocks[block].exit).filter(|_| passes(&block)).collect()
            };
            let is_return =
                |block: &usize| passes(block) && matches!(function.blocks[*block].exit, Exit::Return(_));
            if !returns[id] && walks::search(function.blocks.len(), [0], onward).order.iter().any(is_return) {
                (returns[id], changed) = (true, true);
            }
        }
    }
    returns
}
