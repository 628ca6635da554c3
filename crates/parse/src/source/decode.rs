//! Text as editors save it.

/// The text with `\n` for every line break, or `None` for a binary file.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, rest @ ..] => utf32(rest, u32::from_be_bytes)?,
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        // C starts with an ASCII character, which gives UTF-16 away without a mark.
        [1..=127, 0, _, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0, 1..=127, 0, _, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => utf8_or_latin1(bytes),
    };
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\x1a', '\0']);
    let binary = text.contains('\0') || (text.is_empty() && bytes.ends_with(&[0; 4]));
    (!binary).then(|| text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

/// Whether all that the file has beyond ASCII is single bytes.
pub fn is_latin1(bytes: &[u8]) -> bool {
    !bytes.is_ascii()
        && bytes.get(..4).is_some_and(|start| !start.contains(&0))
        && bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
}

fn utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
    }
    text
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    char::decode_utf16(bytes.as_chunks().0.iter().map(|&pair| unit(pair))).map(Result::ok).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    bytes.as_chunks().0.iter().map(|&quad| char::from_u32(unit(quad))).collect()
}
