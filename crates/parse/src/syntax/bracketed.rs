//! Turns `[[attributes]]` into GNU attributes.

use super::pragma::begins_type;
use super::rewrite::{is_meaningful, synthetic};
use super::{closing, is_keyword};
use crate::error::Obstacle;
use crate::source::{Token, TokenKind};

pub fn translate<'a>(tokens: &[Token<'a>]) -> (Vec<Token<'a>>, Option<Obstacle>) {
    let mut output: Vec<Token> = Vec::with_capacity(tokens.len());
    // For each open brace, whether it begins the body of a type.
    let (mut braces, mut closed_type) = (Vec::new(), false);
    let (mut rest, mut obstacle) = (tokens, None);
    while let [token, after @ ..] = rest {
        let (attributes, length) = leading_attributes(rest);
        if length == 0 {
            match token.text {
                "{" => braces.push(begins_type(&output, &["struct", "union", "enum"])),
                "}" => closed_type = braces.pop() == Some(true),
                _ => {}
            }
            output.push(*token);
            rest = after;
            continue;
        }
        rest = &rest[length..];
        if attributes.is_empty() {
            continue;
        }
        let is_tag = |token: &Token| matches!(token.text, "struct" | "union" | "enum");
        let next = rest.first().map_or("", |next| next.text);
        match output[..] {
            [.., before, name] if is_name(&name) && !is_tag(&before) && "([;,=):".contains(next) => {
                // A GNU attribute stands before a name in parentheses, or behind the whole declarator.
                if matches!(next, "(" | "[") {
                    output.pop();
                    output.push(synthetic("(", &name));
                    output.extend(attributes);
                    output.extend([name, synthetic(")", &name)]);
                    continue;
                }
            }
            [] => {}
            [.., last] if is_tag(&last) || last.kind == TokenKind::Directive => {}
            [.., last] if matches!(last.text, ";" | "{" | "(" | "," | ":" | "__extension__") => {}
            [.., last] if last.text == "}" && !closed_type => {}
            // Here it belongs to the type, and a GNU attribute would belong to what is declared.
            _ => {
                let construct = "a `[[gnu::...]]` attribute behind a type".to_owned();
                obstacle.get_or_insert(Obstacle { construct, at: token.at });
                continue;
            }
        }
        output.extend(attributes);
    }
    (output, obstacle)
}

fn is_name(token: &Token<'_>) -> bool {
    token.kind == TokenKind::Word && !is_keyword(token.text)
}

/// The meaningful attributes that `tokens` start with, in GNU's syntax, and how many tokens all of them take.
fn leading_attributes<'a>(tokens: &[Token<'a>]) -> (Vec<Token<'a>>, usize) {
    let (mut attributes, mut length) = (Vec::new(), 0);
    while let [first, second, ..] = &tokens[length..]
        && (first.text, second.text) == ("[", "[")
        && let end = closing(tokens, length + 1)
        && tokens.get(end + 1).is_some_and(|last| last.text == "]")
    {
        let mut list = &tokens[length + 2..end];
        while !list.is_empty() {
            let scoped = matches!(list, [_, a, b, _, ..] if a.text == ":" && b.text == ":");
            let (scope, rest) = if scoped { (list[0].text, &list[3..]) } else { ("", list) };
            let has_arguments = rest.get(1).is_some_and(|next| next.text == "(");
            let (attribute, rest) = rest.split_at(if has_arguments { closing(rest, 1) + 1 } else { 1 });
            let name = &attribute[0];
            let counts = match scope.trim_matches('_') {
                "gnu" => is_meaningful(name),
                scope => scope.is_empty() && name.text.trim_matches('_') == "noreturn",
            };
            if counts {
                attributes.extend(["__attribute__", "(", "("].map(|text| synthetic(text, name)));
                attributes.extend(attribute);
                attributes.extend([synthetic(")", name); 2]);
            }
            list = rest;
        }
        length = end + 2;
    }
    (attributes, length)
}
