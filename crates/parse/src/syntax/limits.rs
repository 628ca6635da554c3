//! Rejects stray tokens, unbalanced brackets, and nesting that would exhaust the stack or the parser.

use super::typedefs::Typedefs;
use crate::error::{Outcome, invalid, refused};
use crate::source::{Token, TokenKind};

const MOST_PARENTHESES: usize = 500;
const MOST_BRACKETS: usize = 5_000;
/// Statements within statements and operators over operators, with or without brackets.
const MOST_DEPTH: usize = 20_000;
/// The parser reads a type name several times, so its time is exponential in their nesting.
const MOST_TYPES: usize = 8;
const MOST_RECORDS: usize = 63;
/// The parser copies an expression once for each parenthesis around it.
const MOST_COPIES: usize = 2_000_000;
const COPIES_PER_TOKEN: usize = 8;

/// What is open inside one pair of brackets.
#[derive(Default, Clone, Copy)]
struct Level {
    opening: usize,
    /// The counts of the levels around it, with its own bracket.
    parentheses: usize,
    types: usize,
    records: usize,
    outer_depth: usize,
    /// The counts in its current statement and expression.
    statements: usize,
    operators: usize,
    deepest_operand: usize,
    deepest: usize,
}

pub fn check(tokens: &[Token<'_>], typedefs: &Typedefs<'_>) -> Outcome<()> {
    let (mut level, mut outer) = (Level::default(), Vec::new());
    let mut copies = 0;
    for (index, token) in tokens.iter().enumerate() {
        let next = tokens.get(index + 1).map_or("", |next| next.text);
        match token.text {
            _ if token.kind == TokenKind::Stray => return refused(token.at, describe_stray(token.text)),
            "(" | "[" | "{" => {
                outer.push(level);
                level = Level {
                    opening: index,
                    parentheses: level.parentheses + usize::from(token.text != "{"),
                    types: level.types + usize::from(opens_type(tokens, index, typedefs)),
                    records: level.records + usize::from(opens_record(tokens, index)),
                    outer_depth: level.outer_depth + level.statements + level.operators,
                    ..Level::default()
                };
            }
            ")" | "]" | "}" => {
                let Some(parent) = outer.pop() else {
                    return invalid(token.at, format!("syntax error: `{}` closes nothing", token.text));
                };
                let expected = closer(tokens[level.opening].text);
                if token.text != expected {
                    return invalid(
                        token.at,
                        format!("syntax error: expected `{expected}` before `{}`", token.text),
                    );
                }
                level = Level { deepest_operand: parent.deepest_operand.max(level.deepest), ..parent };
                level.operators += 1;
            }
            "if" | "while" | "for" | "do" | "switch" => level.statements += 1,
            "," | ";" | "else" => (level.operators, level.deepest_operand) = (0, 0),
            "sizeof" | "_Alignof" | "__alignof" | "__alignof__" => level.operators += 1,
            _ => level.operators += usize::from(token.kind == TokenKind::Punctuator),
        }
        let ends_block = token.text == "}" && tokens.get(index + 1).is_some_and(begins_statement);
        if next != "else" && (token.text == ";" || ends_block) {
            (level.statements, level.operators, level.deepest_operand) = (0, 0, 0);
        }
        level.deepest = level.deepest.max(level.statements + level.operators + level.deepest_operand);
        copies += level.parentheses;
        let limits = [
            (level.parentheses, MOST_PARENTHESES, "parentheses"),
            (outer.len(), MOST_BRACKETS, "blocks"),
            (level.types, MOST_TYPES, "type names"),
            (level.records, MOST_RECORDS, "structs and unions"),
            (level.outer_depth + level.deepest, MOST_DEPTH, "statements and operators"),
        ];
        if let Some((_, limit, what)) = limits.iter().find(|(count, limit, _)| count > limit) {
            return refused(token.at, format!("{what} are nested beyond the nesting limit of {limit}"));
        }
        if copies > MOST_COPIES + COPIES_PER_TOKEN * index {
            return refused(
                token.at,
                "too much code stands in deep parentheses: it is beyond the nesting limit",
            );
        }
    }
    match tokens.get(level.opening).filter(|_| !outer.is_empty()) {
        Some(token) => invalid(token.at, format!("syntax error: this `{}` is never closed", token.text)),
        None => Ok(()),
    }
}

fn begins_statement(token: &Token<'_>) -> bool {
    token.kind == TokenKind::Word || token.text == "{"
}

/// Whether the bracket at `index` may begin a type name or a list of parameters.
pub fn opens_type(tokens: &[Token<'_>], index: usize, typedefs: &Typedefs<'_>) -> bool {
    const TYPE_WORDS: [&str; 16] = [
        "void", "char", "short", "int", "long", "float", "double", "signed", "unsigned", "_Bool", "const",
        "volatile", "struct", "union", "enum", "_Atomic",
    ];
    let text = |offset: isize| tokens.get(index.wrapping_add_signed(offset)).map_or("", |token| token.text);
    text(0) == "("
        && (TYPE_WORDS.contains(&text(1)) || typedefs.contains(text(1)) || text(-1).contains("typeof"))
}

fn opens_record(tokens: &[Token<'_>], index: usize) -> bool {
    tokens[index].text == "{"
        && tokens[index.saturating_sub(2)..index].iter().any(|token| matches!(token.text, "struct" | "union"))
}

fn closer(opening: &str) -> &'static str {
    match opening {
        "(" => ")",
        "[" => "]",
        _ => "}",
    }
}

fn describe_stray(text: &str) -> String {
    if text.starts_with("/*") {
        "this comment is never closed".to_owned()
    } else if text.contains(['"', '\'']) {
        "this quotation is not closed on its line".to_owned()
    } else {
        format!(
            "stray `{}` in the program",
            if text.contains(char::is_control) { text.escape_debug().to_string() } else { text.to_owned() }
        )
    }
}
