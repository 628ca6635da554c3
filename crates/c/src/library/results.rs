//! The result types of functions that are called without a declaration.

use super::{NONDET, known, lacks_built_in_prefix, lists, public_name};
use crate::graph::FloatType;
use crate::types::{Integer, Rank, Shape, Type, Types};

/// Each also comes with the suffixes `f` and `l`.
const REAL_VALUED: &str = "acos asin atan atan2 cos sin tan acosh asinh atanh cosh sinh tanh exp exp2 expm1 ldexp \
    log log10 log1p log2 logb scalbn scalbln cbrt fabs hypot pow sqrt erf erfc tgamma ceil floor nearbyint rint \
    round trunc fmod remainder copysign nan nextafter nexttoward fdim fmax fmin fma inf huge_val";
const LONG_VALUED: &str = "lrint lround llrint llround";
const CLASSIFYING: &str = "isnan isinf isinf_sign finite isfinite isnormal signbit fpclassify ilogb isgreater \
    isgreaterequal isless islessequal islessgreater isunordered";

const POINTER_VALUED: &str = "malloc calloc realloc alloca aligned_alloc memset memcpy memmove memchr";
const STRING_VALUED: &str =
    "strcpy strncpy strcat strncat strchr strrchr strdup strndup strstr strpbrk stpcpy";

/// The format that `name` is for, if it is one of the list with or without a suffix.
fn variant(list: &str, name: &str, long_double: FloatType) -> Option<FloatType> {
    [("", FloatType::Double), ("f", FloatType::Single), ("l", long_double)]
        .into_iter()
        .find(|(suffix, _)| name.strip_suffix(suffix).is_some_and(|stem| lists(list, stem)))
        .map(|(_, float)| float)
}

pub fn is_mathematical(name: &str) -> bool {
    let name = name.trim_start_matches("__");
    [REAL_VALUED, LONG_VALUED, CLASSIFYING]
        .iter()
        .any(|list| variant(list, name, FloatType::Double).is_some())
}

/// `None` for a function that the compiler or the verifier defines, and that is not known here.
pub fn implicit_result(name: &str, types: &Types) -> Option<Type> {
    if let Some(suffix) = name.strip_prefix(NONDET) {
        return nondet_type(suffix, types);
    }
    if lacks_built_in_prefix(name) {
        return Some(Type::int());
    }
    let plain = public_name(name);
    let integer = |rank, signed| Type::from(types.integer(rank, signed));
    if let Some(float) = variant(REAL_VALUED, plain, types.long_double()) {
        return Some(Shape::Float(float).into());
    }
    let rounds = variant(LONG_VALUED, plain, FloatType::Double).is_some();
    let is_intrinsic = ["__builtin_", "__sync_", "__atomic_"].iter().any(|prefix| name.starts_with(prefix));
    Some(match plain {
        "strlen" | "strnlen" | "strspn" | "strcspn" | "object_size" => types.word(false).into(),
        "labs" => integer(Rank::Long, true),
        "llabs" => integer(Rank::LongLong, true),
        "bswap16" => integer(Rank::Short, false),
        "bswap32" => integer(Rank::Int, false),
        "bswap64" => integer(Rank::LongLong, false),
        "exit" | "abort" | "free" | "trap" | "unreachable" => Type::void(),
        _ if rounds => integer(if plain.starts_with("ll") { Rank::LongLong } else { Rank::Long }, true),
        _ if lists(POINTER_VALUED, plain) => Type::void().pointer(),
        _ if lists(STRING_VALUED, plain) => Type::from(Integer::CHAR).pointer(),
        _ if is_intrinsic && known(name).is_none() => return None,
        _ => Type::int(),
    })
}

fn nondet_type(suffix: &str, types: &Types) -> Option<Type> {
    let (rank, signed) = match suffix {
        "float" => return Some(Shape::Float(FloatType::Single).into()),
        "double" => return Some(Shape::Float(FloatType::Double).into()),
        "char" => return Some(Integer::CHAR.into()),
        "pchar" | "charp" => return Some(Type::from(Integer::CHAR).pointer()),
        "pointer" => return Some(Type::void().pointer()),
        "size_t" => return Some(types.word(false).into()),
        "memory" => return Some(Type::void()),
        "bool" | "_Bool" => (Rank::Bool, false),
        "uchar" | "u8" | "unsigned_char" => (Rank::Char, false),
        "short" => (Rank::Short, true),
        "ushort" | "u16" => (Rank::Short, false),
        "int" => (Rank::Int, true),
        "uint" | "unsigned" | "u32" | "unsigned_int" => (Rank::Int, false),
        "long" | "loff_t" => (Rank::Long, true),
        "ulong" | "pthread_t" | "sector_t" => (Rank::Long, false),
        "longlong" => (Rank::LongLong, true),
        "ulonglong" | "u64" => (Rank::LongLong, false),
        "int128" => (Rank::Int128, true),
        "uint128" => (Rank::Int128, false),
        _ => return None,
    };
    Some(types.integer(rank, signed).into())
}
