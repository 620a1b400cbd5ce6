//! The uImage header with no library.

use super::{Fields, MAGIC, codes, crc32, header_crc, padded};

pub type Header = [u8; 64];

#[inline]
fn word(header: &Header, at: usize) -> u32 {
    u32::from_be_bytes([header[at], header[at + 1], header[at + 2], header[at + 3]])
}

#[inline]
pub fn build(fields: &Fields, image: &[u8]) -> Option<[u8; 64]> {
    let mut header = [0; 64];
    header[..4].copy_from_slice(&MAGIC.to_be_bytes());
    header[8..12].copy_from_slice(&fields.time.to_be_bytes());
    header[12..16].copy_from_slice(&u32::try_from(image.len()).ok()?.to_be_bytes());
    header[16..20].copy_from_slice(&fields.load.to_be_bytes());
    header[20..24].copy_from_slice(&fields.entry.to_be_bytes());
    header[24..28].copy_from_slice(&crc32(image).to_be_bytes());
    header[28..32].copy_from_slice(&codes(fields));
    header[32..].copy_from_slice(&padded(fields.name)?);
    Some(super::sealed(header))
}

#[inline]
fn view(bytes: &[u8]) -> Option<&Header> {
    bytes.first_chunk().filter(|header| word(header, 0) == MAGIC && word(header, 4) == header_crc(header))
}

#[inline]
pub fn parse(bytes: &[u8]) -> Option<Header> {
    view(bytes).copied()
}

#[inline]
pub fn verify(bytes: &[u8], image: &[u8]) -> bool {
    view(bytes)
        .is_some_and(|header| word(header, 12) as usize == image.len() && word(header, 24) == crc32(image))
}
