//! Calls and implicit declarations.

use std::sync::Arc;

use haltiff_ir::Position;
use haltiff_parse::error::{Outcome, invalid, unsupported};
use haltiff_parse::syntax::display_name;
use lang_c::ast::{CallExpression, Expression};
use lang_c::span::Node;

use super::{Symbol, Typer};
use crate::library;
use crate::tree::{Expr, Kind};
use crate::types::Signature;

impl Typer<'_> {
    pub(super) fn call(&mut self, call: &Node<CallExpression>) -> Outcome<Expr> {
        let CallExpression { callee, arguments } = &call.node;
        let at = self.at(callee);
        if let Expression::Identifier(name) = &callee.node
            && let Some(value) = self.builtin(&name.node.name, arguments, at)?
        {
            return Ok(value);
        }
        let callee = match &callee.node {
            Expression::Identifier(name) if self.symbols.get(&name.node.name).is_none() => {
                self.declare_implicitly(&name.node.name, at)?
            }
            _ => self.expression(callee)?,
        };
        let arguments = arguments.iter().map(|argument| self.value(argument)).collect::<Outcome<_>>()?;
        self.apply(callee, arguments, self.syntax.end(call.span))
    }

    pub(super) fn apply(&mut self, callee: Expr, arguments: Vec<Expr>, closing: Position) -> Outcome<Expr> {
        let at = callee.at;
        let callee = if matches!(callee.kind, Kind::Routine(_)) { callee } else { self.read(callee)? };
        let Some(signature) = callee.ty.pointee().unwrap_or(&callee.ty).signature().cloned() else {
            return invalid(at, format!("`{}` is no function", self.type_name(&callee.ty)));
        };
        let parameters = signature.parameters.as_deref().unwrap_or_default();
        let takes_more = signature.variadic || signature.parameters.is_none();
        if arguments.len() < parameters.len() || (arguments.len() > parameters.len() && !takes_more) {
            let (wanted, given) = (parameters.len(), arguments.len());
            let plural = if wanted == 1 { "" } else { "s" };
            return invalid(at, format!("this function takes {wanted} argument{plural}, but gets {given}"));
        }
        let convert = |(index, argument)| match parameters.get::<usize>(index) {
            Some(ty) => self.convert(argument, ty),
            None => self.promote_argument(argument),
        };
        let arguments: Vec<Expr> = arguments.into_iter().enumerate().map(convert).collect::<Outcome<_>>()?;
        if let Some(id) = callee.routine().filter(|_| signature.parameters.is_none()) {
            self.unit.routines[id.0].argument_types.push(arguments.iter().map(|it| it.ty.clone()).collect());
        }
        self.require_modelled(&signature.returns, at)?;
        if !signature.returns.is_void() {
            self.require_complete(&signature.returns, at)?;
        }
        Ok(Expr::new(
            Kind::Call { callee: Box::new(callee), arguments, closing },
            signature.returns.clone(),
            at,
        ))
    }

    fn declare_implicitly(&mut self, name: &str, at: Position) -> Outcome<Expr> {
        let id = match self.linked.get(name) {
            Some(Symbol::Routine(id)) => *id,
            Some(_) => return invalid(at, format!("`{}` is no function", display_name(name))),
            None => {
                let Some(returns) = library::implicit_result(name, &self.unit.types) else {
                    return unsupported(at, format!("the function `{name}`"));
                };
                self.new_routine(name, Arc::new(Signature { returns, parameters: None, variadic: false }), at)
            }
        };
        self.symbols.bind(name, Symbol::Routine(id));
        Ok(self.routine(id, at))
    }
}
