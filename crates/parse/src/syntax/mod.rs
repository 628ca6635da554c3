//! Parsing with lang-c. The parser sees a cleaned copy of the tokens, so that it never meets what it
//! would reject or skip, and its offsets are mapped back to the tokens.

mod bracketed;
mod limits;
pub mod literal;
mod pragma;
mod rewrite;
mod shadows;
mod spelling;
mod typedefs;

use haltiff_ir::Position;
use lang_c::ast::TranslationUnit;
use lang_c::driver::{Config, Flavor, SyntaxError, parse_preprocessed};
use lang_c::span::Span;

use crate::error::{Fault, FaultKind, Obstacle, Outcome};
use crate::source::{Token, TokenKind};

pub use spelling::{
    AUTO_TYPE, COMPUTED_GOTO, INT128, LABEL_ADDRESS, OMITTED_OPERAND, SHADOW, display_name, spelled,
};

/// Each function that is set aside costs one more parse of the file.
const MOST_UNPARSED_FUNCTIONS: usize = 50;

const UNEXPECTED_END: &str = "syntax error: unexpected end of input";

pub struct Syntax<'a> {
    pub unit: TranslationUnit,
    tokens: Vec<Token<'a>>,
    /// Where each token starts in the text that was parsed.
    offsets: Vec<usize>,
    /// The tokens that open the bodies that could not be parsed and were left empty.
    unparsed: Vec<(usize, Obstacle)>,
    /// What those bodies held.
    pub set_aside: Vec<Token<'a>>,
    /// What keeps the whole program from being modelled.
    pub obstacle: Option<Obstacle>,
    /// Whether an accented letter in a literal is one byte, as it is in the file.
    pub latin1: bool,
}

/// `compiles` tells whether the system's compiler accepts the program.
pub fn parse<'a>(tokens: &[Token<'a>], compiles: &dyn Fn() -> bool) -> Outcome<Syntax<'a>> {
    let (tokens, attribute) = bracketed::translate(tokens);
    let (tokens, pragma) = pragma::apply(&tokens);
    let typedefs = typedefs::find(&tokens);
    if let Err(fault) = limits::check(&tokens, &typedefs) {
        // The parser may know of an earlier place where a bracket is missing.
        let sound = &tokens[..tokens.iter().take_while(|token| token.at < fault.at).count()];
        let is_earlier = |earlier: &Fault| earlier.cause != UNEXPECTED_END;
        let earlier = (fault.kind == FaultKind::Invalid)
            .then(|| parse_rewritten(rewrite::rewrite(sound, &typedefs), None, &|| false));
        return Err(earlier.and_then(Result::err).filter(is_earlier).unwrap_or(fault));
    }
    parse_rewritten(rewrite::rewrite(&tokens, &typedefs), pragma.or(attribute), compiles)
}

fn parse_rewritten<'a>(
    tokens: Vec<Token<'a>>,
    obstacle: Option<Obstacle>,
    compiles: &dyn Fn() -> bool,
) -> Outcome<Syntax<'a>> {
    let unit = TranslationUnit(Vec::new());
    let mut syntax = Syntax {
        unit,
        tokens,
        offsets: Vec::new(),
        unparsed: Vec::new(),
        set_aside: Vec::new(),
        obstacle,
        latin1: false,
    };
    let config = Config { cpp_command: String::new(), cpp_options: Vec::new(), flavor: Flavor::GnuC11 };
    loop {
        match parse_preprocessed(&config, syntax.spell()) {
            Ok(parse) => return Ok(Syntax { unit: parse.unit, ..syntax }),
            Err(error) => {
                let index = syntax.index(error.offset);
                let obstacle = syntax.fault(index, &error).excuse(compiles)?;
                if !syntax.set_function_aside(index, &obstacle) {
                    return Ok(Syntax { obstacle: Some(obstacle), ..syntax });
                }
            }
        }
    }
}

impl<'a> Syntax<'a> {
    /// The tokens that a node covers.
    pub fn tokens(&self, span: Span) -> &[Token<'a>] {
        let start = self.offsets.partition_point(|&offset| offset < span.start);
        &self.tokens[start..self.offsets.partition_point(|&offset| offset < span.end).max(start)]
    }

