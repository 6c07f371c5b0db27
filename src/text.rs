//! Text as editors and spreadsheets save it.

pub mod table;

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark; anything else as Windows-1252.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Some((encoding, mark)) = Encoding::for_bom(bytes) {
        return encoding.decode_without_bom_handling(&bytes[mark..]).0;
    }
    // Every text read here starts with an ASCII character, whose other byte in UTF-16 is zero.
    let encoding = match (bytes, str::from_utf8(bytes)) {
        ([1..=127, 0] | [1..=127, 0, _, 0, ..], _) => UTF_16LE,
        ([0, 1..=127] | [0, 1..=127, 0, ..], _) => UTF_16BE,
        (_, Ok(text)) => return Cow::Borrowed(text),
        _ => WINDOWS_1252,
    };
    encoding.decode_without_bom_handling(bytes).0
}

/// The bytes of a text that may hold binary values too, in UTF-8 if they were UTF-16.
pub fn narrowed(bytes: &[u8]) -> Cow<'_, [u8]> {
    match bytes.iter().take(4).any(|&byte| byte == 0) {
        true => decode(bytes).into_owned().into_bytes().into(),
        false => bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes).into(),
    }
}

/// A user's text, quoted for a message: short, and with no control character.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let printable = |letter: char| if letter.is_control() { ' ' } else { letter };
    let start: String = text.chars().take(LONGEST).map(printable).collect();
    let more = text.chars().nth(LONGEST).map_or("", |_| "…");
    format!("\"{start}{more}\"")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "x (µm)";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            text.as_bytes(),
            &[b"\xEF\xBB\xBF", text.as_bytes()].concat(),
            &[b"\xFF\xFE", &little[..]].concat(),
            &[b"\xFE\xFF", &big[..]].concat(),
            &little,
            &big,
            b"x (\xB5m)",
        ] {
            assert_eq!(decode(bytes), text);
        }
    }

    #[test]
    fn quoted_text_is_short_and_printable() {
        assert_eq!(quoted("a\x1b[b"), "\"a [b\"");
        assert_eq!(quoted(&"é".repeat(99)), format!("\"{}…\"", "é".repeat(40)));
    }
}
