//! The functions that spell bytes.

use super::Builder;
use crate::diagnostic::Checked;
use crate::model::Piece;
use crate::syntax::Attribute;

fn hex(digits: impl Iterator<Item = u8>) -> Option<Vec<u8>> {
    let digits: Vec<u32> = digits.map(|digit| char::from(digit).to_digit(16)).collect::<Option<_>>()?;
    let (pairs, []) = digits.as_chunks() else { return None };
    Some(pairs.iter().map(|[high, low]| (high << 4 | low) as u8).collect())
}

fn uuid(text: &[u8], mixed: bool) -> Option<Vec<u8>> {
    let text = text.strip_prefix(b"{").and_then(|text| text.strip_suffix(b"}")).unwrap_or(text);
    let groups: Vec<Vec<u8>> =
        text.split(|byte| *byte == b'-').map(|group| hex(group.iter().copied())).collect::<Option<_>>()?;
    let ordered = groups.iter().enumerate().flat_map(|(index, group)| {
        let mut group = group.clone();
        if mixed && index < 3 {
            group.reverse();
        }
        group
    });
    groups.iter().map(Vec::len).eq([4, 2, 2, 2, 6]).then(|| ordered.collect())
}

impl<'a> Builder<'_, 'a> {
    pub(super) fn bytes_call(&mut self, call: &'a Attribute) -> Checked<Piece> {
        let (name, argument) = (&*call.name.text, &call.arguments[0]);
        let (bytes, form) = match name {
            "bytes" => return self.bytes(argument),
            "utf16" => {
                refuse!(self, TypeMismatch, call.span, "`@utf16` can only initialize an array of `u16`");
            }
            "hex" => {
                let text = self.constant_bytes(argument)?;
                let words = text.split(|byte| byte.is_ascii_whitespace() || b"_:".contains(byte));
                let words: Option<Vec<_>> = words.map(|word| hex(word.iter().copied())).collect();
                (words.map(|words| words.concat()), "pairs of hexadecimal digits, as in \"de ad\"")
            }
            _ => (
                uuid(&self.constant_bytes(argument)?, name == "guid"),
                "the form \"01234567-89ab-cdef-0123-456789abcdef\"",
            ),
        };
        bytes
            .map(Piece::constant)
            .ok_or_else(|| report!(self, InvalidArgument, argument.span, "`@{name}` takes {form}"))
    }
}
