//! Statements, reduced to labels and jumps.

use std::collections::BTreeMap;
use std::mem::{replace, take};

use haltiff_graph::LoopKind;
use haltiff_ir::{Int, Position};
use haltiff_parse::error::{Outcome, invalid};
use haltiff_parse::syntax::COMPUTED_GOTO;
use lang_c::ast::{self, BlockItem, Expression, ForInitializer, Label};
use lang_c::span::Node;

use super::function::Switch;
use super::{Symbol, Typer};
use crate::tree::{Case, Expr, Head, Kind, LabelId, Statement};
use crate::types::Type;

type Written = Node<ast::Statement>;
type Clause<'a> = Option<&'a Node<Expression>>;

impl Typer<'_> {
    pub(super) fn block_items(&mut self, items: &[Node<BlockItem>]) -> Outcome<()> {
        items.iter().try_for_each(|item| match &item.node {
            BlockItem::Declaration(declaration) => self.excusing(|typer| typer.declaration(declaration)),
            BlockItem::StaticAssert(assertion) => self.excusing(|typer| typer.static_assert(assertion)),
            BlockItem::Statement(statement) => self.statement(statement),
        })
    }

    /// What is valid but not modelled is an obstacle where it stands.
    fn excusing(&mut self, check: impl FnOnce(&mut Self) -> Outcome<()>) -> Outcome<()> {
        if let Err(fault) = check(self) {
            let obstacle = self.excuse(Err(fault))?;
            self.push(Statement::Evaluate(obstacle));
        }
        Ok(())
    }

    pub(super) fn push(&mut self, statement: Statement) {
        self.context.statements.push(statement);
    }

    fn statement(&mut self, statement: &Written) -> Outcome<()> {
        let at = self.at(statement);
        match &statement.node {
            ast::Statement::Compound(items) => self.block(statement, |typer| typer.block_items(items)),
            ast::Statement::Expression(expression) => self.evaluate(expression.as_deref()),
            ast::Statement::Labeled(labeled) => {
                self.label(&labeled.node)?;
                self.statement(&labeled.node.statement)
            }
            ast::Statement::If(branching) => self.scoped(|typer| typer.if_statement(&branching.node)),
            ast::Statement::Switch(switch) => self.scoped(|typer| typer.switch(&switch.node)),
            ast::Statement::While(repeat) => self.scoped(|typer| {
                typer.test_first(statement, Some(&repeat.node.expression), None, &repeat.node.statement)
            }),
            ast::Statement::DoWhile(repeat) => self.scoped(|typer| typer.body_first(statement, &repeat.node)),
            ast::Statement::For(repeat) => {
                self.block(statement, |typer| typer.for_loop(statement, &repeat.node))
            }
            ast::Statement::Goto(name) => {
                let label = self.named_label(&name.node.name, self.at(name));
                self.jump(Some(label), at, "")
            }
            ast::Statement::Continue => {
                self.jump(self.context.continue_to, at, "`continue` is outside a loop")
            }
            ast::Statement::Break => {
                self.jump(self.context.break_to, at, "`break` is outside a loop or switch")
            }
            ast::Statement::Return(Some(address))
                if self.syntax.first_word(statement.span) == COMPUTED_GOTO =>
            {
                self.excusing(|typer| typer.computed_goto(address, at))
            }
            ast::Statement::Return(value) => self.return_statement(value.as_deref(), at),
            ast::Statement::Asm(assembly) => self.excusing(|typer| typer.assembly(assembly, at)),
        }
    }

    fn block(&mut self, statement: &Written, inside: impl FnOnce(&mut Self) -> Outcome<()>) -> Outcome<()> {
        let outer = self.context.scope;
        let scope = self.new_scope();
        self.push(Statement::Enter(scope));
        let outcome = self.scoped(inside);
        self.push(Statement::Leave(self.syntax.end(statement.span)));
        self.context.scope = outer;
        outcome
    }

    fn evaluate(&mut self, expression: Clause<'_>) -> Outcome<()> {
        if let Some(expression) = expression {
            let value = self.value(expression);
            self.push(Statement::Evaluate(self.excuse(value)?));
        }
        Ok(())
    }

    fn test(&mut self, condition: &Node<Expression>) -> Outcome<Expr> {
        let condition = self.condition(condition);
        self.excuse(condition)
    }

    fn jump(&mut self, label: Option<LabelId>, at: Position, fault: &str) -> Outcome<()> {
        let Some(label) = label else { return invalid(at, fault) };
        self.push(Statement::Goto(label, at));
        Ok(())
    }

    fn if_statement(&mut self, branching: &ast::IfStatement) -> Outcome<()> {
        let condition = self.test(&branching.condition)?;
        let (at, [then, otherwise, end]) = (condition.at, [(); 3].map(|()| self.new_label()));
        self.push(Statement::Branch { condition, then, otherwise });
        self.join(then);
        self.scoped(|typer| typer.statement(&branching.then_statement))?;
        if let Some(alternative) = &branching.else_statement {
            self.push(Statement::Goto(end, at));
            self.join(otherwise);
            self.statement(alternative)?;
        }
        self.join(if branching.else_statement.is_some() { end } else { otherwise });
        Ok(())
    }

    fn head(&mut self, kind: LoopKind, at: Position, body: &Written, end: Position) -> Option<Box<Head>> {
        // The library's bodies have no place in the user's file.
        if at.line == 0 {
            return None;
        }
        let object = |symbol: &Symbol| if let Symbol::Object(id) = symbol { Some(*id) } else { None };
        let mut visible: Vec<_> = self.symbols.locals().filter_map(object).collect();
        visible.sort();
        visible.dedup();
        let observations = self.observe();
        Some(Box::new(Head { kind, at, body: self.at(body), end_line: end.line, visible, observations }))
    }

    fn loop_body(&mut self, body: &Written, next: LabelId, end: LabelId) -> Outcome<()> {
        let outer = (self.context.continue_to.replace(next), self.context.break_to.replace(end));
        let outcome = self.scoped(|typer| typer.statement(body));
        (self.context.continue_to, self.context.break_to) = outer;
        self.join(next);
        outcome
    }

    fn for_loop(&mut self, whole: &Written, repeat: &ast::ForStatement) -> Outcome<()> {
        match &repeat.initializer.node {
            ForInitializer::Empty => {}
            ForInitializer::Expression(expression) => self.evaluate(Some(expression))?,
            ForInitializer::Declaration(declaration) => {
                self.excusing(|typer| typer.declaration(declaration))?
            }
            ForInitializer::StaticAssert(assertion) => {
                self.excusing(|typer| typer.static_assert(assertion))?
            }
        }
        self.test_first(whole, repeat.condition.as_deref(), repeat.step.as_deref(), &repeat.statement)
    }

    fn test_first(
        &mut self,
        whole: &Written,
        condition: Clause<'_>,
        step: Clause<'_>,
        body: &Written,
    ) -> Outcome<()> {
        let (at, [top, then, next, end]) = (self.at(whole), [(); 4].map(|()| self.new_label()));
        let head = self.head(LoopKind::TestFirst, at, body, self.syntax.end(whole.span));
        self.push(Statement::Head(top, head));
        if let Some(condition) = condition {
            let condition = self.test(condition)?;
            self.push(Statement::Branch { condition, then, otherwise: end });
            self.join(then);
        }
        self.loop_body(body, next, end)?;
        self.evaluate(step)?;
        self.push(Statement::Goto(top, at));
        self.join(end);
        Ok(())
    }

    fn body_first(&mut self, whole: &Written, repeat: &ast::DoWhileStatement) -> Outcome<()> {
        let [top, next, end] = [(); 3].map(|()| self.new_label());
        let head =
            self.head(LoopKind::BodyFirst, self.at(whole), &repeat.statement, self.syntax.end(whole.span));
        let start = self.context.statements.len();
        self.push(Statement::Head(top, head));
        self.loop_body(&repeat.statement, next, end)?;
        let condition = self.test(&repeat.expression)?;
        if condition.constant().is_some_and(Int::is_zero) {
            // `do ... while (0)` is no loop.
            self.context.statements[start] = Statement::Join(top);
        }
        self.push(Statement::Branch { condition, then: top, otherwise: end });
        self.join(end);
        Ok(())
    }

    fn switch(&mut self, switch: &ast::SwitchStatement) -> Outcome<()> {
        let value = self.integer_value(&switch.expression).and_then(|value| self.promote(value));
        let value = self.excuse(value)?;
        let (start, end) = (self.context.statements.len(), self.new_label());
        // Keeps the place of the dispatch until the cases are known.
        self.push(Statement::Goto(end, value.at));
        let inner = Switch { ty: value.ty.clone(), cases: BTreeMap::new(), default: None };
        let outer = (self.context.switch.replace(inner), self.context.break_to.replace(end));
        let outcome = self.statement(&switch.statement);
        self.context.break_to = outer.1;
        if let Some(Switch { cases, default, .. }) = replace(&mut self.context.switch, outer.0) {
            let (cases, default) = (cases.into_values().collect(), default.unwrap_or(end));
            self.context.statements[start] = Statement::Switch { value, cases, default };
        }
        self.join(end);
        outcome
    }

    fn label(&mut self, labeled: &ast::LabeledStatement) -> Outcome<()> {
        let at = self.at(&labeled.label);
        let range = match &labeled.label.node {
            Label::Identifier(name) => {
                let label = self.place_named_label(name)?;
                let head = self.head(
                    LoopKind::Label,
                    at,
                    &labeled.statement,
                    self.syntax.end(labeled.statement.span),
                );
                self.push(Statement::Head(label, head));
                return Ok(());
            }
            Label::Case(value) => self.case_value(value).map(|value| Some((value.clone(), value)))?,
            Label::CaseRange(range) => {
                Some((self.case_value(&range.node.low)?, self.case_value(&range.node.high)?))
            }
            Label::Default => None,
        };
        let label = self.new_label();
        self.join(label);
        let Some(switch) = &mut self.context.switch else {
            return invalid(at, "this label is outside a switch");
        };
        let repeated = match range {
            None => switch.default.replace(label).is_some(),
            Some((low, high)) if low > high => false,
            Some((low, high)) => {
                let overlaps =
                    switch.cases.range(..=&high).next_back().is_some_and(|(_, case)| case.high >= low);
                switch.cases.insert(low.clone(), Case { low, high, label });
                overlaps
            }
        };
        if repeated { invalid(at, "the switch has this case twice") } else { Ok(()) }
    }

    fn case_value(&mut self, written: &Node<Expression>) -> Outcome<Int> {
        let (value, ty) = self.typed_constant(written)?;
        let target = self.context.switch.as_ref().map_or(&ty, |switch| &switch.ty).clone();
        let converted = self.convert(Expr::int(value.clone(), ty, self.at(written)), &target)?;
        Ok(converted.constant().cloned().unwrap_or(value))
    }

    fn return_statement(&mut self, value: Clause<'_>, at: Position) -> Outcome<()> {
        let value = match (value, self.context.returns.clone()) {
            (Some(value), Some(returns)) if !returns.is_void() => {
                let value = self.value_as(value, &returns);
                Some(self.excuse(value)?)
            }
            _ => {
                self.evaluate(value)?;
                None
            }
        };
        self.push(Statement::Return(value, at));
        Ok(())
    }

    pub(super) fn statement_expression(&mut self, statement: &Written, at: Position) -> Outcome<Expr> {
        let (ast::Statement::Compound(items), Some(outer)) = (&statement.node, self.context.scope) else {
            return invalid(at, "a statement expression is outside a function");
        };
        let (items, last) = match items.split_last().map(|(last, before)| (&last.node, before)) {
            Some((
                BlockItem::Statement(Node { node: ast::Statement::Expression(Some(last)), .. }),
                before,
            )) => (before, Some(last)),
            _ => (&items[..], None),
        };
        let (before, switch) = (take(&mut self.context.statements), self.context.switch.take());
        let (lengths, constant) = (take(&mut self.lengths), take(&mut self.context.constant));
        let scope = self.new_scope();
        let value = self.scoped(|typer| {
            typer.block_items(items)?;
            last.map(|last| typer.value(last).map(Box::new)).transpose()
        });
        let statements = replace(&mut self.context.statements, before);
        (self.context.scope, self.context.switch) = (Some(outer), switch);
        (self.lengths, self.context.constant) = (lengths, constant);
        let value = value?;
        let ty = value.as_ref().map_or_else(Type::void, |value| value.ty.clone());
        Ok(Expr::new(Kind::Block { scope, statements, value }, ty, at))
    }
}
