//! Gives the preprocessor's output the positions of the user's file.

use haltiff_ir::Position;

use super::{Token, TokenKind};

/// Beyond this many pairs of tokens, a line's middle is not matched token by token.
const MOST_PAIRS: usize = 1 << 16;

/// A file that the preprocessor has included.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Header {
    /// As the preprocessor spells it.
    pub path: String,
    pub is_system: bool,
}

/// The tokens of `output` without its line markers. One that stands in `original` gets its position
/// there, one from a macro that of the macro's name, and one from a header that of the `#include`.
/// With `header_lines`, a header that is included outside all braces keeps its own lines.
pub fn align<'a>(
    output: Vec<Token<'a>>,
    original: &[Token<'_>],
    header_lines: bool,
) -> (Vec<Token<'a>>, Vec<Header>) {
    let (mut tokens, headers) = follow_markers(output, header_lines);
    let mut lines = tokens
        .chunk_by_mut(|a, b| a.at.line == b.at.line && (a.file == b.file || !header_lines))
        .filter(|line| line[0].file == 0 || !header_lines)
        .peekable();
    while let Some(line) = lines.next() {
        let number = line[0].at.line;
        let next = lines.peek().map_or(u32::MAX, |next| next[0].at.line.max(number + 1));
        let rest = &original[original.partition_point(|token| token.at.line < number)..];
        let is_candidate = |token: &&Token| token.at.line < next && token.kind != TokenKind::Directive;
        align_line(line, &rest[..rest.iter().take_while(is_candidate).count()]);
    }
    (tokens, headers)
}

/// As [`align`], for a condition, which is one line.
pub fn align_condition<'a>(mut output: Vec<Token<'a>>, original: &[Token<'_>]) -> Vec<Token<'a>> {
    output.retain(|token| token.kind != TokenKind::Directive);
    align_line(&mut output, original);
    output
}

fn follow_markers(output: Vec<Token<'_>>, header_lines: bool) -> (Vec<Token<'_>>, Vec<Header>) {
    let (mut tokens, mut headers) = (Vec::with_capacity(output.len()), Vec::new());
    // The open headers, each with the line that its tokens stand at, unless they keep their own.
    let mut open: Vec<(u32, Option<u32>)> = Vec::new();
    // What turns a line of the output into one of the file that it is from.
    let (mut shift, mut braces) = (0_u32, 0);
    for mut token in output {
        let (file, fixed) = open.last().copied().unwrap_or_default();
        let line = fixed.unwrap_or(token.at.line.wrapping_add(shift));
        if token.kind == TokenKind::Directive {
            let arguments = token.arguments();
            if let Some(number) = arguments.first().and_then(|first| first.text.parse::<u32>().ok()) {
                match arguments.get(2).map(|flag| flag.text) {
                    Some("1") if braces > 0 => open.push((file, Some(line))),
                    Some("1") => {
                        let path =
                            arguments[1].text.trim_matches('"').replace("\\\"", "\"").replace("\\\\", "\\");
                        headers.push(Header { path, is_system: arguments.len() > 3 });
                        open.push((headers.len() as u32, (!header_lines).then_some(line)));
                    }
                    Some("2") => drop(open.pop()),
                    _ => {}
                }
                shift = number.wrapping_sub(token.at.line + 1);
                continue;
            }
        }
        braces += i32::from(token.text == "{") - i32::from(token.text == "}");
        let column = if file > 0 && fixed.is_none() { token.at.column } else { 1 };
        (token.at, token.file) = (Position { line: line.clamp(1, u32::MAX - 1), column }, file);
        tokens.push(token);
    }
    (tokens, headers)
}

fn align_line(output: &mut [Token<'_>], original: &[Token<'_>]) {
    let same = |(a, b): &(&mut Token, &Token)| a.text == b.text;
    let copy = |count: usize, (to, from): (&mut Token, &Token)| {
        to.at = from.at;
        count + 1
    };
    let start = output.iter_mut().zip(original).take_while(same).fold(0, copy);
    let (output, rest) = (&mut output[start..], &original[start..]);
    let end = output.iter_mut().rev().zip(rest.iter().rev()).take_while(same).fold(0, copy);
    let Some(macro_name) = rest.first().or(original.last()) else { return };
    let (length, middle) = (output.len() - end, &rest[..rest.len() - end]);
    let output = &mut output[..length];
    output.iter_mut().for_each(|token| token.at = macro_name.at);
    if length * middle.len() <= MOST_PAIRS {
        align_common_subsequence(output, middle);
    }
}

fn align_common_subsequence(output: &mut [Token<'_>], original: &[Token<'_>]) {
    // Words weigh more, because it is mostly punctuation that macros add.
    let weight = |token: &Token| if token.kind == TokenKind::Word { 3 } else { 1 };
    let mut best = vec![vec![0_u32; original.len() + 1]; output.len() + 1];
    for (i, token) in output.iter().enumerate().rev() {
        for (j, other) in original.iter().enumerate().rev() {
            let matched = if token.text == other.text { best[i + 1][j + 1] + weight(token) } else { 0 };
            best[i][j] = matched.max(best[i + 1][j]).max(best[i][j + 1]);
        }
    }
    let (mut i, mut j) = (0, 0);
    while i < output.len() && j < original.len() {
        output[i].at = original[j].at;
        if output[i].text == original[j].text {
            (i, j) = (i + 1, j + 1);
        } else if best[i + 1][j] == best[i][j] {
            i += 1;
        } else {
            j += 1;
        }
    }
}
