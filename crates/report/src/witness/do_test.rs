//! The test of a `do` loop. An invariant of the loop is about the moment before it, while the proof is about
//! the start of the body, where the run goes if the test holds.

use haltiff_graph::{Scalar, Storage};
use haltiff_ir::Position;
use rustc_hash::FxHashMap;

use super::scope::Named;
use super::tokens::is_word;
use super::visible::at_earlier;

pub struct DoTest<'a> {
    /// The condition without its side effects.
    pub holds: String,
    /// The same of an earlier visit, unless it reads memory.
    pub held: Option<String>,
    /// The variables that it changes, each with `+ 1` or `- 1`.
    pub steps: FxHashMap<&'a str, String>,
}

const PAIRS: [&str; 11] = ["++", "--", "->", "==", "!=", "<=", ">=", "<<", ">>", "&&", "||"];

/// Joins the characters of each operator.
fn lexemes(tokens: &[(Position, &str)]) -> Vec<String> {
    let mut found: Vec<String> = Vec::new();
    for (index, (position, token)) in tokens.iter().enumerate() {
        let touches =
            index > 0 && tokens[index - 1].0 == Position { column: position.column - 1, ..*position };
        match found.last_mut() {
            Some(last) if touches && PAIRS.contains(&format!("{last}{token}").as_str()) => *last += token,
            _ => found.push((*token).to_owned()),
        }
    }
    found
}

/// Only a condition over variables and constants is read. It may increment or decrement plain variables.
pub fn read<'a>(tokens: &[(Position, &str)], names: &[Named<'a>]) -> Option<DoTest<'a>> {
    let words = lexemes(tokens);
    let word = |index: usize| words.get(index).map_or("", String::as_str);
    let is_step = |word: &str| matches!(word, "++" | "--");
    let ends_operand = |word: &str| word.ends_with(is_word) || word.ends_with([')', ']', '\'']);
    let mut test = DoTest { holds: String::new(), held: Some(String::new()), steps: FxHashMap::default() };
    for (index, text) in words.iter().map(String::as_str).enumerate() {
        let (before, after) = (word(index.wrapping_sub(1)), word(index + 1));
        let (mut now, mut then) = (text.to_owned(), Some(text.to_owned()));
        match text {
            "=" | "{" | "," | "." => return None,
            "(" if ends_operand(before) => return None,
            "++" | "--" => continue,
            "[" | "->" => then = None,
            "*" | "&" if !ends_operand(before) => then = None,
            _ if text.starts_with(|first: char| is_word(first) && !first.is_ascii_digit())
                && before != "->" =>
            {
                let named = names.iter().find(|named| named.name == text)?;
                then = matches!(
                    named.variable.storage,
                    Storage::Register(_) | Storage::Memory { scalar: Some(_), .. }
                )
                .then(|| at_earlier(text));
                if let Some(operator) = [before, after].into_iter().find(|word| is_step(word)) {
                    // A narrower variable would wrap where the sum does not.
                    let is_wide = |scalar| {
                        matches!(scalar, Scalar::Int(int) if int.bits >= 32) || scalar == Scalar::Pointer
                    };
                    let is_whole = !matches!(after, "[" | "->")
                        && matches!(named.variable.storage, Storage::Register(scalar) if is_wide(scalar));
                    let step = format!("{} 1", &operator[1..]);
                    if is_step(before) {
                        (now, then) =
                            (format!("({now} {step})"), then.map(|then| format!("({then} {step})")));
                    }
                    (is_whole && test.steps.insert(named.name, step).is_none()).then_some(())?;
                }
            }
            _ => {}
        }
        let is_tight =
            matches!(before, "" | "(" | "[" | "!" | "->") || matches!(text, ")" | "]" | "[" | "->");
        let space = if is_tight || test.holds.is_empty() { "" } else { " " };
        test.holds += &format!("{space}{now}");
        test.held = test.held.zip(then).map(|(held, then)| format!("{held}{space}{then}"));
    }
    // Each step must be that of a variable, must happen whenever the test holds, and must not be seen by it.
    let count = |wanted: &dyn Fn(&str) -> bool| words.iter().filter(|word| wanted(word)).count();
    let is_clear = count(&is_step) == test.steps.len()
        && count(&|word| test.steps.contains_key(word)) == test.steps.len()
        && (test.steps.is_empty() || count(&|word| matches!(word, "&&" | "||" | "?")) == 0);
    is_clear.then_some(test)
}
