//! The GNU attributes that change a layout or a run.

use haltiff_ir::Position;
use haltiff_parse::error::{Outcome, invalid};
use lang_c::ast::{Attribute, Expression, Extension};
use lang_c::span::Node;

use super::{Symbol, Typer};
use crate::tree::RoutineId;
use crate::types::{Packing, Rank, Shape, Type, VECTOR};

const LARGEST_ALIGNMENT: u64 = 1 << 28;
const DEFAULT_PRIORITY: u64 = 65_535;

#[derive(Debug, Clone, Default)]
pub struct Attributes {
    pub packing: Packing,
    /// The size in bytes of an integer mode.
    pub mode: Option<u64>,
    /// The size in bytes of a vector.
    pub vector: Option<u64>,
    /// What they turn the type into, if that is not modelled.
    pub opaque: Option<&'static str>,
    pub noreturn: bool,
    pub weak: bool,
    pub specified: bool,
    pub constructor: Option<u64>,
    pub destructor: Option<u64>,
    pub cleanup: Option<RoutineId>,
    pub link_name: Option<String>,
    /// Why a use of the declared thing is not modelled.
    pub obstacle: Option<String>,
}

impl Attributes {
    pub fn align(&mut self, alignment: u64) {
        self.packing.aligned = self.packing.aligned.max(Some(alignment.max(1)));
    }
}

impl Typer<'_> {
    pub(super) fn attributes(
        &mut self,
        extensions: &[Node<Extension>],
        into: &mut Attributes,
    ) -> Outcome<()> {
        for extension in extensions {
            match &extension.node {
                Extension::Attribute(attribute) => self.attribute(attribute, into)?,
                Extension::AsmLabel(label) => into.link_name = Some(self.quoted(label)),
                Extension::AvailabilityAttribute(_) => {}
            }
        }
        Ok(())
    }

    fn attribute(&mut self, attribute: &Attribute, into: &mut Attributes) -> Outcome<()> {
        let (name, at) = (attribute.name.node.trim_matches('_'), self.at(&attribute.name));
        let first = attribute.arguments.first();
        let word = match first.map(|first| &first.node) {
            Some(Expression::Identifier(word)) => word.node.name.as_str(),
            _ => "",
        };
        let text: String = attribute.arguments.iter().map(|argument| self.quoted(argument)).collect();
        let mut number = |default| first.map_or(Ok(default), |first| self.natural_constant(first));
        match name {
            "packed" => into.packing.packed = true,
            "pragma_pack" => into.packing.limit = Some(number(1)?),
            "aligned" => into.align(check_alignment(number(16)?, at)?),
            "constructor" => into.constructor = Some(number(DEFAULT_PRIORITY)?),
            "destructor" => into.destructor = Some(number(DEFAULT_PRIORITY)?),
            "noreturn" => into.noreturn = true,
            "weak" => into.weak = true,
            "pure" => into.specified = true,
            "mode" => match word.trim_matches('_') {
                "QI" | "byte" => into.mode = Some(1),
                "HI" => into.mode = Some(2),
                "SI" => into.mode = Some(4),
                "DI" => into.mode = Some(8),
                "TI" => into.mode = Some(16),
                "word" | "pointer" => into.mode = Some(self.unit.types.model.pointer_size()),
                _ => into.opaque = Some("a type with this `mode` attribute"),
            },
            "vector_size" => into.vector = Some(number(0)?),
            "ms_struct" | "scalar_storage_order" => into.opaque = Some("a record with a foreign layout"),
            "cleanup" => match self.symbols.get(word) {
                Some(Symbol::Routine(id)) => into.cleanup = Some(*id),
                _ => return invalid(at, "the argument of `cleanup` is no function"),
            },
            "section" if !runs_by_itself(&text) => {}
            "optimize" if !text.contains("rapv") => {}
            "alias" | "weakref" | "naked" | "optimize" | "returns_twice" => {
                self.has_gap.set(true);
                into.obstacle = Some(format!("the `{name}` attribute"))
            }
            _ => self.obstruct(at, format!("the `{name}` attribute")),
        }
        Ok(())
    }

    /// The text inside the string literals of a node.
    pub(super) fn quoted<T>(&self, node: &Node<T>) -> String {
        self.syntax.tokens(node.span).iter().map(|token| token.text.trim_matches('"')).collect()
    }

    /// The type as `mode` and `vector_size` change it.
    pub(super) fn attributed(&mut self, ty: Type, attributes: &Attributes) -> Type {
        if let Some(size) = attributes.vector {
            let is_plain = attributes.opaque.is_none() && attributes.mode.is_none();
            return self
                .unit
                .types
                .vector(&ty, size)
                .filter(|_| is_plain)
                .unwrap_or(Shape::Opaque(VECTOR).into());
        }
        let types = &self.unit.types;
        let shape = match (attributes.opaque, attributes.mode) {
            (None, None) => return ty,
            (Some(reason), _) => Shape::Opaque(reason),
            (None, Some(size)) => ty
                .integer()
                .and_then(|old| {
                    types.integers(Rank::Char, old.int.signed).find(|new| u64::from(new.int.bits) == 8 * size)
                })
                .map_or(Shape::Opaque("a type with this `mode` attribute"), Shape::Integer),
        };
        Type { shape, ..ty }
    }
}

pub fn check_alignment(alignment: u64, at: Position) -> Outcome<u64> {
    if alignment > LARGEST_ALIGNMENT || alignment.count_ones() > 1 {
        return invalid(at, format!("{alignment} is no valid alignment"));
    }
    Ok(alignment)
}

/// Whether the text names a section whose contents run at the start or the end of a program.
pub fn runs_by_itself(text: &str) -> bool {
    let lists = [".init_array", ".preinit_array", ".fini_array", ".ctors", ".dtors"];
    let mut words = text.split(|letter: char| !letter.is_ascii_alphanumeric() && !"._".contains(letter));
    words.any(|word| word == ".init" || word == ".fini" || lists.iter().any(|list| word.starts_with(list)))
}
