//! What the formats of `printf` and `scanf` do with their arguments.

/// What a conversion does with its argument.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Use {
    /// Prints the value itself.
    Shows,
    /// Prints the string that it points to.
    Reads,
    /// Writes at most so many bytes there, or a string.
    Writes(Option<u8>),
}

/// One use for each argument, in order. `None` if the format has anything unusual, such as `%n` or `%1$d`.
pub fn printed(format: &str) -> Option<Vec<Use>> {
    let (mut uses, mut rest) = (Vec::new(), format);
    while let Some((_, conversion)) = rest.split_once('%') {
        let (options, letter);
        (options, letter, rest) = split(conversion, "#-+ '.*hlqLjzt")?;
        uses.extend(options.matches('*').map(|_| Use::Shows));
        match letter {
            '%' | 'm' => {}
            's' => uses.push(Use::Reads),
            _ if "diouxXeEfFgGaAcp".contains(letter) => uses.push(Use::Shows),
            _ => return None,
        }
    }
    Some(uses)
}

/// As [`printed`].
pub fn scanned(format: &str) -> Option<Vec<Use>> {
    let (mut uses, mut rest) = (Vec::new(), format);
    while let Some((_, conversion)) = rest.split_once('%') {
        let (options, letter);
        (options, letter, rest) = split(conversion, "*hlqLjzt")?;
        let length = options.trim_start_matches(|letter: char| letter.is_ascii_digit());
        let bytes = match (letter, length) {
            ('%', _) => continue,
            ('[', _) => {
                // A bracket at the start of the set is one of its members.
                let members = rest.strip_prefix('^').unwrap_or(rest);
                rest = members.get(1..)?.split_once(']')?.1;
                None
            }
            ('c', _) if options.is_empty() => Some(1),
            ('c' | 's', _) => None,
            _ if !"diouxXneEfFgG".contains(letter) => return None,
            (_, "hh") => Some(1),
            (_, "h") => Some(2),
            (_, "") => Some(4),
            (_, "l" | "j" | "z" | "t") => Some(8),
            _ => Some(if "diouxXn".contains(letter) { 8 } else { 16 }),
        };
        uses.extend((!options.contains('*')).then_some(Use::Writes(bytes)));
    }
    Some(uses)
}

/// The digits and options of a conversion, its letter, and what follows it.
fn split<'a>(conversion: &'a str, options: &str) -> Option<(&'a str, char, &'a str)> {
    let end = conversion.find(|letter: char| !letter.is_ascii_digit() && !options.contains(letter))?;
    let mut rest = conversion[end..].chars();
    Some((&conversion[..end], rest.next()?, rest.as_str()))
}
