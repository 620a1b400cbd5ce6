// For the peers that decode into a plain struct. Each supplies `Header`, `encode` and `decode`.

use super::{Fields, codes, crc32, header_crc, padded, sealed};

#[inline]
pub fn build(fields: &Fields, image: &[u8]) -> Option<[u8; 64]> {
    let &Fields { time, load, entry, name, .. } = fields;
    let (size, data_crc) = (image.len().try_into().ok()?, crc32(image));
    let (codes, name) = (codes(fields), padded(name)?);
    let mut bytes = [0; 64];
    encode(&Header { header_crc: 0, time, size, load, entry, data_crc, codes, name }, &mut bytes)?;
    Some(sealed(bytes))
}

#[inline]
pub fn parse(bytes: &[u8]) -> Option<Header> {
    let bytes = bytes.first_chunk()?;
    decode(bytes).filter(|header| header.header_crc == header_crc(bytes))
}

#[inline]
pub fn verify(bytes: &[u8], image: &[u8]) -> bool {
    parse(bytes).is_some_and(|header| header.size as usize == image.len() && header.data_crc == crc32(image))
}
