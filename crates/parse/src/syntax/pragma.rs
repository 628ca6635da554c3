//! Takes the directives out of the tokens, and honours the pragmas that change what a program means.

use crate::error::Obstacle;
use crate::source::{Token, TokenKind};

/// What `#pragma pack(n)` turns into: an attribute, unknown to compilers, on each record that it affects.
const PACKING: [&str; 6] = ["__attribute__", "(", "(", "__pragma_pack__", "(", ")"];

#[derive(Default)]
struct Pragmas<'a> {
    packing: Option<&'a str>,
    pushed: Vec<Option<&'a str>>,
    obstacle: Option<Obstacle>,
}

pub fn apply<'a>(tokens: &[Token<'a>]) -> (Vec<Token<'a>>, Option<Obstacle>) {
    let mut pragmas = Pragmas::default();
    let mut output: Vec<Token> = Vec::with_capacity(tokens.len());
    // For each open brace, whether it begins a record.
    let mut braces = Vec::new();
    let mut rest = tokens;
    while let [token, after @ ..] = rest {
        rest = after;
        match (token.text, after) {
            _ if token.kind == TokenKind::Directive => {
                let arguments = token.arguments();
                if arguments.first().is_some_and(|name| name.text == "pragma") {
                    pragmas.obey(token, &arguments[1..]);
                }
            }
            ("_Pragma", [open, string, close, after @ ..]) if open.text == "(" && close.text == ")" => {
                let text = string.text.trim_start_matches('L').trim_matches('"');
                pragmas.obey(token, &Token { text, ..*string }.arguments());
                rest = after;
            }
            ("{", _) => {
                braces.push(begins_type(&output, &["struct", "union"]));
                output.push(*token);
            }
            ("}", _) => {
                output.push(*token);
                if let (Some(true), Some(packing)) = (braces.pop(), pragmas.packing) {
                    let word = |text| Token { kind: TokenKind::Word, text, at: token.at, file: token.file };
                    output.extend(PACKING[..5].iter().copied().map(word));
                    output.push(Token {
                        kind: TokenKind::Number,
                        text: packing,
                        at: token.at,
                        file: token.file,
                    });
                    output.extend([PACKING[5]; 3].map(word));
                }
            }
            _ => output.push(*token),
        }
    }
    (output, pragmas.obstacle)
}

/// Whether `before` ends with one of the keywords, any attributes, and perhaps a tag.
pub fn begins_type(mut before: &[Token<'_>], keywords: &[&str]) -> bool {
    let is_keyword = |token: &Token| keywords.contains(&token.text);
    if let [rest @ .., tag] = before
        && tag.kind == TokenKind::Word
        && !is_keyword(tag)
    {
        before = rest;
    }
    while before.last().is_some_and(|last| last.text == ")") {
        let mut depth = 0;
        let opens = |token: &Token| {
            depth += i32::from(token.text == ")") - i32::from(token.text == "(");
            depth == 0
        };
        match &before[..before.iter().rposition(opens).unwrap_or(0)] {
            [rest @ .., keyword] if keyword.text.starts_with("__attribute") => before = rest,
            _ => return false,
        }
    }
    before.last().is_some_and(is_keyword)
}

impl<'a> Pragmas<'a> {
    fn obey(&mut self, pragma: &Token<'_>, arguments: &[Token<'a>]) {
        let words: Vec<&str> = arguments.iter().map(|token| token.text).collect();
        let is_size = |size: &str| ["1", "2", "4", "8", "16"].contains(&size);
        match words[..] {
            ["pack", "(", ")"] | ["pack", "(", "0", ")"] => self.packing = None,
            ["pack", "(", size, ")"] if is_size(size) => self.packing = Some(size),
            ["pack", "(", "push", ")"] => self.pushed.push(self.packing),
            ["pack", "(", "push", ",", size, ")"] if is_size(size) => {
                self.pushed.push(self.packing.replace(size))
            }
            ["pack", "(", "pop", ")"] => self.packing = self.pushed.pop().unwrap_or(self.packing),
            ["pack" | "weak" | "redefine_extname" | "scalar_storage_order" | "ms_struct", ..] => {
                self.obstacle =
                    Some(Obstacle { construct: format!("this `#pragma {}`", words[0]), at: pragma.at });
            }
            ["GCC", "optimize", ..] if words.iter().any(|word| word.contains("rapv")) => {
                let construct = "a pragma that changes signed overflow".to_owned();
                self.obstacle = Some(Obstacle { construct, at: pragma.at });
            }
            // Compilers ignore the rest, or take it as advice on warnings and optimisation.
            _ => {}
        }
    }
}
