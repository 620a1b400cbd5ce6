//! The uImage header with zerocopy.

use zerocopy::big_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use super::{Fields, MAGIC, codes, crc32, header_crc, padded, sealed};

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub struct Header {
    magic: U32,
    header_crc: U32,
    time: U32,
    size: U32,
    load: U32,
    entry: U32,
    data_crc: U32,
    codes: [u8; 4],
    name: [u8; 32],
}

#[inline]
pub fn build(fields: &Fields, image: &[u8]) -> Option<[u8; 64]> {
    let header = Header {
        magic: MAGIC.into(),
        header_crc: 0.into(),
        time: fields.time.into(),
        size: u32::try_from(image.len()).ok()?.into(),
        load: fields.load.into(),
        entry: fields.entry.into(),
        data_crc: crc32(image).into(),
        codes: codes(fields),
        name: padded(fields.name)?,
    };
    Some(sealed(zerocopy::transmute!(header)))
}

#[inline]
fn view(bytes: &[u8]) -> Option<&Header> {
    let (header, _) = Header::ref_from_prefix(bytes).ok()?;
    (header.magic == MAGIC && header.header_crc == header_crc(bytes.first_chunk()?)).then_some(header)
}

#[inline]
pub fn parse(bytes: &[u8]) -> Option<Header> {
    view(bytes).copied()
}

#[inline]
pub fn verify(bytes: &[u8], image: &[u8]) -> bool {
    view(bytes)
        .is_some_and(|header| header.size.get() as usize == image.len() && header.data_crc == crc32(image))
}
