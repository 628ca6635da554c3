//! The parser forgets a function's parameters before its body, so those that hide a typedef are declared again.

use super::rewrite::synthetic;
use super::typedefs::Typedefs;
use super::{SHADOW, closing};
use crate::source::{Token, TokenKind};

/// A wrong guess does no harm: the checker knows the scopes, and objects if a name is parsed as what it is not.
pub fn declare<'a>(tokens: &[Token<'a>], typedefs: &Typedefs<'_>) -> Vec<Token<'a>> {
    let mut output = Vec::with_capacity(tokens.len());
    let (mut start, mut index) = (0, 0);
    while let Some(token) = tokens.get(index) {
        let end = closing(tokens, index);
        let is_body = token.text == "{" && index > 0 && matches!(tokens[index - 1].text, ")" | "]");
        output.push(*token);
        if is_body {
            for name in parameter_names(&tokens[start..index]).filter(|name| typedefs.contains(name.text)) {
                output.extend([SHADOW, name.text, ";"].map(|text| synthetic(text, token)));
            }
        }
        output.extend(&tokens[index + 1..=end]);
        index = end + 1;
        if is_body || token.text == ";" {
            start = index;
        }
    }
    output
}

fn parameter_names<'a>(head: &[Token<'a>]) -> impl Iterator<Item = Token<'a>> {
    let head = outline(head);
    let opens_list = |three: &[Token]| {
        three[0].kind == TokenKind::Word && three[1].text == "(" && !matches!(three[2].text, "*" | "(")
    };
    let mut names = Vec::new();
    if let Some(index) = head.windows(3).position(opens_list) {
        let mut rest = head.get(index + 2..closing(&head, index + 1)).unwrap_or_default();
        while !rest.is_empty() {
            let mut length = 0;
            while rest.get(length).is_some_and(|token| token.text != ",") {
                length = closing(rest, length) + 1;
            }
            names.extend(declared_name(&rest[..length]));
            rest = rest.get(length + 1..).unwrap_or_default();
        }
    }
    names.into_iter()
}

/// The tokens without attributes, qualifiers, tags, and the operands of `typeof`.
fn outline<'a>(tokens: &[Token<'a>]) -> Vec<Token<'a>> {
    let (mut kept, mut index) = (Vec::new(), 0);
    while let Some(token) = tokens.get(index) {
        match token.text.trim_matches('_') {
            "const" | "volatile" | "restrict" | "register" => {}
            "attribute" if token.text.starts_with("__") => index = closing(tokens, index + 1),
            "typeof" | "struct" | "union" | "enum" => {
                kept.push(*token);
                index = closing(tokens, index + 1);
            }
            _ => kept.push(*token),
        }
        index += 1;
    }
    kept
}

/// The last word before the declarator's suffixes, unless it is the only one and so names the type.
fn declared_name<'a>(parameter: &[Token<'a>]) -> Option<Token<'a>> {
    const TYPE_WORDS: [&str; 9] =
        ["void", "char", "short", "int", "long", "float", "double", "signed", "unsigned"];
    let is_suffix = |index: &usize| match parameter[*index].text {
        "(" => parameter.get(index + 1).is_none_or(|next| next.text != "*"),
        text => matches!(text, "[" | ")"),
    };
    let end = (0..parameter.len()).find(is_suffix).unwrap_or(parameter.len());
    let last = parameter.get(1..end)?.last()?;
    (last.kind == TokenKind::Word && !TYPE_WORDS.contains(&last.text)).then_some(*last)
}
