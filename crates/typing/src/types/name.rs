//! Types as a user would write them.

use haltiff_graph::FloatType;
use haltiff_parse::syntax::display_name;

use super::{Integer, Length, Rank, Shape, Type, Types, Variety};

/// Typedefs can make a type's full name exponentially long, so inner parts are elided.
const DEEPEST_SIGNATURE: usize = 2;

impl Types {
    /// The name without qualifiers.
    pub fn name(&self, ty: &Type) -> String {
        self.declaration(ty, String::new(), 0)
    }

    fn declaration(&self, ty: &Type, declarator: String, depth: usize) -> String {
        let enclosed =
            || if declarator.starts_with('*') { format!("({declarator})") } else { declarator.clone() };
        let base = match &ty.shape {
            _ if declarator.len() > 200 => "...".to_owned(),
            Shape::Pointer(pointee) => return self.declaration(pointee, format!("*{declarator}"), depth),
            Shape::Array(element, length) => {
                let length =
                    if let Length::Fixed(length) = length { length.to_string() } else { String::new() };
                return self.declaration(element, format!("{}[{length}]", enclosed()), depth);
            }
            Shape::Function(signature) => {
                let shown = signature.parameters.iter().flatten().filter(|_| depth < DEEPEST_SIGNATURE);
                let mut list: Vec<_> =
                    shown.map(|ty| self.declaration(ty, String::new(), depth + 1)).collect();
                list.extend(signature.variadic.then(|| "...".to_owned()));
                return self.declaration(
                    &signature.returns,
                    format!("{}({})", enclosed(), list.join(", ")),
                    depth,
                );
            }
            Shape::Void => "void".to_owned(),
            Shape::Integer(integer) => integer_name(*integer),
            Shape::Float(FloatType::Single) => "float".to_owned(),
            Shape::Float(FloatType::Double) => "double".to_owned(),
            Shape::Float(FloatType::Other(_)) => "long double".to_owned(),
            Shape::Record(id) => {
                let record = self.record(*id);
                if let Some(alias) = &record.alias {
                    return declare(display_name(alias), declarator);
                }
                let tag = display_name(record.tag.as_deref().unwrap_or("{...}"));
                format!("{} {tag}", if record.union { "union" } else { "struct" })
            }
            Shape::Opaque(description) => (*description).to_owned(),
        };
        declare(base, declarator)
    }
}

fn declare(base: String, declarator: String) -> String {
    if declarator.is_empty() || declarator.starts_with('[') {
        base + &declarator
    } else {
        format!("{base} {declarator}")
    }
}

fn integer_name(integer: Integer) -> String {
    let name = match integer.rank {
        Rank::Bool => return "_Bool".to_owned(),
        Rank::Char if integer.int.signed && integer.variety != Variety::PlainChar => "signed char",
        Rank::Char => "char",
        Rank::Short => "short",
        Rank::Int => "int",
        Rank::Long => "long",
        Rank::LongLong => "long long",
        Rank::Int128 => "__int128",
    };
    if integer.int.signed || integer.variety == Variety::PlainChar {
        name.to_owned()
    } else {
        format!("unsigned {name}")
    }
}
