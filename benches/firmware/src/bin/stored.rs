//! An image of variable size in external flash.
#![no_std]
#![no_main]

use delbin::storage::NorFlash;
use probes::board::{Chip, SLOT};

delbin::delbin!(file = "../peers/stored.delbin");

#[unsafe(no_mangle)]
fn _start(buffer: &mut [u8; 256]) -> Option<(u32, u32)> {
    let image = Plain::verify_from(&mut NorFlash::new(&mut Chip::<1>, SLOT), buffer).ok()?;
    Some((image.version(), image.code().end))
}
