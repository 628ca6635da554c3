//! The tokens of the user's file. A witness must point at tokens that are really there, and not in a macro.

use haltiff_ir::Position;

pub struct Tokens<'a>(Vec<(Position, &'a str)>);

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$')
}

/// The length of the token, comment, directive or blank that `rest` starts with, and whether it is a token.
fn piece(rest: &str) -> (usize, bool) {
    let until = |end: Option<usize>| end.unwrap_or(rest.len());
    let line_end = || rest.match_indices('\n').map(|found| found.0).find(|end| !rest[..*end].ends_with('\\'));
    match rest.chars().next().unwrap_or(' ') {
        _ if rest.starts_with("/*") => (until(rest[2..].find("*/").map(|end| end + 4)), false),
        _ if rest.starts_with("//") || rest.starts_with('#') => (until(line_end()), false),
        quote @ ('"' | '\'') => {
            let mut escaped = false;
            let closing = rest.char_indices().skip(1).find(|(_, next)| {
                let closes = !escaped && (*next == quote || *next == '\n');
                escaped = !escaped && *next == '\\';
                closes
            });
            (until(closing.map(|(end, _)| end + 1)), true)
        }
        first if is_word(first) => (until(rest.find(|next| !is_word(next))), true),
        first => (first.len_utf8(), !first.is_whitespace() && first != '\\'),
    }
}

impl<'a> Tokens<'a> {
    pub fn new(mut rest: &'a str) -> Self {
        let (mut tokens, mut position) = (Vec::new(), Position { line: 1, column: 1 });
        while !rest.is_empty() {
            let (length, is_token) = piece(rest);
            let (text, after) = rest.split_at(length);
            if is_token {
                tokens.push((position, text));
            }
            for character in text.chars() {
                position = match character {
                    '\n' => Position { line: position.line + 1, column: 1 },
                    _ => Position { column: position.column + 1, ..position },
                };
            }
            rest = after;
        }
        Self(tokens)
    }

    fn index(&self, position: Position) -> Option<usize> {
        self.0.binary_search_by_key(&position, |token| token.0).ok()
    }

    /// The token that starts at the position.
    pub fn at(&self, position: Position) -> Option<&'a str> {
        Some(self.0[self.index(position)?].1)
    }

    /// The function of the call without arguments that the position closes.
    pub fn callee(&self, closing: Position) -> Option<&'a str> {
        match self.0[..=self.index(closing)?] {
            [.., (_, name), (_, "("), (_, ")")] if name.starts_with(is_word) => Some(name),
            _ => None,
        }
    }

    /// The first statement of the function whose name or parameter is at the position.
    pub fn body_after(&self, position: Position) -> Option<Position> {
        let brace = self.0[self.index(position)?..].windows(2).find(|pair| pair[0].1 == "{")?;
        (brace[1].1 != "}").then_some(brace[1].0)
    }

    /// The statement after the declaration whose plain declarator is at the position.
    pub fn statement_after(&self, declarator: Position) -> Option<Position> {
        let rest = &self.0[self.index(declarator)? + 1..];
        if !matches!(rest.first()?.1, "," | ";") {
            return None;
        }
        let mut depth = 0;
        let mut ends = rest.iter().enumerate().filter(|(_, (_, token))| {
            depth += i32::from(matches!(*token, "(" | "{")) - i32::from(matches!(*token, ")" | "}"));
            depth < 0 || (depth == 0 && *token == ";")
        });
        let (end, _) = ends.next()?;
        // A declaration in the head of a `for` is followed by its condition, and then by a `)`.
        let in_for = ends.take(2).any(|(_, (_, token))| *token == ")");
        rest.get(end + 1).filter(|next| !in_for && next.1 != "}").map(|next| next.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statements_are_found_past_comments_strings_and_directives() {
        let text =
            "int f(int n) { /* é; */ int a, b = g(\";\\\"\");\n#if 1\n  for (int i; i;) {}\n int z; }\n";
        let tokens = Tokens::new(text);
        let at = |line, column| Position { line, column };
        assert_eq!(tokens.at(at(1, 29)), Some("a"));
        assert_eq!(tokens.body_after(at(1, 11)), Some(at(1, 25)));
        assert_eq!(tokens.statement_after(at(1, 29)), Some(at(3, 3)));
        assert_eq!(tokens.at(at(3, 12)), Some("i"));
        assert_eq!(tokens.statement_after(at(3, 12)), None);
        assert_eq!(tokens.statement_after(at(4, 6)), None);
    }
}
