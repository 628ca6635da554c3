//! The specifiers that begin a declaration or a type name.

use haltiff_graph::FloatType;
use haltiff_ir::Position;
use haltiff_parse::error::{Outcome, invalid};
use haltiff_parse::syntax::{AUTO_TYPE, INT128, display_name};
use lang_c::ast::{
    AlignmentSpecifier, DeclarationSpecifier, Expression, Extension, FunctionSpecifier, SpecifierQualifier,
    StorageClassSpecifier, TS18661FloatFormat, TS18661FloatType, TypeName, TypeOf, TypeQualifier,
    TypeSpecifier,
};
use lang_c::span::Node;

use super::attribute::{Attributes, check_alignment};
use super::{Symbol, Typer};
use crate::tree::{Expr, Kind};
use crate::types::{COMPLEX, Integer, Quirk, Rank, Shape, Type};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StorageClass {
    Unspecified,
    Typedef,
    Extern,
    Static,
}

pub struct Specifiers {
    pub ty: Type,
    pub storage: StorageClass,
    pub attributes: Attributes,
    /// `__auto_type`: the initializer gives the type.
    pub inferred: bool,
}

/// One specifier from either of the parser's two kinds of list.
#[derive(Clone, Copy)]
pub enum Specifier<'a> {
    Type(&'a Node<TypeSpecifier>),
    Qualifier(&'a TypeQualifier),
    Extension(&'a [Node<Extension>]),
    Storage(&'a StorageClassSpecifier),
    Function(&'a FunctionSpecifier),
    Alignment(&'a Node<AlignmentSpecifier>),
}

impl<'a> From<&'a Node<DeclarationSpecifier>> for Specifier<'a> {
    fn from(specifier: &'a Node<DeclarationSpecifier>) -> Self {
        match &specifier.node {
            DeclarationSpecifier::TypeSpecifier(ty) => Self::Type(ty),
            DeclarationSpecifier::TypeQualifier(qualifier) => Self::Qualifier(&qualifier.node),
            DeclarationSpecifier::Extension(extensions) => Self::Extension(extensions),
            DeclarationSpecifier::StorageClass(storage) => Self::Storage(&storage.node),
            DeclarationSpecifier::Function(function) => Self::Function(&function.node),
            DeclarationSpecifier::Alignment(alignment) => Self::Alignment(alignment),
        }
    }
}

impl<'a> From<&'a Node<SpecifierQualifier>> for Specifier<'a> {
    fn from(specifier: &'a Node<SpecifierQualifier>) -> Self {
        match &specifier.node {
            SpecifierQualifier::TypeSpecifier(ty) => Self::Type(ty),
            SpecifierQualifier::TypeQualifier(qualifier) => Self::Qualifier(&qualifier.node),
            SpecifierQualifier::Extension(extensions) => Self::Extension(extensions),
        }
    }
}

/// The type specifiers of one list.
#[derive(Default)]
struct Words {
    bases: Vec<Type>,
    signed: Option<bool>,
    shorts: usize,
    longs: usize,
    complex: bool,
    atomic: bool,
    inferred: bool,
}

impl Typer<'_> {
    pub(super) fn specifiers<'s, S>(&mut self, list: &'s [S], at: Position) -> Outcome<Specifiers>
    where
        &'s S: Into<Specifier<'s>>,
    {
        let (mut words, mut attributes) = (Words::default(), Attributes::default());
        let (mut storage, mut constant, mut volatile) = (StorageClass::Unspecified, false, false);
        let mut restricted = false;
        let mut list = list.iter().map(Into::into).peekable();
        while let Some(specifier) = list.next() {
            match specifier {
                Specifier::Type(ty) => {
                    // The attributes right behind a closing brace belong to the type.
                    let mut own = Attributes::default();
                    let has_body = self.syntax.tokens(ty.span).last().is_some_and(|last| last.text == "}");
                    while has_body && let Some(&Specifier::Extension(extensions)) = list.peek() {
                        self.attributes(extensions, &mut own)?;
                        list.next();
                    }
                    self.type_specifier(ty, &own, &mut words)?;
                }
                Specifier::Qualifier(qualifier) => {
                    constant |= *qualifier == TypeQualifier::Const;
                    volatile |= *qualifier == TypeQualifier::Volatile;
                    restricted |= *qualifier == TypeQualifier::Restrict;
                    words.atomic |= *qualifier == TypeQualifier::Atomic;
                }
                Specifier::Extension(extensions) => self.attributes(extensions, &mut attributes)?,
                Specifier::Storage(StorageClassSpecifier::Typedef) => storage = StorageClass::Typedef,
                Specifier::Storage(StorageClassSpecifier::Extern) => storage = StorageClass::Extern,
                Specifier::Storage(StorageClassSpecifier::Static) => storage = StorageClass::Static,
                // There is only one thread.
                Specifier::Storage(
                    StorageClassSpecifier::ThreadLocal
                    | StorageClassSpecifier::Auto
                    | StorageClassSpecifier::Register,
                ) => {}
                Specifier::Function(function) => {
                    attributes.noreturn |= *function == FunctionSpecifier::Noreturn
                }
                Specifier::Alignment(alignment) => attributes.align(self.alignment_specifier(alignment)?),
            }
        }
        let (inferred, atomic) = (words.inferred, words.atomic);
        let mut ty = self.combine(words, at)?.qualified(constant, volatile);
        if atomic || restricted {
            ty = ty.with_quirk(if atomic { Quirk::Atomic } else { Quirk::Restrict });
        }
        if atomic && let Some(size @ (2 | 4 | 8 | 16)) = self.unit.types.size(&ty) {
            ty.alignment = Some(size.max(self.unit.types.alignment(&ty)) as u32);
        }
        Ok(Specifiers { ty, storage, attributes, inferred })
    }

    pub(super) fn named_type(&mut self, name: &Node<TypeName>) -> Outcome<Type> {
        let specifiers = self.specifiers(&name.node.specifiers, self.at(name))?;
        let declared = self.declarator(&specifiers, name.node.declarator.as_ref(), self.at(name))?;
        let aligned = declared.attributes.packing.aligned.map(|aligned| aligned as u32);
        Ok(Type { alignment: aligned.or(declared.ty.alignment), ..declared.ty })
    }

    fn alignment_specifier(&mut self, alignment: &Node<AlignmentSpecifier>) -> Outcome<u64> {
        match &alignment.node {
            AlignmentSpecifier::Type(name) => self.named_type(name).map(|ty| self.unit.types.alignment(&ty)),
            AlignmentSpecifier::Constant(value) => {
                check_alignment(self.natural_constant(value)?, self.at(value))
            }
        }
    }

    fn type_specifier(
        &mut self,
        specifier: &Node<TypeSpecifier>,
        own: &Attributes,
        words: &mut Words,
    ) -> Outcome<()> {
        match &specifier.node {
            TypeSpecifier::Short => words.shorts += 1,
            TypeSpecifier::Long => words.longs += 1,
            TypeSpecifier::Signed => words.signed = Some(true),
            TypeSpecifier::Unsigned => words.signed = Some(false),
            TypeSpecifier::Complex => words.complex = true,
            TypeSpecifier::Void => words.bases.push(Type::void()),
            TypeSpecifier::Char => words.bases.push(self.unit.types.char.into()),
            TypeSpecifier::Int => words.bases.push(Type::int()),
            TypeSpecifier::Bool => words.bases.push(self.unit.types.integer(Rank::Bool, false).into()),
            TypeSpecifier::Float => words.bases.push(Shape::Float(FloatType::Single).into()),
            TypeSpecifier::Double => words.bases.push(Shape::Float(FloatType::Double).into()),
            TypeSpecifier::TS18661Float(TS18661FloatType {
                format: TS18661FloatFormat::DecimalExtended,
                width: AUTO_TYPE,
            }) => words.inferred = true,
            TypeSpecifier::TS18661Float(float) => words.bases.push(self.extended_type(float)),
            TypeSpecifier::Atomic(name) => {
                words.atomic = true;
                words.bases.push(self.named_type(name)?);
            }
            TypeSpecifier::Struct(record) => words.bases.push(self.record_specifier(record, own)?),
            TypeSpecifier::Enum(enumeration) => words.bases.push(self.enum_specifier(enumeration, own)?),
            TypeSpecifier::TypeOf(operand) => words.bases.push(self.type_of(&operand.node)?),
            TypeSpecifier::TypedefName(name) => match self.symbols.get(&name.node.name) {
                Some(Symbol::Typedef(ty)) => words.bases.push(ty.clone()),
                _ => {
                    return invalid(
                        self.at(name),
                        format!("`{}` is no type here", display_name(&name.node.name)),
                    );
                }
            },
        }
        Ok(())
    }

    fn extended_type(&self, float: &TS18661FloatType) -> Type {
        use TS18661FloatFormat::{BinaryExtended, BinaryInterchange, DecimalExtended};
        let shape = match (&float.format, float.width) {
            (DecimalExtended, INT128) => return self.unit.types.integer(Rank::Int128, true).into(),
            (BinaryInterchange, 32) => Shape::Float(FloatType::Single),
            (BinaryInterchange, 64) | (BinaryExtended, 32) => Shape::Float(FloatType::Double),
            (BinaryExtended, 64) => Shape::Float(self.unit.types.long_double()),
            (BinaryInterchange, 128) => Shape::Float(FloatType::Other(16)),
            _ => Shape::Opaque("a decimal or half-precision float"),
        };
        Type::from(shape).with_quirk(Quirk::Interchange)
    }

    fn type_of(&mut self, operand: &TypeOf) -> Outcome<Type> {
        let expression = match operand {
            TypeOf::Type(name) => return self.named_type(name),
            TypeOf::Expression(expression) => expression,
        };
        if let Expression::Identifier(name) = &expression.node
            && let Some(Symbol::Typedef(ty)) = self.symbols.get(&name.node.name)
        {
            return Ok(ty.clone());
        }

        let operand = self.unevaluated(|typer| typer.expression(expression))?;
        self.require_own_type(&operand)?;
        if operand.acts && operand.ty.is_variably_modified() {
            let construct = "`typeof` of a variable-length array with side effects".to_owned();
            self.has_gap.set(true);
            self.lengths.push(Expr::new(Kind::Unmodelled(construct), Type::void(), operand.at));
        }
        Ok(operand.ty)
    }

    fn combine(&self, mut words: Words, at: Position) -> Outcome<Type> {
        let base = words.bases.pop().unwrap_or_else(Type::int);
        let rank = match (&base.shape, words.shorts, words.longs, words.signed) {
            _ if !words.bases.is_empty() => return invalid(at, "a declaration has two types"),
            _ if words.complex => return Ok(Shape::Opaque(COMPLEX).into()),
            (_, 0, 0, None) => return Ok(base),
            (Shape::Float(FloatType::Double), 0, 1, None) => {
                return Ok(Shape::Float(self.unit.types.long_double()).into());
            }
            (Shape::Integer(integer), 0, 0, Some(_)) if integer.rank != Rank::Bool => integer.rank,
            (Shape::Integer(Integer::INT), 1, 0, _) => Rank::Short,
            (Shape::Integer(Integer::INT), 0, 1, _) => Rank::Long,
            (Shape::Integer(Integer::INT), 0, 2, _) => Rank::LongLong,
            _ => return invalid(at, "these type specifiers do not go together"),
        };
        Ok(self.unit.types.integer(rank, words.signed.unwrap_or(true)).into())
    }
}
