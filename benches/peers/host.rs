// The peers' CRCs on a host.

use crc32fast::hash as crc32;

/// One pass over a copy is faster than three around the field.
#[inline]
fn header_crc(header: &[u8; 64]) -> u32 {
    let mut copy = *header;
    copy[4..8].fill(0);
    crc32(&copy)
}
