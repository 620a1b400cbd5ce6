//! ECDSA signatures in DER. Those of our curves are under 128 bytes, so each length is one byte.

use super::{is_zero, put};

const SEQUENCE: u8 = 0x30;
const INTEGER: u8 = 2;

/// Writes R and S, the halves of `raw`, over zeros.
pub fn write(raw: &[u8], out: &mut [u8]) -> Option<()> {
    let (r, s) = raw.split_at_checked(raw.len() / 2)?;
    let ([tag, len], body) = out.split_first_chunk_mut()?;
    let r_len = write_integer(r, body)?;
    let s_len = write_integer(s, body.get_mut(r_len..)?)?;
    (*tag, *len) = (SEQUENCE, r_len.wrapping_add(s_len) as u8);
    Some(())
}

fn write_integer(mut digits: &[u8], out: &mut [u8]) -> Option<usize> {
    while let [0, rest @ ..] = digits {
        digits = rest;
    }
    let sign = usize::from(!matches!(digits, [..0x80, ..]));
    let size = digits.len().wrapping_add(sign);
    let ([tag, len], body) = out.split_first_chunk_mut()?;
    (*tag, *len) = (INTEGER, size as u8);
    put(body.get_mut(sign..size)?, digits);
    Some(size.wrapping_add(2))
}

/// Reads R and S into the halves of `raw`, which holds zeros. It takes only what [`write`] gives.
pub fn read(stored: &[u8], raw: &mut [u8]) -> Option<()> {
    let (body, after) = element(SEQUENCE, stored)?;
    let (r, s) = raw.split_at_mut_checked(raw.len() / 2)?;
    let rest = read_integer(read_integer(body, r)?, s)?;
    (rest.is_empty() && is_zero(after)).then_some(())
}

/// An element's content, and what follows it.
fn element(tag: u8, bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    match bytes {
        [found, len @ ..0x80, rest @ ..] if *found == tag => rest.split_at_checked(usize::from(*len)),
        _ => None,
    }
}

fn read_integer<'a>(bytes: &'a [u8], number: &mut [u8]) -> Option<&'a [u8]> {
    let (content, rest) = element(INTEGER, bytes)?;
    let digits = match content {
        [0] | [1..0x80, ..] => content,
        [0, digits @ ..] if matches!(digits, [0x80..=0xFF, ..]) => digits,
        _ => return None,
    };
    let start = number.len().checked_sub(digits.len())?;
    put(number.get_mut(start..)?, digits);
    Some(rest)
}
