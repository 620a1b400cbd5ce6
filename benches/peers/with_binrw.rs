//! The uImage header with binrw.

use binrw::io::Cursor;
use binrw::{BinRead, BinWrite};

include!("decoded.rs");

#[derive(BinRead, BinWrite)]
#[brw(big, magic = 0x2705_1956_u32)]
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
    header.write(&mut Cursor::new(bytes)).ok()
}

fn decode(bytes: &[u8]) -> Option<Header> {
    Header::read(&mut Cursor::new(bytes)).ok()
}
