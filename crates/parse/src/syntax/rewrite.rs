//! Rewrites C that gcc takes and the parser does not into C that means the same.

use rustc_hash::FxHashSet;

use super::limits::opens_type;
use super::typedefs::Typedefs;
use super::{COMPUTED_GOTO, LABEL_ADDRESS, OMITTED_OPERAND, closing, is_keyword, shadows};
use crate::source::{Token, TokenKind};

/// The attributes that change a layout or a run. The others only guide warnings, optimisation and linking.
const MEANINGFUL_ATTRIBUTES: &str = "alias aligned cleanup constructor copy destructor ifunc mode ms_struct \
    naked noreturn optimize packed pragma_pack returns_twice scalar_storage_order section symver vector_size \
    weak weakref";

/// These tell that a function's result is not arbitrary. All become `pure`, since the parser takes no keyword.
const SPECIFYING_ATTRIBUTES: [&str; 4] = ["const", "leaf", "nothrow", "pure"];

const SPECIFIERS_WITHOUT_TYPE: [&str; 10] = [
    "static",
    "extern",
    "register",
    "auto",
    "const",
    "volatile",
    "inline",
    "typedef",
    "__thread",
    "_Thread_local",
];

pub fn rewrite<'a>(tokens: &[Token<'a>], typedefs: &Typedefs<'_>) -> Vec<Token<'a>> {
    let tokens = disguise_operators(&place_attributes(tokens), typedefs);
    shadows::declare(&complete_statements(&tokens, typedefs), typedefs)
}

pub fn synthetic<'a>(text: &'a str, place: &Token<'_>) -> Token<'a> {
    Token { kind: TokenKind::Word, text, at: place.at, file: place.file }
}

/// Drops the attributes without meaning, and moves those after `struct` behind the closing brace.
fn place_attributes<'a>(tokens: &[Token<'a>]) -> Vec<Token<'a>> {
    let mut output: Vec<Token> = Vec::with_capacity(tokens.len());
    let (mut moving, mut waiting) = (Vec::new(), Vec::new());
    let mut index = 0;
    while let Some(token) = tokens.get(index) {
        let previous = output.last().map_or("", |last| last.text);
        let next = tokens.get(index + 1).map_or("", |next| next.text);
        match token.text {
            "__extension__" => {}
            "volatile" | "__volatile" | "__volatile__" | "inline" | "__inline" | "__inline__" | "goto"
                if matches!(previous, "asm" | "__asm" | "__asm__") => {}
            "__attribute__" | "__attribute" if next == "(" => {
                let end = closing(tokens, index + 1);
                let target =
                    if matches!(previous, "struct" | "union" | "enum") { &mut moving } else { &mut output };
                keep_meaningful(tokens.get(index + 3..end - 1).unwrap_or_default(), target);
                index = end;
            }
            "{" => {
                waiting.push(std::mem::take(&mut moving));
                output.push(*token);
            }
            "}" => {
                output.push(*token);
                output.extend(waiting.pop().unwrap_or_default());
            }
            _ => {
                // Without a body, the attributes of a tag are ignored.
                if !matches!(previous, "struct" | "union" | "enum") {
                    moving.clear();
                }
                output.push(*token);
            }
        }
        index += 1;
    }
    output
}

pub fn is_meaningful(attribute: &Token<'_>) -> bool {
    MEANINGFUL_ATTRIBUTES.split(' ').any(|known| known == attribute.text.trim_matches('_'))
}

fn keep_meaningful<'a>(mut attributes: &[Token<'a>], output: &mut Vec<Token<'a>>) {
    let mut specified = false;
    while let [name, rest @ ..] = attributes {
        let has_arguments = rest.first().is_some_and(|next| next.text == "(");
        let length = if has_arguments { closing(attributes, 1) + 1 } else { 1 };
        let word = name.text.trim_matches('_');
        let specifies = SPECIFYING_ATTRIBUTES.contains(&word);
        if (specifies && !specified) || is_meaningful(name) {
            specified |= specifies;
            output.extend(["__attribute__", "(", "("].map(|text| synthetic(text, name)));
            output.push(if specifies { synthetic("pure", name) } else { *name });
            output.extend(&attributes[1..length]);
            output.extend([synthetic(")", name); 2]);
        }
        attributes = &attributes[length..];
    }
}

