//! Finds the names of types before parsing, without regard to scopes.

use rustc_hash::FxHashSet;

use super::closing;
use crate::source::{Token, TokenKind};

pub type Typedefs<'a> = FxHashSet<&'a str>;

/// Every word in a `typedef` outside its members, parameters, lengths and tags.
pub fn find<'a>(tokens: &[Token<'a>]) -> Typedefs<'a> {
    let mut names = Typedefs::default();
    let (mut index, mut inside) = (0, false);
    while let Some(token) = tokens.get(index) {
        let text = |offset| tokens.get(index.wrapping_add_signed(offset)).map_or("", |token| token.text);
        match token.text {
            "typedef" | ";" => inside = token.text == "typedef",
            _ if !inside => {}
            "(" if text(1) == "*" || (text(2) == ")" && matches!(text(3), "(" | "[")) => {}
            "(" | "[" | "{" => index = closing(tokens, index),
            _ if matches!(text(-1), "struct" | "union" | "enum") => {}
            name if token.kind == TokenKind::Word => {
                names.insert(name);
            }
            _ => {}
        }
        index += 1;
    }
    names
}
