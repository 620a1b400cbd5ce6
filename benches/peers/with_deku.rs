//! The uImage header with deku.

use deku::prelude::*;

include!("decoded.rs");

#[derive(DekuRead, DekuWrite)]
#[deku(endian = "big", magic = b"\x27\x05\x19\x56")]
pub struct Header {
    header_crc: u32,
    time: u32,
    size: u32,
    load: u32,
    entry: u32,
    data_crc: u32,
    codes: [u8; 4],
    name: [u8; 32],
}

fn encode(header: &Header, bytes: &mut [u8]) -> Option<()> {
    header.to_slice(bytes).ok().map(drop)
}

fn decode(bytes: &[u8]) -> Option<Header> {
    Header::from_bytes((bytes, 0)).ok().map(|(_, header)| header)
}
