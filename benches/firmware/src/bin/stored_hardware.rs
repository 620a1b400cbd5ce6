//! A CRC and a hash that a provider computes.
#![no_std]
#![no_main]

use delbin::storage::NorFlash;
use probes::board::{Chip, DigestUnit, SLOT};

delbin::delbin!(file = "../peers/stored.delbin");

#[unsafe(no_mangle)]
fn _start(buffer: &mut [u8]) -> bool {
    Hashed::verify_from_with(&mut NorFlash::new(&mut Chip::<4>, SLOT), buffer, &mut DigestUnit).is_ok()
}
