//! Text in byte arrays.

/// The text before the first zero and any trailing `fill`, if it is UTF-8.
#[inline]
pub const fn text(bytes: &[u8], fill: u8) -> Option<&str> {
    let (mut rest, mut len) = (bytes, 0usize);
    while let [1..=255, tail @ ..] = rest {
        len = len.wrapping_add(1);
        rest = tail;
    }
    let mut text = crate::bytes::slice(bytes, 0, len);
    while let [head @ .., last] = text
        && *last == fill
    {
        text = head;
    }
    match core::str::from_utf8(text) {
        Ok(text) => Some(text),
        Err(_) => None,
    }
}

/// The first character of valid UTF-8, and the bytes after it.
const fn next_char(bytes: &[u8]) -> Option<(u32, &[u8])> {
    let [lead, rest @ ..] = bytes else { return None };
    let (mut code, mut rest) = ((*lead & 0x7Fu8.wrapping_shr(lead.leading_ones())) as u32, rest);
    while let [next @ 0x80..=0xBF, tail @ ..] = rest {
        code = code.wrapping_shl(6) | (*next & 0x3F) as u32;
        rest = tail;
    }
    Some((code, rest))
}

/// The number of UTF-16 units in UTF-8 text.
pub const fn utf16_len(mut text: &[u8]) -> usize {
    let mut len = 0usize;
    while let Some((code, rest)) = next_char(text) {
        len = len.wrapping_add(if code > 0xFFFF { 2 } else { 1 });
        text = rest;
    }
    len
}

/// One UTF-16 unit of UTF-8 text, or 0 past its end.
pub const fn utf16_unit(mut text: &[u8], mut index: usize) -> u16 {
    while let Some((code, rest)) = next_char(text) {
        let above = code.wrapping_sub(0x1_0000);
        match (code > 0xFFFF, index) {
            (false, 0) => return code as u16,
            (true, 0) => return 0xD800 | above.wrapping_shr(10) as u16,
            (true, 1) => return 0xDC00 | (above & 0x3FF) as u16,
            (pair, _) => index = index.wrapping_sub(if pair { 2 } else { 1 }),
        }
        text = rest;
    }
    0
}
