//! The checks of `stored`, by hand.
#![no_std]
#![no_main]

use embedded_storage::nor_flash::ReadNorFlash;
use probes::advance;
use probes::board::{Chip, SLOT};

#[unsafe(no_mangle)]
fn _start(buffer: &mut [u8; 256]) -> Option<(u32, u32)> {
    let (mut flash, mut header, mut stored) = (Chip::<1>, [[0; 4]; 3], [0; 4]);
    flash.read(SLOT.start, header.as_flattened_mut()).ok()?;
    let [magic, version, size] = header.map(u32::from_le_bytes);
    if magic != 0x4D52_4946 || size > SLOT.end - SLOT.start - 16 {
        return None;
    }
    let (mut crc, mut at, end) = (advance(!0, header.as_flattened()), 12, 12 + size);
    while at < end {
        let chunk = &mut buffer[..(end - at).min(256) as usize];
        flash.read(SLOT.start + at, chunk).ok()?;
        crc = advance(crc, chunk);
        at += chunk.len() as u32;
    }
    flash.read(SLOT.start + end, &mut stored).ok()?;
    (u32::from_le_bytes(stored) == !crc).then_some((version, end))
}
