//! How each token is shown to the parser.

use std::fmt::Write;

use crate::source::{Token, TokenKind};

/// Type specifiers that the parser lacks stand in as decimal floats, of these widths, that no compiler has.
pub const INT128: usize = 128;
pub const AUTO_TYPE: usize = 64;

/// Stands for the middle of `a ?: b`.
pub const OMITTED_OPERAND: &str = "__haltiff_omitted";

/// Stands for `goto *`, and is parsed as `return`.
pub const COMPUTED_GOTO: &str = "goto *";
/// The function whose call stands for `&&label`.
pub const LABEL_ADDRESS: &str = "__haltiff_label";
/// The type in a declaration that only tells the parser that a name is no typedef.
pub const SHADOW: &str = "__haltiff_shadow";

/// Stands, with six hexadecimal digits, for a character that the parser does not take in a name.
const ESCAPE: &str = "__haltiff_U";

pub fn write(token: &Token<'_>, text: &mut String) {
    match token.kind {
        // The parser knows too few forms of literals, so their values are read from the tokens.
        TokenKind::Number | TokenKind::Character => text.push('0'),
        TokenKind::String => text.push_str("\"\""),
        TokenKind::Word if token.text.contains(|c: char| !c.is_ascii() || c == '$' || c == '\\') => {
            write_escaped(token.text, text);
        }
        _ => text.push_str(match token.text {
            "__int128" | "__int128_t" => "_Decimal128x",
            "__uint128_t" => "unsigned _Decimal128x",
            "__auto_type" => "_Decimal64x",
            "__float128" => "_Float128",
            "__float80" => "long double",
            "__thread" => "_Thread_local",
            "__const__" => "const",
            // Unlike the parser's `_Alignof`, this takes an expression too.
            "_Alignof" | "__alignof" | "__alignof__" => "sizeof",
            COMPUTED_GOTO => "return",
            SHADOW => "int",
            "asm" => "__asm__",
            "typeof" | "__typeof__" => "__typeof",
            other => other,
        }),
    }
    // An attribute's double parentheses are single tokens to the parser.
    if !matches!(token.text, "(" | ")") {
        text.push(' ');
    }
}

/// A name as the syntax tree has it.
pub fn spelled(name: &Token<'_>) -> String {
    let mut text = String::new();
    write(name, &mut text);
    text.trim_end().to_owned()
}

fn write_escaped(mut name: &str, text: &mut String) {
    while let Some(first) = name.chars().next() {
        let digits = if name.starts_with("\\u") { 4 } else { 8 };
        let named = name.strip_prefix('\\').and_then(|rest| character(rest.get(1..=digits)?));
        name = &name[if named.is_some() { digits + 2 } else { first.len_utf8() }..];
        match named.unwrap_or(first) {
            c if c.is_ascii_alphanumeric() || c == '_' => text.push(c),
            c => write!(text, "{ESCAPE}{:06x}", u32::from(c)).expect("a string takes any text"),
        }
    }
}

fn character(digits: &str) -> Option<char> {
    char::from_u32(u32::from_str_radix(digits, 16).ok()?)
}

/// A name from the syntax tree as the user wrote it.
pub fn display_name(name: &str) -> String {
    let mut pieces = name.split(ESCAPE);
    let mut shown = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (digits, rest) = piece.split_at(piece.len().min(6));
        shown.extend(character(digits));
        shown.push_str(rest);
    }
    shown
}
