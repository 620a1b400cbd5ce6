//! The same as `stored_signed`, for a layout that allows only the records which imgtool writes, in its order.
#![no_std]
#![no_main]

use delbin::storage::NorFlash;
use probes::board::{Chip, DigestUnit, Ed25519Key, SLOT};

delbin::delbin!(file = "../peers/mcuboot-fixed.delbin");

#[unsafe(no_mangle)]
fn _start(buffer: &mut [u8; 256], least: u32) -> bool {
    let (mut chip, keys) = (Chip::<1>, McubootFixedKeys { release: &Ed25519Key });
    McubootFixed::verify_from_with(&mut NorFlash::new(&mut chip, SLOT), buffer, &mut DigestUnit, &keys)
        .is_ok_and(|image| image.counter() >= least)
}
