//! What MCUboot's `bootutil_img_validate` does, with its key look-up and its rollback counter.
#![no_std]
#![no_main]

use delbin::storage::NorFlash;
use probes::board::{Chip, DigestUnit, Ed25519Key, SLOT};

delbin::delbin!(builtin = "mcuboot-signed");

#[unsafe(no_mangle)]
fn _start(buffer: &mut [u8; 256], least: u32) -> bool {
    let (mut chip, keys) = (Chip::<1>, McubootSignedKeys { release: &Ed25519Key });
    McubootSigned::verify_from_with(&mut NorFlash::new(&mut chip, SLOT), buffer, &mut DigestUnit, &keys)
        .is_ok_and(|image| image.security_counter().is_some_and(|counter| counter >= least.into()))
}
