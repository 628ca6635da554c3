//! Numbers and comments in C.

use haltiff_ir::Int;

use super::record::Datum;
use crate::outcome::one_line;

pub fn comment(text: &str) -> String {
    one_line(text).replace("*/", "* /").replace("/*", "/ *")
}

pub fn literal(value: &Int) -> String {
    match (i32::try_from(value), i64::try_from(value), u64::try_from(value)) {
        (Ok(small), ..) => small.to_string(),
        (_, Ok(i64::MIN), _) => format!("({}LL - 1)", i64::MIN + 1),
        (_, Ok(signed), _) => format!("{signed}LL"),
        (_, _, Ok(unsigned)) => format!("{unsigned}ULL"),
        _ => format!(
            "((unsigned __int128){} << 64 | {})",
            literal(&(value >> 64)),
            literal(&(value & Int::from(u64::MAX)))
        ),
    }
}

pub fn float_type(datum: &Datum) -> Option<(&'static str, &'static str)> {
    if let Datum::Float(width, _) = datum {
        Some(if *width == 32 { ("float", "unsigned") } else { ("double", "unsigned long long") })
    } else {
        None
    }
}