    /// Tells apart the keywords that the parser takes for one.
    pub fn first_word(&self, span: Span) -> &'a str {
        self.tokens(span).first().map_or("", |token| token.text)
    }

    /// The file in which a node ends. A declaration may start in a header's macro.
    pub fn file(&self, span: Span) -> u32 {
        self.tokens(span).last().map_or(0, |token| token.file)
    }

    pub fn start(&self, span: Span) -> Position {
        self.tokens.get(self.index(span.start + 1)).map(|token| token.at).unwrap_or_default()
    }

    pub fn end(&self, span: Span) -> Position {
        self.tokens(span).last().map(|token| token.at).unwrap_or_default()
    }

    /// Why the function body at `span` was left empty, if it was.
    pub fn unparsed(&self, span: Span) -> Option<&Obstacle> {
        let index = self.index(span.start);
        self.unparsed.iter().find(|(opening, _)| *opening == index).map(|(_, obstacle)| obstacle)
    }

    fn index(&self, offset: usize) -> usize {
        self.offsets.partition_point(|&start| start <= offset).saturating_sub(1)
    }

    fn spell(&mut self) -> String {
        let mut text = String::new();
        self.offsets.clear();
        for token in &self.tokens {
            self.offsets.push(text.len());
            spelling::write(token, &mut text);
        }
        self.offsets.push(text.len());
        text
    }

    fn fault(&self, index: usize, error: &SyntaxError) -> Fault {
        let Some(token) = self.tokens.get(index) else {
            let at = self.tokens.last().map(|token| token.at).unwrap_or_default();
            return Fault { kind: FaultKind::Invalid, at, cause: UNEXPECTED_END.to_owned() };
        };
        let is_name = |token: &Token| token.kind == TokenKind::Word && !is_keyword(token.text);
        let expected = [";", ")", "]"].into_iter().find(|closer| error.expected.contains(closer));
        let (at, cause) = match (&self.tokens[..index], expected) {
            _ if looks_like_cpp(&self.tokens[index.saturating_sub(3)..self.tokens.len().min(index + 3)]) => {
                (token.at, "syntax error: this looks like C++, and only C is read".to_owned())
            }
            (before @ [.., name], _)
                if is_name(name) && is_name(token) && may_begin_declaration(&before[..index - 1]) =>
            {
                (name.at, format!("`{}` is no type", name.text))
            }
            (before, _)
                if is_name(token)
                    && self.tokens.get(index + 1).is_some_and(is_name)
                    && may_begin_declaration(before) =>
            {
                (token.at, format!("`{}` is no type", token.text))
            }
            (_, Some(closer)) if !error.expected.contains("~") => {
                (token.at, format!("syntax error: expected `{closer}` before `{}`", token.text))
            }
            _ => (token.at, format!("syntax error: unexpected `{}`", token.text)),
        };
        Fault { kind: FaultKind::Invalid, at, cause }
    }

    /// Empties the function body that holds the token at `index`, if there is one.
    fn set_function_aside(&mut self, index: usize, obstacle: &Obstacle) -> bool {
        let mut opening = 0;
        while opening < index && self.unparsed.len() < MOST_UNPARSED_FUNCTIONS {
            let closing = closing(&self.tokens, opening);
            if index <= closing {
                let inside = opening + 1..closing;
                let is_body = opening > 0
                    && self.tokens[opening].text == "{"
                    && matches!(self.tokens[opening - 1].text, ")" | ";")
                    && self.tokens.get(closing + 1).is_none_or(|next| next.text != ";");
                // These act even if the function is never called.
                let acts = |token: &Token| {
                    ["section", "constructor", "destructor"].iter().any(|word| token.text.contains(word))
                };
                if !is_body || inside.is_empty() || self.tokens[inside.clone()].iter().any(acts) {
                    return false;
                }
                self.set_aside.extend(self.tokens.drain(inside));
                self.unparsed.push((opening, obstacle.clone()));
                return true;
            }
            opening = closing + 1;
        }
        false
    }
}

fn is_keyword(word: &str) -> bool {
    const KEYWORDS: &str = "asm auto break case char const continue default do double else enum extern float for \
        goto if inline int long register restrict return short signed sizeof static struct switch typedef typeof \
        union unsigned void volatile while";
    word.starts_with('_') || KEYWORDS.split(' ').any(|keyword| keyword == word)
}

fn may_begin_declaration(before: &[Token<'_>]) -> bool {
    before
        .last()
        .is_none_or(|last| matches!(last.text, ";" | "{" | "}" | "(" | "," | "static" | "extern" | "const"))
}

fn looks_like_cpp(tokens: &[Token<'_>]) -> bool {
    const WORDS: [&str; 8] =
        ["class", "namespace", "template", "using", "public", "private", "new", "operator"];
    tokens.iter().any(|token| WORDS.contains(&token.text))
        || tokens.windows(2).any(|pair| {
            (pair[0].text == ":" && pair[1].text == ":")
                || (pair[0].text == "extern" && pair[1].kind == TokenKind::String)
        })
}

/// The index of the bracket that closes the token at `index`, which is `index` if that opens nothing.
fn closing(tokens: &[Token<'_>], index: usize) -> usize {
    let mut depth = 0;
    let is_last = |token: &Token| {
        match token.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth -= 1,
            _ => {}
        }
        depth <= 0
    };
    tokens
        .iter()
        .skip(index)
        .position(is_last)
        .map_or(tokens.len().saturating_sub(1), |length| index + length)
}
