//! The same as `stored_hardware` with no provider, which shows that its search would find the software.
#![no_std]
#![no_main]

use delbin::storage::NorFlash;
use probes::board::{Chip, SLOT};

delbin::delbin!(file = "../peers/stored.delbin");

#[unsafe(no_mangle)]
fn _start(buffer: &mut [u8]) -> bool {
    Hashed::verify_from(&mut NorFlash::new(&mut Chip::<4>, SLOT), buffer).is_ok()
}
