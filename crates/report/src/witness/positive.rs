//! Spells a condition so that CPAchecker 2.2 reads it right.
//!
//! It takes a recurrent set apart at `&&` and `||`, and loses every negation on the way: that of `!=`, and that
//! of an operand of `||` which has failed. So each conjunct becomes one comparison that has neither at its top.

/// The same condition. Its operands must all be comparisons or negations.
pub fn conjunction(condition: &str) -> String {
    let is_conjunction = [" || ", " ? "].iter().all(|operator| split(condition, operator).len() == 1);
    let conjuncts = if is_conjunction { split(condition, " && ") } else { vec![condition] };
    let comparison = |conjunct: &str| {
        let bare = unwrapped(conjunct);
        let has = |operator| split(bare, operator).len() > 1;
        if has(" ? ") || (has(" || ") && may_trap(bare)) {
            conjunct.to_owned()
        } else if bare.starts_with('!') || has(" != ") || has(" || ") {
            format!("({}) == 1", if may_trap(bare) { bare.to_owned() } else { strict(bare) })
        } else {
            conjunct.to_owned()
        }
    };
    conjuncts.into_iter().map(comparison).collect::<Vec<_>>().join(" && ")
}

/// Whether it reads memory or divides by a variable, and so needs its operands left out as C does.
fn may_trap(condition: &str) -> bool {
    let after = |sign: &'static str| condition.split(sign).skip(1);
    condition.contains('[')
        || after("*").any(|rest| !rest.starts_with([' ', ')']))
        || after(" / ")
            .chain(after(" % "))
            .any(|rest| !rest.starts_with(|first: char| first.is_ascii_digit()))
}

/// With `|` and `&`, which evaluate both operands.
fn strict(condition: &str) -> String {
    let bare = unwrapped(condition);
    if split(bare, " ? ").len() > 1 {
        return bare.to_owned();
    }
    for (lazy, eager) in [(" || ", " | "), (" && ", " & ")] {
        if let operands @ [_, _, ..] = &split(bare, lazy)[..] {
            return operands
                .iter()
                .map(|operand| format!("({})", strict(operand)))
                .collect::<Vec<_>>()
                .join(eager);
        }
    }
    match bare.strip_prefix('!') {
        Some(opposite) if unwrapped(opposite) != opposite => format!("!({})", strict(opposite)),
        _ => bare.to_owned(),
    }
}

/// The offsets of the characters that no parentheses enclose.
fn outermost(text: &str) -> impl Iterator<Item = usize> {
    let mut depth = 0;
    text.char_indices().filter_map(move |(offset, character)| {
        depth -= i32::from(character == ')');
        let is_outside = depth == 0;
        depth += i32::from(character == '(');
        is_outside.then_some(offset)
    })
}

fn unwrapped(text: &str) -> &str {
    if text.starts_with('(') && outermost(text).count() == 2 {
        unwrapped(&text[1..text.len() - 1])
    } else {
        text
    }
}

fn split<'a>(text: &'a str, operator: &str) -> Vec<&'a str> {
    let (mut parts, mut start) = (Vec::new(), 0);
    for offset in outermost(text).filter(|offset| text[*offset..].starts_with(operator)) {
        parts.push(&text[start..offset]);
        start = offset + operator.len();
    }
    parts.push(&text[start..]);
    parts
}

#[cfg(test)]
mod tests {
    use super::conjunction;

    #[test]
    fn no_conjunct_is_left_with_a_negation_or_a_disjunction() {
        for (condition, spelled) in [
            ("x > 0 && (long long)x + 1 == y", "x > 0 && (long long)x + 1 == y"),
            ("p != 0 && *p == 1", "(p != 0) == 1 && *p == 1"),
            ("a == 1 && (b == 2 || (b == 3 && c != 4))", "a == 1 && ((b == 2) | ((b == 3) & (c != 4))) == 1"),
            (
                "a * b > 0 && c > 0 || !(d > 0 && e > 0)",
                "(((a * b > 0) & (c > 0)) | (!((d > 0) & (e > 0)))) == 1",
            ),
            ("y == 0 || x / y > 1", "y == 0 || x / y > 1"),
        ] {
            assert_eq!(conjunction(condition), spelled);
        }
    }
}
