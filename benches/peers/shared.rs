// What the peers share. Each has `build`, `parse` and `verify`, which make the same checks.
// The crate that includes this supplies `crc32`, and `header_crc`, which reads the CRC's own field as zero.

pub const MAGIC: u32 = 0x2705_1956;

pub use with_delbin::UimageHeaderEnv as Fields;

#[inline]
pub fn padded(name: &str) -> Option<[u8; 32]> {
    let mut field = [0; 32];
    field.get_mut(..name.len())?.copy_from_slice(name.as_bytes());
    Some(field)
}

#[inline]
pub fn sealed(mut header: [u8; 64]) -> [u8; 64] {
    let crc = crc32(&header);
    header[4..8].copy_from_slice(&crc.to_be_bytes());
    header
}

#[inline]
pub fn codes(fields: &Fields) -> [u8; 4] {
    [fields.os.0, fields.arch.0, fields.kind.0, fields.compression.0]
}
