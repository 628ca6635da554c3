//! The types of numbers, characters, strings and compound literals.

use haltiff_graph::{DataModel, FloatType, Integers};
use haltiff_ir::{Int, Position};
use haltiff_parse::error::{Outcome, invalid, unsupported};
use haltiff_parse::source::{Token, TokenKind, UNKNOWN_TEXT};
use haltiff_parse::syntax::literal::{self, Encoding, Number};
use lang_c::ast::{CompoundLiteral, StringLiteral};
use lang_c::span::Node;

use super::Typer;
use crate::tree::{Duration, Expr, Kind, ObjectId, Part};
use crate::types::{Integer, Length, Quirk, Rank, Shape, Type};

impl Typer<'_> {
    pub(super) fn constant(&self, token: &Token<'_>) -> Outcome<Expr> {
        if token.kind == TokenKind::Character {
            return self.character(token);
        }
        let types = &self.unit.types;
        let float = |kind, float| Ok(Expr::new(kind, Shape::Float(float).into(), token.at));
        let (value, decimal, unsigned, longs) = match literal::number(token)? {
            Number::Single(value) => return float(Kind::Float(value.into()), FloatType::Single),
            Number::Double(value) => return float(Kind::Float(value), FloatType::Double),
            Number::Extended => return float(Kind::Havoc, types.long_double()),
            Number::Integer { value, decimal, unsigned, longs } => {
                (Int::from(value), decimal, unsigned, longs)
            }
        };
        // Without bounds, only a suffix makes a constant unsigned.
        let keeps_sign = decimal || self.integers == Integers::Unbounded;
        let ranks = [Rank::Int, Rank::Long, Rank::LongLong].into_iter().skip(longs);
        let mut candidates = ranks.flat_map(|rank| [true, false].map(|signed| types.integer(rank, signed)));
        let allowed =
            |integer: &Integer| if integer.int.signed { !unsigned } else { unsigned || !keeps_sign };
        let widest = match types.model {
            DataModel::Lp64 => types.integer(Rank::Int128, true),
            DataModel::Ilp32 => types.integer(Rank::LongLong, false),
        };
        let integer =
            candidates.find(|integer| allowed(integer) && integer.int.holds(&value)).unwrap_or(widest);
        Ok(Expr::int(value, integer, token.at))
    }

    fn character(&self, token: &Token<'_>) -> Outcome<Expr> {
        let (encoding, units) = literal::text(&[*token], self.syntax.latin1)?;
        let unit = self.code_unit(encoding);
        let (value, integer) = match (encoding, &units[..]) {
            (_, []) => return invalid(token.at, "this character constant is empty"),
            (Encoding::Bytes, [only]) => (unit.int.wrap(&(*only).into()), Integer::INT),
            (Encoding::Bytes, many) => (
                many.iter().fold(0, |value, byte| value << 8 | (byte & 0xff)).cast_signed().into(),
                Integer::INT,
            ),
            (_, [.., last]) => (unit.int.wrap(&(*last).into()), unit),
        };
        Ok(Expr::int(value, integer, token.at))
    }

    fn code_unit(&self, encoding: Encoding) -> Integer {
        let types = &self.unit.types;
        match encoding {
            Encoding::Bytes => self.unit.types.char,
            Encoding::Utf16 => types.integer(Rank::Short, false),
            Encoding::Utf32 => types.integer(Rank::Int, false),
            Encoding::Wide if types.model == DataModel::Ilp32 => types.integer(Rank::Long, true),
            Encoding::Wide => Integer::INT,
        }
    }

    pub(super) fn depends_on_build(&self, string: &Node<StringLiteral>) -> bool {
        self.syntax.tokens(string.span).iter().any(|token| token.text.contains(UNKNOWN_TEXT))
    }

    /// A string of which neither the characters nor the length are known.
    pub(super) fn unknown_string(&mut self, string: &Node<StringLiteral>, at: Position) -> Outcome<Expr> {
        let (encoding, _) = literal::text(self.syntax.tokens(string.span), self.syntax.latin1)?;
        let word = Type::from(self.unit.types.word(false));
        let length = self.approximated_constant(word, at);
        let ty =
            Type::from(self.code_unit(encoding)).array(Length::Variable(length)).with_quirk(Quirk::Length);
        self.dereference(Expr::new(Kind::Havoc, ty.pointer(), at), at)
    }

    pub(super) fn approximated_constant(&mut self, ty: Type, at: Position) -> ObjectId {
        let id = self.new_object(None, ty.clone().qualified(true, false), Duration::Static, at);
        let value = Expr::new(Kind::Havoc, ty, at);
        self.unit.objects[id.0].initializer = Some(vec![Part { offset: 0, bits: None, value }]);
        id
    }

    /// `__func__` and its other spellings, each of which is one `const` array in a function.
    pub(super) fn function_name(&mut self, spelling: &str, at: Position) -> Expr {
        let units: Vec<u32> = self.context.name.bytes().map(u32::from).collect();
        let name = self.context.own_names.get(spelling).cloned();
        let name = name.unwrap_or_else(|| self.string(self.unit.types.char, &units, at));
        self.context.own_names.insert(spelling.to_owned(), name.clone());
        Expr { ty: name.ty.clone().qualified(true, false), at, ..name }
    }

    pub(super) fn string_units(&self, string: &Node<StringLiteral>) -> Outcome<(Integer, Vec<u32>)> {
        if self.depends_on_build(string) {
            return unsupported(
                self.at(string),
                "an array that holds the file's name or the time of the build",
            );
        }
        let (encoding, units) = literal::text(self.syntax.tokens(string.span), self.syntax.latin1)?;
        Ok((self.code_unit(encoding), units))
    }

    pub(super) fn string(&mut self, unit: Integer, units: &[u32], at: Position) -> Expr {
        let ty = Type::from(unit).array(Length::Fixed(units.len() as u64 + 1));
        let id = self.new_object(None, ty, Duration::Literal, at);
        let part = |(index, value): (u64, &u32)| Part {
            offset: index * u64::from(unit.int.bits / 8),
            bits: None,
            value: Expr::int(unit.int.wrap(&(*value).into()), unit, at),
        };
        self.unit.objects[id.0].initializer = Some((0..).zip(units).map(part).collect());
        self.object(id, at)
    }

    pub(super) fn compound_literal(&mut self, literal: &CompoundLiteral, at: Position) -> Outcome<Expr> {
        let ty = self.named_type(&literal.type_name)?;
        if self.context.scope.is_none() || self.context.static_initializer {
            let id = self.new_object(None, ty, Duration::Static, at);
            let parts = self.list_initializer(id, &literal.initializer_list)?;
            self.set_static_initializer(id, parts)?;
            return Ok(self.object(id, at));
        }
        if !self.lengths.is_empty() {
            return unsupported(at, "a compound literal of a type with a variable length");
        }
        let id = self.new_local(None, ty, at);
        let parts = self.list_initializer(id, &literal.initializer_list)?;
        Ok(Expr::new(Kind::Literal(id, parts), self.unit.object(id).ty.clone(), at))
    }
}
