//! `setjmp` and `longjmp` in the library context. A call that may jump may also lead back to the `setjmp`.

use haltiff_graph::zone::Zone;
use haltiff_graph::{Action, BlockId, Comparison, Exit, Expr, IntType, LoopHead, LoopKind, VariableId};
use haltiff_ir::{Int, Position};
use haltiff_typing::library::Jump;
use haltiff_typing::tree::RoutineId;
use haltiff_typing::types::Type;

use super::Builder;
use super::exprs::{compare, zero};
use crate::files::{FunctionKey, Purpose};

#[derive(Clone, Copy)]
pub struct LandingPad {
    head: BlockId,
    /// Whether `setjmp` has been called, and what it returns.
    is_set: VariableId,
    result: VariableId,
}

impl Builder<'_> {
    pub(super) fn prepare_landing(&mut self, id: RoutineId) {
        let behaviour = self.request.sharing.behaviours.get(&(self.file, id));
        if self.purpose == Purpose::Proof && behaviour.is_some_and(|behaviour| behaviour.sets_jump == 1) {
            let at = self.unit.routine(id).at;
            let [is_set, result] = [(); 2].map(|()| self.temporary(&Type::int(), at));
            self.set_number(is_set, 0, at);
            self.frame.landing_pad = Some(LandingPad { head: self.frame.blocks.add(), is_set, result });
        }
    }

    pub(super) fn jump_call(&mut self, jump: Jump, name: &str, at: Position) -> Expr {
        match (jump, self.frame.landing_pad) {
            (Jump::Set, Some(LandingPad { head, is_set, result })) => {
                self.set_number(is_set, 1, at);
                // Unknown code is taken to return, but what follows its jump must end too.
                self.emit(at, Action::Havoc { target: result });
                let described = LoopHead {
                    kind: LoopKind::Label,
                    position: at,
                    body: at,
                    end_line: at.line,
                    scope: Vec::new(),
                    observations: Vec::new(),
                };
                self.frame.blocks.resume(head, Some(described));
                self.only_if(Expr::Read(result), |builder| builder.forget_for_jump(at));
                return self.settle(Expr::Read(result), &Type::int(), at);
            }
            (Jump::Set, None) if self.purpose == Purpose::Example => {}
            (Jump::Long, _) => {
                self.may_jump(&[], at);
                self.frame.blocks.end(Exit::Stop(None));
            }
            (Jump::Set, None) => self.unmodelled(at, "a second `setjmp` in one function"),
            (Jump::Other, _) => self.unmodelled(at, format!("`{name}`")),
        }
        zero(haltiff_graph::Scalar::Int(IntType::INT))
    }

    pub(super) fn may_call_longjmp(&self, function: FunctionKey) -> bool {
        self.request.sharing.behaviours.get(&function).is_some_and(|behaviour| behaviour.may_jump)
    }

    /// Comes before a call, and stands for all that the callee writes before it jumps.
    pub(super) fn may_jump(&mut self, arguments: &[Expr], at: Position) {
        let Some(LandingPad { head, is_set, result }) = self.frame.landing_pad else { return };
        arguments.iter().for_each(|argument| self.emit(at, Action::Share(argument.clone())));
        self.only_if(Expr::Read(is_set), |builder| {
            let value = builder.unknown_value(&Type::int(), at);
            builder.only_if(
                compare(Comparison::NotEqual, value.clone(), Int::ZERO, IntType::INT),
                |builder| {
                    builder.emit(at, Action::Assign { target: result, value });
                    builder.frame.blocks.jump(head);
                },
            );
        });
    }

    /// After a jump, memory may have changed, and locals that are not volatile may have an older value.
    fn forget_for_jump(&mut self, at: Position) {
        self.emit(at, Action::Clobber(Zone::default()));
        let mut changed = Vec::from_iter(
            self.frame
                .places
                .keys()
                .copied()
                .filter(|id| self.request.sharing.changed.contains(&(self.file, *id))),
        );
        changed.sort();
        for id in changed {
            if let Some(target) = (self.is_register(id) && !self.unit.object(id).ty.volatile)
                .then(|| self.variable(id))
                .flatten()
            {
                self.emit(at, Action::Havoc { target });
            }
        }
    }

    fn set_number(&mut self, target: VariableId, value: u8, at: Position) {
        self.emit(at, Action::Assign { target, value: Expr::Int(value.into(), IntType::INT) });
    }
}
