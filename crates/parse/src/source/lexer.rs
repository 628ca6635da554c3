//! Splits text into preprocessing tokens. It never fails: what is no token may yet be skipped by `#if`.

use haltiff_ir::Position;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TokenKind {
    /// An identifier or a keyword.
    Word,
    Number,
    Character,
    String,
    Punctuator,
    /// A whole `#` line.
    Directive,
    /// A character that C has no use for, or a literal or comment without an end.
    Stray,
}

#[derive(Debug, Clone, Copy)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub at: Position,
    /// 0 for the file itself, and else the number of the header, from 1.
    pub file: u32,
}

impl<'a> Token<'a> {
    /// The tokens of a directive, after its `#`.
    pub fn arguments(&self) -> Vec<Token<'a>> {
        Lexer::new(self.text.trim_start_matches("%:").trim_start_matches('#'), &[], false).collect()
    }
}

/// Text whose continued lines are joined.
pub struct Spliced {
    text: String,
    /// The offsets where a line break was taken out.
    splices: Vec<usize>,
}

impl Spliced {
    pub fn new(text: &str) -> Self {
        let mut spliced = Self { text: String::with_capacity(text.len()), splices: Vec::new() };
        for line in text.split_inclusive('\n') {
            match line.trim_end_matches([' ', '\t', '\n']).strip_suffix('\\') {
                Some(start) => {
                    spliced.text.push_str(start);
                    spliced.splices.push(spliced.text.len());
                }
                None => spliced.text.push_str(line),
            }
        }
        spliced
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn tokens(&self) -> Vec<Token<'_>> {
        Lexer::new(&self.text, &self.splices, true).collect()
    }
}

struct Lexer<'a> {
    text: &'a str,
    splices: &'a [usize],
    offset: usize,
    at: Position,
    at_line_start: bool,
}

impl<'a> Lexer<'a> {
    fn new(text: &'a str, splices: &'a [usize], at_line_start: bool) -> Self {
        let mut lexer = Self { text, splices, offset: 0, at: Position { line: 1, column: 1 }, at_line_start };
        lexer.pass_splices();
        lexer
    }

    fn advance(&mut self, length: usize) {
        for &byte in &self.text.as_bytes()[self.offset..self.offset + length] {
            match byte {
                b'\n' => self.next_line(),
                0x80..0xc0 => {}
                _ => self.at.column += 1,
            }
            self.offset += 1;
            self.pass_splices();
        }
    }

    fn pass_splices(&mut self) {
        while self.splices.first() == Some(&self.offset) {
            self.splices = &self.splices[1..];
            self.next_line();
        }
    }

    fn next_line(&mut self) {
        self.at = Position { line: self.at.line + 1, column: 1 };
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        while let Some(length) = blank(&self.text[self.offset..]) {
            self.at_line_start |= self.text.as_bytes()[self.offset] == b'\n';
            self.advance(length);
        }
        let rest = &self.text[self.offset..];
        let (kind, length) = if self.at_line_start && (rest.starts_with('#') || rest.starts_with("%:")) {
            (TokenKind::Directive, directive(rest))
        } else {
            token(rest)?
        };
        let text = match &rest[..length] {
            "<:" => "[",
            ":>" => "]",
            "<%" => "{",
            "%>" => "}",
            text => text,
        };
        let token = Token { kind, text, at: self.at, file: 0 };
        self.at_line_start = false;
        self.advance(length);
        Some(token)
    }
}

/// The length of the white space character or comment that `text` starts with.
fn blank(text: &str) -> Option<usize> {
    match text.as_bytes() {
        [b' ' | b'\t'..=b'\r', ..] => Some(1),
        [b'/', b'/', ..] => Some(line_length(text)),
        [b'/', b'*', ..] => text[2..].find("*/").map(|end| end + 4),
        [0x80..=0xff, ..] => {
            text.chars().next().filter(|&c| c.is_whitespace() || c == '\u{feff}').map(char::len_utf8)
        }
        _ => None,
    }
}

fn line_length(text: &str) -> usize {
    text.find('\n').unwrap_or(text.len())
}

fn directive(text: &str) -> usize {
    let mut length = 0;
    while !text[length..].starts_with('\n') {
        let rest = &text[length..];
        let Some(step) = blank(rest).or_else(|| Some(token(rest)?.1)) else { break };
        length += step;
    }
    length
}

fn token(text: &str) -> Option<(TokenKind, usize)> {
    let punctuator = |length| Some((TokenKind::Punctuator, length));
    match text.as_bytes() {
        [] => None,
        [b'/', b'*', ..] => Some((TokenKind::Stray, text.len())),
        [b'"' | b'\'', ..] => Some(quoted(text, 0)),
        [b'L' | b'u' | b'U', b'"' | b'\'', ..] => Some(quoted(text, 1)),
        [b'u', b'8', b'"', ..] => Some(quoted(text, 2)),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => Some((TokenKind::Number, number(text.as_bytes()))),
        [b'.', b'.', b'.', ..] | [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => punctuator(3),
        [b'-', b'>' | b'-', ..] | [b'+', b'+', ..] | [b'&', b'&', ..] | [b'|', b'|', ..] => punctuator(2),
        [b'<', b'<' | b':' | b'%', ..] | [b'>' | b':' | b'%', b'>', ..] => punctuator(2),
        [first, b'=', ..] if b"<>=!+-*/%&|^".contains(first) => punctuator(2),
        [first, ..] if b"()[]{};,<>=!+-*/%&|^~?:.".contains(first) => punctuator(1),
        _ => match word(text) {
            0 => Some((TokenKind::Stray, text.chars().next()?.len_utf8())),
            length => Some((TokenKind::Word, length)),
        },
    }
}

fn word(text: &str) -> usize {
    let continues = |&(offset, c): &(usize, char)| {
        c.is_alphanumeric()
            || matches!(c, '_' | '$' | '\u{300}'..='\u{36f}')
            || (c == '\\' && text[offset + 1..].starts_with(['u', 'U']))
    };
    text.char_indices().find(|next| !continues(next)).map_or(text.len(), |(offset, _)| offset)
}

fn number(bytes: &[u8]) -> usize {
    let continues = |pair: &[u8]| match pair[1] {
        b'+' | b'-' => b"eEpP".contains(&pair[0]),
        byte => byte.is_ascii_alphanumeric() || byte == b'.' || byte == b'_',
    };
    1 + bytes.windows(2).take_while(|pair| continues(pair)).count()
}

fn quoted(text: &str, prefix: usize) -> (TokenKind, usize) {
    let bytes = text.as_bytes();
    let quote = bytes[prefix];
    let mut length = prefix + 1;
    while let Some(&byte) = bytes.get(length).filter(|&&byte| byte != b'\n') {
        length += if byte == b'\\' { 2 } else { 1 };
        if byte == quote {
            return (if quote == b'"' { TokenKind::String } else { TokenKind::Character }, length);
        }
    }
    (TokenKind::Stray, line_length(text))
}
