//! The built-in functions that a compiler resolves by itself.

use haltiff_graph::{FloatType, Operator};
use haltiff_ir::Position;
use haltiff_parse::error::{Outcome, unsupported};
use haltiff_parse::source::Token;
use haltiff_parse::syntax::{LABEL_ADDRESS, spelled};
use lang_c::ast::Expression;
use lang_c::span::Node;

use super::{Symbol, Typer};
use crate::tree::{Expr, Kind};
use crate::types::{Rank, Shape, Type};

impl Typer<'_> {
    /// `None` for an ordinary call. A declaration does not hide a built-in.
    pub(super) fn builtin(
        &mut self,
        name: &str,
        arguments: &[Node<Expression>],
        at: Position,
    ) -> Outcome<Option<Expr>> {
        if let (LABEL_ADDRESS, [Node { node: Expression::Identifier(label), .. }]) = (name, arguments) {
            return self.label_address(label, at).map(Some);
        }
        let is_hidden = self.symbols.get(name).is_some_and(|symbol| match symbol {
            Symbol::Routine(id) => self.unit.routine(*id).body.is_some(),
            _ => true,
        });
        let Some(name) = name.strip_prefix("__builtin_").filter(|_| !is_hidden) else { return Ok(None) };
        let float = |value, float| Expr::new(Kind::Float(value), Shape::Float(float).into(), at);
        Ok(Some(match (name, arguments) {
            ("expect" | "expect_with_probability", [value, hints @ ..]) => {
                self.require_idle(name, hints)?;
                let value = self.value(value)?;
                self.convert(value, &self.unit.types.integer(Rank::Long, true).into())?
            }
            ("va_start", [_, last @ ..]) => return self.require_idle(name, last).map(|()| None),
            ("constant_p", [value]) => self.is_constant(value, at)?,
            ("choose_expr", [condition, then, otherwise]) => {
                let chosen = if self.typed_constant(condition)?.0.is_zero() { otherwise } else { then };
                self.expression(chosen)?
            }
            ("object_size" | "dynamic_object_size", [pointer, _]) => {
                self.value(pointer)?;
                Expr::new(Kind::Havoc, self.unit.types.word(false).into(), at)
            }
            (
                "types_compatible_p",
                [Node { node: Expression::SizeOfTy(a), .. }, Node { node: Expression::SizeOfTy(b), .. }],
            ) => {
                let [a, b] = [a, b].map(|name| self.unevaluated(|typer| typer.named_type(&name.node.0)));
                let compatible = self.compatible(&a?.without_qualifiers(), &b?.without_qualifiers(), at)?;
                Expr::int(u8::from(compatible), Type::int(), at)
            }
            ("inf" | "huge_val", []) => float(f64::INFINITY, FloatType::Double),
            ("inff" | "huge_valf", []) => float(f64::INFINITY, FloatType::Single),
            ("nan", [payload]) if self.is_empty_string(payload) => float(f64::NAN, FloatType::Double),
            ("nanf", [payload]) if self.is_empty_string(payload) => float(f64::NAN, FloatType::Single),
            _ => return Ok(None),
        }))
    }

    /// For arguments that gcc evaluates in some calls and drops in others.
    fn require_idle(&mut self, name: &str, arguments: &[Node<Expression>]) -> Outcome<()> {
        arguments.iter().try_for_each(|argument| match self.value(argument)? {
            Expr { acts: true, at, .. } => {
                unsupported(at, format!("a side effect in this argument of `__builtin_{name}`"))
            }
            _ => Ok(()),
        })
    }

    fn is_empty_string(&self, written: &Node<Expression>) -> bool {
        matches!(self.syntax.tokens(written.span), [Token { text: "\"\"", .. }])
    }

    /// The answer of a compiler that does not optimise. It still folds more than is folded here, such as `x * 0`.
    fn is_constant(&mut self, written: &Node<Expression>, at: Position) -> Outcome<Expr> {
        let value = self.unevaluated(|typer| typer.value(written))?;
        let is_const_object = |token: &Token| matches!(self.symbols.get(&spelled(token)), Some(Symbol::Object(id)) if self.unit.object(*id).ty.constant);
        let is_folded = matches!(value.kind, Kind::Int(_) | Kind::Float(_))
            && !self.syntax.tokens(written.span).iter().any(is_const_object);
        if is_folded || self.unit.is_literal(&value) {
            return Ok(Expr::int(1, Type::int(), at));
        }
        if varies(&value) || matches!(written.node, Expression::Identifier(_)) {
            return Ok(Expr::int(0, Type::int(), at));
        }
        self.truth(Expr::new(Kind::Havoc, Type::int(), at))
    }
}

/// Whether no folding can make a constant of it.
fn varies(value: &Expr) -> bool {
    match &value.kind {
        Kind::Object(_) | Kind::Assign(_) | Kind::Update { .. } => true,
        Kind::Read(inner)
        | Kind::Deref(inner)
        | Kind::Member { record: inner, .. }
        | Kind::Convert(inner) => varies(inner),
        Kind::Arithmetic(Operator::Add | Operator::Subtract, pair) => {
            pair.iter().any(varies) && pair.iter().any(|operand| operand.constant().is_some())
        }
        _ => false,
    }
}
