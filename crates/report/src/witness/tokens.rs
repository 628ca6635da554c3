//! The tokens of the user's file. A witness must point at tokens that are really there, and not in a macro.

use haltiff_ir::Position;

pub struct Tokens<'a> {
    all: Vec<(Position, &'a str)>,
    /// For each token, the number of braces around it.
    depths: Vec<u32>,
    /// For each token, the number of characters before it.
    offsets: Vec<usize>,
}

pub fn is_word(character: char) -> bool {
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
        let (mut offsets, mut offset) = (Vec::new(), 0);
        while !rest.is_empty() {
            let (length, is_token) = piece(rest);
            let (text, after) = rest.split_at(length);
            if is_token {
                tokens.push((position, text));
                offsets.push(offset);
            }
            for character in text.chars() {
                offset += 1;
                position = match character {
                    '\n' => Position { line: position.line + 1, column: 1 },
                    _ => Position { column: position.column + 1, ..position },
                };
            }
            rest = after;
        }
        let depths = tokens.iter().scan(0u32, |depth, (_, token)| {
            *depth = depth.saturating_add_signed(i32::from(*token == "{") - i32::from(*token == "}"));
            Some(*depth)
        });
        Self { depths: depths.collect(), all: tokens, offsets }
    }

    fn index(&self, position: Position) -> Option<usize> {
        self.all.binary_search_by_key(&position, |token| token.0).ok()
    }

    /// The token that starts at the position.
    pub fn at(&self, position: Position) -> Option<&'a str> {
        Some(self.all[self.index(position)?].1)
    }

    pub fn offset(&self, position: Position) -> Option<usize> {
        Some(self.offsets[self.index(position)?])
    }

    pub fn is_at_file_scope(&self, position: Position) -> bool {
        self.index(position).is_some_and(|index| self.depths[index] == 0)
    }

    /// The function of the call without arguments that the position closes, and where its name is.
    pub fn callee(&self, closing: Position) -> Option<(Position, &'a str)> {
        match self.all[..=self.index(closing)?] {
            [.., name, (_, "("), (_, ")")] if name.1.starts_with(is_word) => Some(name),
            _ => None,
        }
    }

    /// The first statement of the function whose name or parameter is at the position.
    pub fn body_after(&self, position: Position) -> Option<Position> {
        let brace = self.all[self.index(position)?..].windows(2).find(|pair| pair[0].1 == "{")?;
        (brace[1].1 != "}").then_some(brace[1].0)
    }

    /// The condition of the `do` loop whose keyword is at the position.
    pub fn do_condition(&self, keyword: Position) -> Option<&[(Position, &'a str)]> {
        let start = self.index(keyword).filter(|index| self.all[*index].1 == "do")?;
        let mut own = (start + 1..self.all.len()).filter(|index| self.depths[*index] == self.depths[start]);
        // In a body without braces, another loop could be taken for this one.
        let end = own.find(|index| matches!(self.all[*index].1, "do" | "while"))?;
        (self.all[end].1 == "while" && matches!(self.all[end - 1].1, ";" | "}")).then_some(())?;
        let rest = &self.all[end + 1..];
        match &rest[..rest.iter().position(|token| token.1 == ";")?] {
            [(_, "("), condition @ .., (_, ")")] => Some(condition),
            _ => None,
        }
    }

    /// Whether the name at the position is a whole declarator, without an initialiser.
    pub fn is_declarator(&self, name: Position) -> bool {
        self.index(name)
            .and_then(|index| self.all.get(index + 1))
            .is_some_and(|next| matches!(next.1, "," | ";"))
    }

    /// The statement after the declaration whose declarator is at the position.
    pub fn statement_after(&self, declarator: Position) -> Option<Position> {
        let rest = &self.all[self.index(declarator)? + 1..];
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