/// Gives `goto *`, `&&label` and the types in `__builtin_types_compatible_p` forms that the parser knows.
fn disguise_operators<'a>(tokens: &[Token<'a>], typedefs: &Typedefs<'_>) -> Vec<Token<'a>> {
    let mut output: Vec<Token> = Vec::with_capacity(tokens.len());
    let text = |index: usize| tokens.get(index).map_or("", |token| token.text);
    let (mut open, mut after_operand) = (Vec::<usize>::new(), false);
    let is_label = |three: &&[Token]| three[2].text == ":" && !matches!(three[0].text, "?" | "&&");
    let labels: FxHashSet<_> = tokens.windows(3).filter(is_label).map(|three| three[1].text).collect();
    let mut rest = tokens.iter().enumerate();
    while let Some((index, token)) = rest.next() {
        if matches!(token.text, "(" | "[" | "{") {
            open.push(index);
        }
        let opener = open.last().and_then(|opening| opening.checked_sub(1)).map(|before| &tokens[before]);
        let takes_types = opener.is_some_and(|name| name.text == "__builtin_types_compatible_p");
        let words = |words: &'static [&'static str]| words.iter().map(|word| synthetic(word, token));
        match token.text {
            "goto" if text(index + 1) == "*" => {
                output.extend(words(&[COMPUTED_GOTO]));
                rest.next();
            }
            "&&" if !after_operand
                && tokens.get(index + 1).is_some_and(|next| next.kind == TokenKind::Word) =>
            {
                output.extend(words(&[LABEL_ADDRESS, "("]));
                output.extend(rest.next().map(|(_, label)| *label).into_iter().chain(words(&[")"])));
                after_operand = true;
                continue;
            }
            "(" if takes_types => output.extend(words(&["(", "sizeof", "("])),
            "," if takes_types => output.extend(words(&[")", ",", "sizeof", "("])),
            ")" if takes_types => output.extend(words(&[")", ")"])),
            _ => output.push(*token),
        }
        let is_operand = |token: &Token| {
            token.kind != TokenKind::Punctuator && !matches!(token.text, "return" | "else" | "do" | "goto")
        };
        after_operand = match token.text {
            // All but a cast. The label is asked for because a typedef's name may be a variable's here.
            ")" | "]" | "}" => {
                !open.pop().is_some_and(|opening| opens_type(tokens, opening, typedefs))
                    || !labels.contains(text(index + 2))
                    || opener.is_some_and(is_operand)
            }
            text => matches!(text, "++" | "--") || is_operand(token),
        };
    }
    output
}

/// Spells out implicit `int`, the middle of `?:`, and an empty statement after each label in a block.
fn complete_statements<'a>(tokens: &[Token<'a>], typedefs: &Typedefs<'_>) -> Vec<Token<'a>> {
    let mut output: Vec<Token> = Vec::with_capacity(tokens.len());
    // For each open bracket, whether it begins a block.
    let mut blocks: Vec<bool> = Vec::new();
    let mut closed_block = false;
    let (mut implicit_int, mut label_end) = (None, None);
    for (index, token) in tokens.iter().enumerate() {
        let previous = output.last().map_or(";", |last| last.text);
        let in_block = blocks.last() == Some(&true);
        if (matches!(previous, ";" | "{") || (previous == "}" && closed_block))
            && (in_block || blocks.is_empty())
        {
            if token.text == ";" && previous == ";" && blocks.is_empty() {
                continue;
            }
            let may_be_bare = blocks.is_empty() && (previous == ";" || defines_function(&tokens[index..]));
            implicit_int = missing_int(&tokens[index..], may_be_bare, typedefs).map(|offset| index + offset);
            label_end =
                label_colon(&tokens[index..]).filter(|_| in_block).map(|offset| index + offset).or(label_end);
        }
        if implicit_int == Some(index) {
            output.push(synthetic("int", token));
        }
        match token.text {
            "(" | "[" => blocks.push(false),
            "{" => blocks.push(
                matches!(previous, ")" | "(" | ";" | "else" | "do")
                    || (in_block && matches!(previous, "{" | "}" | ":")),
            ),
            ")" | "]" | "}" => closed_block = blocks.pop() == Some(true),
            ":" if previous == "?" => output.push(synthetic(OMITTED_OPERAND, token)),
            _ => {}
        }
        output.push(*token);
        if label_end == Some(index) {
            output.push(synthetic(";", tokens.get(index + 1).unwrap_or(token)));
        }
    }
    output
}

fn defines_function(tokens: &[Token<'_>]) -> bool {
    tokens.get(1).is_some_and(|next| next.text == "(")
        && tokens
            .get(closing(tokens, 1) + 1)
            .is_some_and(|next| next.text == "{" || next.kind == TokenKind::Word)
}

/// Where a declaration at the start of `tokens` lacks its `int`. A bare one has no specifier at all.
fn missing_int(tokens: &[Token<'_>], may_be_bare: bool, typedefs: &Typedefs<'_>) -> Option<usize> {
    let count = tokens.iter().take_while(|token| SPECIFIERS_WITHOUT_TYPE.contains(&token.text)).count();
    let [name, next, ..] = &tokens[count..] else { return None };
    let is_name = || {
        name.kind == TokenKind::Word
            && !is_keyword(name.text)
            && !typedefs.contains(name.text)
            && matches!(next.text, "(" | ";" | "," | "=" | "[")
    };
    ((count > 0 || may_be_bare) && (name.text == "*" || is_name())).then_some(count)
}

/// The colon of a label at the start of `tokens`.
fn label_colon(tokens: &[Token<'_>]) -> Option<usize> {
    match tokens {
        [first, ..] if first.text == "case" => {
            let end = tokens.iter().position(|token| matches!(token.text, ":" | "?" | ";" | "{"))?;
            (tokens[end].text == ":").then_some(end)
        }
        [name, colon, ..] if name.kind == TokenKind::Word && colon.text == ":" => Some(1),
        _ => None,
    }
}
