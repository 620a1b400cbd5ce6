//! The values of number and string tokens.

use std::num::IntErrorKind;

use super::ExprKind;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;

pub(super) fn number(token: &str, span: Span) -> Result<ExprKind, Diagnostic> {
    let text = token.replace('_', "");
    let (radix, digits) = match text.get(..2) {
        Some("0x" | "0X") => (16, &text[2..]),
        Some("0b" | "0B") => (2, &text[2..]),
        Some("0o") => (8, &text[2..]),
        _ => (10, &*text),
    };
    match u128::from_str_radix(digits, radix) {
        Ok(value) => Ok(ExprKind::Integer(value)),
        _ if radix == 10 && text.contains(['.', 'e', 'E']) && text.parse::<f64>().is_ok() => {
            Ok(ExprKind::Float(text.into()))
        }
        Err(error) if *error.kind() == IntErrorKind::PosOverflow => {
            Err(Diagnostic::new(Code::InvalidNumber, span, "this number needs more than 128 bits"))
        }
        Err(_) => Err(Diagnostic::new(Code::InvalidNumber, span, "this is not a number")
            .help("write `255`, `0xFF`, `0b1111_1111` or `0o377`, with no suffix")),
    }
}

/// `replaced` says that U+FFFD stands for bytes of an unknown encoding.
pub(super) fn string(token: &str, span: Span, replaced: bool) -> Result<Vec<u8>, Diagnostic> {
    if replaced && token.contains('\u{FFFD}') {
        return Err(Diagnostic::new(Code::InvalidString, span, "this string holds bytes that are not UTF-8")
            .help("save the layout as UTF-8, or write each byte as `\\xHH`"));
    }
    let (open, close) = (token.find('"').unwrap_or(0), token.rfind('"').unwrap_or(0));
    let mut rest = &token[open + 1..close];
    if token[..open].contains('r') {
        return Ok(rest.into());
    }
    let mut bytes = Vec::new();
    while let Some((plain, escaped)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        rest = escape(escaped, &mut bytes).ok_or_else(|| {
            let start = span.start + (close - escaped.len() - 1) as u32;
            let end = start + 1 + escaped.chars().next().map_or(0, char::len_utf8) as u32;
            Diagnostic::new(Code::InvalidString, Span { start, end, ..span }, "invalid escape")
                .help(r#"the escapes are `\n`, `\r`, `\t`, `\0`, `\\`, `\"`, `\xHH` and `\u{..}`"#)
        })?;
    }
    bytes.extend(rest.bytes());
    Ok(bytes)
}

/// Decodes what follows a backslash, and gives the text after it.
fn escape<'a>(text: &'a str, bytes: &mut Vec<u8>) -> Option<&'a str> {
    let hex = |digits: &str| u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'));
    let (first, rest) = text.split_at_checked(1)?;
    let (byte, rest) = match first {
        "n" => (b'\n', rest),
        "r" => (b'\r', rest),
        "t" => (b'\t', rest),
        "0" => (0, rest),
        "\\" | "\"" | "'" => (first.as_bytes()[0], rest),
        "x" => (hex(rest.get(..2)?)? as u8, &rest[2..]),
        "\n" => return Some(rest.trim_start()),
        "u" => {
            let (digits, rest) = rest.strip_prefix('{')?.split_once('}')?;
            bytes.extend(char::from_u32(hex(digits)?)?.to_string().bytes());
            return Some(rest);
        }
        _ => return None,
    };
    bytes.push(byte);
    Some(rest)
}
