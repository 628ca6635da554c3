//! Statements, and the lives of objects as jumps enter and leave their scopes.

use haltiff_graph::{Action, BlockId, Comparison, Exit, Expr, IntType, Region};
use haltiff_ir::Position;
use haltiff_typing::tree::{self, Case, LabelId, ScopeId, Statement};

use super::Builder;
use super::exprs::{NOTHING, compare};

impl<'a> Builder<'a> {
    pub(super) fn statements(&mut self, statements: &'a [Statement]) {
        statements.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &'a Statement) {
        match statement {
            Statement::Enter(scope) => self.enter(*scope),
            Statement::Leave(at) => self.leave(*at),
            Statement::Cleanup(object, call) => {
                self.frame.cleanups.extend(self.frame.scope.map(|scope| (scope, *object, call)))
            }
            Statement::Join(label) => {
                let block = self.block(*label);
                self.frame.blocks.join(block);
            }
            Statement::Head(label, head) => {
                let block = self.block(*label);
                match head {
                    Some(head) => self.head(block, head),
                    None => self.frame.blocks.resume(block, None),
                }
            }
            _ if !self.frame.blocks.is_reachable() => {}
            Statement::Evaluate(expression) => self.effect(expression),
            Statement::Define { object, initializer, reads_itself } => {
                self.define(*object, initializer.as_deref(), *reads_itself);
            }
            Statement::Allocate { pointer, size } => {
                let (at, size) = (size.at, self.value(size));
                if let Some(target) = self.variable(*pointer) {
                    self.emit(at, Action::Allocate { target, size, region: Region::Stack, zeroed: false });
                }
            }
            Statement::Goto(label, at) => self.goto(*label, *at),
            Statement::Branch { condition, then, otherwise } => {
                let (then, otherwise) = (self.block(*then), self.block(*otherwise));
                self.branch(condition, then, otherwise);
            }
            Statement::Switch { value, cases, default } => self.switch(value, cases, *default),
            Statement::Return(value, at) => self.return_statement(value.as_ref(), *at),
        }
    }

    fn block(&mut self, label: LabelId) -> BlockId {
        *self.frame.labels.entry(label).or_insert_with(|| self.frame.blocks.add())
    }

    pub(super) fn enter(&mut self, scope: ScopeId) {
        self.frame.scope = Some(scope);
        let unit = self.unit;
        for &object in unit.scopes[scope.0].objects.iter().filter(|&&object| unit.object(object).bypassable) {
            self.declare(object, unit.object(object).at);
        }
    }

    fn leave(&mut self, at: Position) {
        let Some(scope) = self.frame.scope else { return };
        let kept =
            self.frame.cleanups.iter().rposition(|(owner, ..)| *owner != scope).map_or(0, |last| last + 1);
        self.clean_up(kept);
        self.frame.cleanups.truncate(kept);
        self.retire(scope, at);
        self.frame.scope = self.unit.scopes[scope.0].parent;
    }

    /// Calls all cleanups but the first `kept`, the latest first.
    fn clean_up(&mut self, kept: usize) {
        for index in (kept..self.frame.cleanups.len()).rev() {
            self.effect(self.frame.cleanups[index].2);
        }
    }

    fn retire(&mut self, scope: ScopeId, at: Position) {
        for &object in &self.unit.scopes[scope.0].objects {
            if let Some(variable) = (!self.is_register(object)).then(|| self.variable(object)).flatten() {
                self.emit(at, Action::Retire(variable));
            }
        }
    }

    fn goto(&mut self, label: LabelId, at: Position) {
        let (unit, target) = (self.unit, &self.unit.labels[label.0]);
        let (mut left, mut entered) = (Vec::new(), Vec::new());
        let (mut from, mut to) = (self.frame.scope, Some(target.scope));
        let depth = |scope: Option<ScopeId>| scope.map(|scope| unit.scopes[scope.0].depth);
        while from != to {
            let (scope, passed) =
                if depth(from) >= depth(to) { (&mut from, &mut left) } else { (&mut to, &mut entered) };
            passed.extend(*scope);
            *scope = scope.and_then(|scope| unit.scopes[scope.0].parent);
        }
        let stays =
            |(scope, object, _): &&(ScopeId, _, _)| !left.contains(scope) && *object < target.next_object;
        self.clean_up(self.frame.cleanups.iter().take_while(stays).count());
        left.into_iter().for_each(|scope| self.retire(scope, at));
        for &object in entered.iter().rev().flat_map(|scope| &unit.scopes[scope.0].objects) {
            if object < target.next_object || unit.object(object).bypassable {
                self.declare(object, unit.object(object).at);
            }
        }
        let block = self.block(label);
        self.frame.blocks.jump(block);
    }

    fn switch(&mut self, source: &'a tree::Expr, cases: &[Case], default: LabelId) {
        let (at, int) = (source.at, source.ty.integer().map_or(IntType::INT, |integer| integer.int));
        if let Some(value) = source.constant() {
            let taken = cases.iter().find(|case| (&case.low..=&case.high).contains(&value));
            return self.goto(taken.map_or(default, |case| case.label), at);
        }
        let value = self.value(source);
        let value = self.share(value, &source.ty, at);
        for Case { low, high, label } in cases {
            let next = self.frame.blocks.add();
            let range = [(Comparison::GreaterOrEqual, low), (Comparison::LessOrEqual, high)];
            let single = [(Comparison::Equal, low)];
            for &(comparison, bound) in if low == high { &single[..] } else { &range } {
                let holds = self.frame.blocks.add();
                let condition = compare(comparison, value.clone(), bound.clone(), int);
                self.frame.blocks.branch_at(at, condition, holds, next);
                self.frame.blocks.join(holds);
            }
            self.goto(*label, at);
            self.frame.blocks.join(next);
        }
        self.goto(default, at);
    }

    fn return_statement(&mut self, source: Option<&'a tree::Expr>, at: Position) {
        let value = source.and_then(|source| {
            let value = self.value_for(None, source);
            match self.frame.result {
                Some(result) => {
                    self.copy(Expr::Read(result), value, &source.ty, at);
                    None
                }
                None if self.frame.cleanups.is_empty() => Some(value),
                None => Some(self.settle(value, &source.ty, at)),
            }
        });
        self.clean_up(0);
        self.frame.blocks.end(Exit::Return(value));
    }

    pub(super) fn statement_expression(
        &mut self,
        scope: ScopeId,
        statements: &'a [Statement],
        last: Option<&'a tree::Expr>,
        at: Position,
    ) -> Expr {
        let (outer, receiver) = (self.frame.scope, self.frame.receiver.take());
        self.enter(scope);
        self.statements(statements);
        self.frame.receiver = receiver;
        let value = last.map_or(NOTHING, |last| self.independent_value(last));
        self.leave(at);
        self.frame.scope = outer;
        value
    }

    /// A value that no later assignment changes. An aggregate is copied.
    pub(super) fn independent_value(&mut self, source: &'a tree::Expr) -> Expr {
        let value = self.value(source);
        if !source.ty.is_record() {
            return self.settle(value, &source.ty, source.at);
        }
        let copy = self.temporary_block(&source.ty, source.at);
        self.copy(copy.clone(), value, &source.ty, source.at);
        copy
    }
}
