//! The prototype of a row, and whether a program's declaration agrees with it.

use haltiff_graph::FloatType;

use crate::types::{Integer, Rank, Shape, Signature, Type, Types};

/// Typedefs of pointers and of arrays, which are passed as pointers.
const POINTER_NAMES: [&str; 4] = ["jmp_buf", "sighandler_t", "timer_t", "va_list"];
/// The records that only the library looks into, each with its tag in glibc.
const LIBRARY_RECORDS: [(&str, &str); 2] = [("FILE", "_IO_FILE"), ("DIR", "__dirstream")];

pub struct Prototype {
    pub name: &'static str,
    returns: String,
    pub parameters: Vec<Parameter>,
    pub variadic: bool,
    /// Whether it stands for three functions, one for each floating type.
    pub is_real: bool,
}

pub struct Parameter {
    pub name: &'static str,
    ty: String,
}

impl Prototype {
    /// `real` is the type that this word stands for.
    pub fn parse(text: &'static str, real: &str) -> Option<Self> {
        let (head, list) = text.strip_suffix(')')?.split_once('(')?;
        let declared = |text: &'static str| match text.split_once("(*") {
            Some((_, rest)) => Some(Parameter { name: rest.split(')').next()?, ty: "function *".to_owned() }),
            None => {
                let (ty, name) = text.split_at(text.rfind([' ', '*'])? + 1);
                Some(Parameter { name, ty: ty.trim().replace("real", real) })
            }
        };
        let mut depth = 0;
        let parts = list.split(|letter| {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            letter == ',' && depth == 0
        });
        let parameters = parts.map(str::trim).filter(|part| !["void", "..."].contains(part));
        let Parameter { name, ty: returns } = declared(head)?;
        Some(Self {
            name,
            returns,
            parameters: parameters.map(declared).collect::<Option<_>>()?,
            variadic: list.ends_with("..."),
            is_real: text.starts_with("real ") || list.starts_with("real "),
        })
    }

    pub fn result(&self, types: &Types) -> Option<Type> {
        named_type(&self.returns, types)
    }

    /// Whether arguments of these types can be meant for it.
    pub fn takes(&self, arguments: &[Type]) -> bool {
        let suits = |(parameter, ty): (&Parameter, &Type)| {
            parameter.ty == "any" || is_pointer(&parameter.ty) || ty.pointee().is_none()
        };
        let expected = self.parameters.len();
        (arguments.len() == expected || (arguments.len() > expected && self.variadic))
            && self.parameters.iter().zip(arguments).all(suits)
    }

    /// Whether a declaration with parameters agrees. Old programs are loose about the widths of those.
    pub fn is(&self, signature: &Signature, types: &Types) -> bool {
        if self.variadic && self.parameters.is_empty() {
            return true;
        }
        let (declared, returns) = (signature.parameters.as_deref().unwrap_or_default(), &signature.returns);
        let same_result = match self.result(types) {
            Some(result) => result.scalar() == returns.scalar() && !returns.is_record(),
            None => self.returns == "any" || !returns.is_void() && returns.pointee().is_none(),
        };
        same_result
            && (self.variadic, self.parameters.len()) == (signature.variadic, declared.len())
            && self.parameters.iter().zip(declared).all(|(parameter, ty)| parameter.is(ty, types))
    }
}

impl Parameter {
    /// What it points to, if that may be the program's memory.
    fn pointee(&self) -> Option<&str> {
        let pointee = self.ty.strip_suffix('*')?.trim();
        Some(pointee).filter(|pointee| *pointee != "function" && library_tag(pointee).is_none())
    }

    pub fn is_read(&self) -> bool {
        self.pointee().is_some_and(is_constant)
    }

    pub fn is_written(&self) -> bool {
        self.pointee().is_some_and(|pointee| !is_constant(pointee))
    }

    /// Whether it counts what it points to in bytes.
    pub fn is_bytes(&self) -> bool {
        matches!(self.pointee(), Some("void" | "char"))
    }

    fn is(&self, ty: &Type, types: &Types) -> bool {
        let (Some(expected), Some(pointee)) = (self.ty.strip_suffix('*').map(str::trim), ty.pointee()) else {
            return match named_type(&self.ty, types) {
                _ if self.ty == "any" => ty.scalar().is_some(),
                _ if is_pointer(&self.ty) => ty.pointee().is_some(),
                Some(float @ Type { shape: Shape::Float(_), .. }) => ty.matches(&float),
                _ => ty.integer().is_some(),
            };
        };
        let tag = if let Shape::Record(id) = pointee.shape { types.record(id).tag.as_deref() } else { None };
        let is_char = pointee.integer().is_some_and(|integer| integer.rank == Rank::Char);
        let plain = expected.trim_start_matches("const ");
        let same_kind = match plain.strip_prefix("struct ").or(library_tag(plain)) {
            _ if plain.contains('*') => pointee.pointee().is_some(),
            Some(expected) => tag.is_some_and(|tag| tag.trim_end_matches("64") == expected),
            None => match plain {
                "void" => true,
                "function" => pointee.signature().is_some(),
                "char" => is_char,
                _ => !is_char && !pointee.is_void() && pointee.pointee().is_none(),
            },
        };
        same_kind && (pointee.constant || !is_constant(expected))
    }
}

fn is_pointer(ty: &str) -> bool {
    ty.ends_with('*') || POINTER_NAMES.contains(&ty)
}

fn is_constant(ty: &str) -> bool {
    if ty.contains('*') { ty.ends_with("const") } else { ty.starts_with("const ") }
}

fn library_tag(ty: &str) -> Option<&'static str> {
    LIBRARY_RECORDS.iter().find(|record| record.0 == ty).map(|record| record.1)
}

/// The type of this name, if that is the same on all systems with one data model.
pub fn named_type(name: &str, types: &Types) -> Option<Type> {
    let rank = match name.trim_start_matches("unsigned").trim() {
        "void" => return Some(Type::void()),
        "char *" => return Some(Type::from(Integer::CHAR).pointer()),
        _ if is_pointer(name) => return Some(Type::void().pointer()),
        "float" => return Some(Shape::Float(FloatType::Single).into()),
        "double" => return Some(Shape::Float(FloatType::Double).into()),
        "long double" => return Some(Shape::Float(types.long_double()).into()),
        "size_t" | "ssize_t" => return Some(types.word(name == "ssize_t").into()),
        "uint64_t" => return types.integers(Rank::Long, false).find(|it| it.int.bits == 64).map(Type::from),
        "_Bool" => return Some(types.integer(Rank::Bool, false).into()),
        "char" if name == "char" => return Some(Integer::CHAR.into()),
        "char" => Rank::Char,
        "short" => Rank::Short,
        "int" | "" => Rank::Int,
        "long" => Rank::Long,
        "long long" => Rank::LongLong,
        "__int128" => Rank::Int128,
        _ => return None,
    };
    Some(types.integer(rank, !name.starts_with("unsigned")).into())
}
