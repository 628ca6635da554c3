//! The user's conditions, checked in the scope of each loop head.

use haltiff_ir::Position;
use haltiff_parse::error::{Fault, Outcome, refused};
use haltiff_parse::source::{Token, TokenKind};
use haltiff_parse::syntax::{Syntax, parse};
use lang_c::ast::{Expression, ExternalDeclaration, Initializer};
use lang_c::span::Node;

use super::Typer;
use crate::tree::Expr;

/// A condition, parsed as the initializer of a declaration.
pub struct Observation<'a>(Syntax<'a>);

impl<'a> Observation<'a> {
    pub fn parse(tokens: &[Token<'a>]) -> Outcome<Self> {
        let start = Position { line: 1, column: 1 };
        let end = tokens.last().map_or(start, |last| Position {
            column: last.at.column + last.text.chars().count() as u32,
            ..last.at
        });
        let mut depth = 0;
        for token in tokens {
            depth += i32::from(token.text == "(") - i32::from(token.text == ")");
            if depth < 0 || matches!(token.text, ";" | "{") || token.kind == TokenKind::Directive {
                return refused(token.at, format!("syntax error: unexpected `{}`", token.text));
            }
        }
        if depth > 0 {
            return refused(end, "syntax error: a `)` is missing");
        }
        let word = |at| move |text| Token { kind: TokenKind::Word, text, at, file: 0 };
        let (before, after) = (["int", "condition", "=", "("].map(word(start)), [")", ";"].map(word(end)));
        match parse(&[&before, tokens, &after].concat(), &|| false) {
            Err(fault) if fault.at == end => refused(end, "syntax error: the condition is incomplete"),
            outcome => outcome.map(Self),
        }
    }

    fn expression(&self) -> Option<&Node<Expression>> {
        let ExternalDeclaration::Declaration(declaration) = &self.0.unit.0.first()?.node else { return None };
        match &declaration.node.declarators.first()?.node.initializer.as_ref()?.node {
            Initializer::Expression(expression) => Some(expression),
            Initializer::List(_) => None,
        }
    }
}

impl Typer<'_> {
    pub(super) fn observe(&mut self) -> Vec<Result<Expr, Fault>> {
        let (program, observations) = (self.syntax, self.observations);
        let check = |observation| {
            let Some(expression) = Observation::expression(observation) else {
                return refused(Position::default(), "this is no condition");
            };
            self.syntax = &observation.0;
            self.scoped(|typer| typer.condition(expression))
        };
        let checked = observations.iter().map(check).collect();
        self.syntax = program;
        checked
    }
}
