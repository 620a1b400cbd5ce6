//! The hex digits of a record.

use std::io::{self, Write};

const DIGITS: &[u8; 16] = b"0123456789ABCDEF";
/// Each character's value; 0xFF if it is not a digit.
const VALUES: [u8; 256] = {
    let (mut values, mut value) = ([0xFF; 256], 0);
    while value < 16 {
        values[DIGITS[value] as usize] = value as u8;
        values[DIGITS[value].to_ascii_lowercase() as usize] = value as u8;
        value += 1;
    }
    values
};

/// The bytes of the longest record.
pub type Buffer = [u8; 260];

pub fn decode<'b>(digits: &[u8], buffer: &'b mut Buffer) -> Result<&'b [u8], &'static str> {
    let (pairs, odd) = digits.as_chunks();
    let bytes = buffer.get_mut(..pairs.len()).ok_or("it is too long")?;
    let mut all = 0;
    for (byte, &[high, low]) in bytes.iter_mut().zip(pairs) {
        let (high, low) = (VALUES[usize::from(high)], VALUES[usize::from(low)]);
        all |= high | low;
        *byte = high << 4 | low;
    }
    if all < 16 && odd.is_empty() { Ok(bytes) } else { Err("it is not pairs of hex digits") }
}

pub fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}

pub fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, byte| number << 8 | u64::from(*byte))
}

/// Writes a record of up to 32 bytes, ending with the checksum that makes them add up to `total`.
pub fn write_line(out: &mut impl Write, mark: &[u8], fields: &[&[u8]], total: u8) -> io::Result<()> {
    let checksum = fields.iter().fold(total, |left, field| left.wrapping_sub(sum(field)));
    let (mut line, mut len) = ([b'\n'; 72], mark.len());
    line[..len].copy_from_slice(mark);
    for byte in fields.iter().copied().flatten().chain([&checksum]) {
        (line[len], line[len + 1]) = (DIGITS[usize::from(byte >> 4)], DIGITS[usize::from(byte & 15)]);
        len += 2;
    }
    out.write_all(&line[..=len])
}
