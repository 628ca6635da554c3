//! The values of numbers, characters and strings.

use haltiff_ir::Int;

use crate::error::{Outcome, invalid, unsupported};
use crate::source::Token;

pub enum Number {
    Integer {
        value: u64,
        decimal: bool,
        unsigned: bool,
        longs: usize,
    },
    Single(f32),
    Double(f64),
    /// A `long double`, whose value is not computed.
    Extended,
}

pub fn number(token: &Token<'_>) -> Outcome<Number> {
    let text = token.text.to_ascii_lowercase();
    let (radix, digits) = match text.as_bytes() {
        [b'0', b'x', ..] => (16, &text[2..]),
        [b'0', b'b', ..] => (2, &text[2..]),
        [b'0', ..] => (8, &text[..]),
        _ => (10, &text[..]),
    };
    if text.ends_with(['i', 'j']) || text.ends_with("if") {
        return unsupported(token.at, "a complex number");
    }
    let is_float = digits.contains(['.', if radix == 16 { 'p' } else { 'e' }]);
    let number = if is_float { float(digits, radix == 16) } else { integer(digits, radix) };
    number.map_or_else(|| invalid(token.at, format!("`{}` is no valid number", token.text)), Ok)
}

fn integer(text: &str, radix: u32) -> Option<Number> {
    let (digits, suffix) = text.split_at(text.find(['u', 'l']).unwrap_or(text.len()));
    let longs = suffix.strip_prefix('u').or(suffix.strip_suffix('u')).unwrap_or(suffix);
    let value = u64::from_str_radix(digits, radix).ok().filter(|_| ["", "l", "ll"].contains(&longs))?;
    Some(Number::Integer { value, decimal: radix == 10, unsigned: longs != suffix, longs: longs.len() })
}

fn float(text: &str, hexadecimal: bool) -> Option<Number> {
    let digits = text.strip_suffix(['f', 'l']).unwrap_or(text);
    let single = text.ends_with('f');
    let value = match (hexadecimal, single) {
        (true, _) => hexadecimal_float(digits, single)?,
        (false, true) => digits.parse::<f32>().ok()?.into(),
        (false, false) => digits.parse().ok()?,
    };
    Some(match text.chars().last()? {
        'f' => Number::Single(value as f32),
        'l' => Number::Extended,
        _ => Number::Double(value),
    })
}

fn hexadecimal_float(text: &str, single: bool) -> Option<f64> {
    let (mantissa, exponent) = text.split_once('p')?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let mantissa = u128::from_str_radix(&format!("{whole}{fraction}"), 16).ok()?;
    let exponent = i32::from(exponent.parse::<i16>().ok()?) - 4 * i32::try_from(fraction.len()).ok()?;
    // Round once, to the digits that are left at this magnitude. The rest is exact.
    let (digits, least_exponent) = if single { (24, -149) } else { (53, -1074) };
    let length = (u128::BITS - mantissa.leading_zeros()) as i32;
    let dropped = (length - digits).max(least_exponent - exponent).max(0);
    let (scaled, unit) = (Int::from(mantissa), Int::ONE << dropped as usize);
    let (kept, twice_rest) = (&scaled / &unit, &scaled % &unit * 2);
    let kept = u64::try_from(kept).ok()?;
    let rounded = kept + u64::from(twice_rest > unit || (twice_rest == unit && kept % 2 == 1));
    // In two steps, because the power alone may be out of range.
    let exponent = if rounded == 0 { 0 } else { exponent + dropped };
    Some(rounded as f64 * 2_f64.powi(exponent / 2) * 2_f64.powi(exponent - exponent / 2))
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Bytes,
    Utf16,
    Utf32,
    Wide,
}

/// The code units of a character constant or of adjacent strings, without a final zero.
pub fn text(tokens: &[Token<'_>], latin1: bool) -> Outcome<(Encoding, Vec<u32>)> {
    let prefixed = |token: &Token| match token.text.as_bytes() {
        [b'L', ..] => Some(Encoding::Wide),
        [b'U', ..] => Some(Encoding::Utf32),
        [b'u', b'"' | b'\'', ..] => Some(Encoding::Utf16),
        _ => None,
    };
    let encoding = tokens.iter().find_map(prefixed).unwrap_or(Encoding::Bytes);
    let mut units = Vec::new();
    for token in tokens {
        let start = token.text.find(['"', '\'']).map_or(0, |quote| quote + 1);
        if token
            .text
            .get(start..token.text.len() - 1)
            .and_then(|text| unescape(text, encoding, latin1, &mut units))
            .is_none()
        {
            return invalid(token.at, "this literal has a bad escape sequence");
        }
    }
    Ok((encoding, units))
}

fn unescape(mut text: &str, encoding: Encoding, latin1: bool, units: &mut Vec<u32>) -> Option<()> {
    let encode = |c: char, units: &mut Vec<u32>| match encoding {
        Encoding::Bytes => units.extend(c.encode_utf8(&mut [0; 4]).bytes().map(u32::from)),
        Encoding::Utf16 => units.extend(c.encode_utf16(&mut [0; 2]).iter().map(|&unit| u32::from(unit))),
        Encoding::Utf32 | Encoding::Wide => units.push(c.into()),
    };
    let copy = |c: char, units: &mut Vec<u32>| {
        if latin1 && c <= '\u{ff}' { units.push(c.into()) } else { encode(c, units) }
    };
    while let Some((plain, escaped)) = text.split_once('\\') {
        plain.chars().for_each(|c| copy(c, units));
        let first = escaped.chars().next()?;
        text = &escaped[first.len_utf8()..];
        match first {
            '0'..='7' => {
                text = escaped;
                units.push(take_digits(&mut text, 8, 3)?);
            }
            'x' => units.push(take_digits(&mut text, 16, usize::MAX)?),
            'u' => encode(char::from_u32(take_digits(&mut text, 16, 4)?)?, units),
            'U' => encode(char::from_u32(take_digits(&mut text, 16, 8)?)?, units),
            'a' | 'b' | 't' | 'n' | 'v' | 'f' | 'r' => units.push(7 + "abtnvfr".find(first)? as u32),
            'e' | 'E' => units.push(27),
            other => copy(other, units),
        }
    }
    text.chars().for_each(|c| copy(c, units));
    Some(())
}

fn take_digits(text: &mut &str, radix: u32, most: usize) -> Option<u32> {
    let (digits, rest) = text.split_at(text.chars().take(most).take_while(|c| c.is_digit(radix)).count());
    *text = rest;
    u32::from_str_radix(digits, radix).ok()
}
