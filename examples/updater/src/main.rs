//! A boot loader: verifies a signed MCUboot image in external flash, copies it to RAM, and starts it.
#![no_std]
#![no_main]

use core::fmt::Display;

use delbin::storage::{NorFlash, Source};
use ed25519_dalek::VerifyingKey;
use semihosting::println;
use updater::Flash;

delbin::delbin!(builtin = "mcuboot-signed");

const RELEASE_KEY: &[u8; 32] = include_bytes!(env!("RELEASE_KEY", "set RELEASE_KEY, as README.md shows"));
/// A product keeps this in fuses, and raises it once a newer image has proved itself.
const LEAST_COUNTER: i64 = 5;

unsafe extern "C" {
    // From memory.x.
    static mut _slot: u8;
    static _slot_end: u8;
}

fn refuse(why: impl Display) -> ! {
    updater::finish(Err(why))
}

/// Returns only if the image in `source` may run in `slot`. Inlined, its frame would stay under the next call.
#[inline(never)]
fn check(source: &mut impl Source<Error: core::fmt::Debug>, slot: &[u8]) -> McubootSignedVerified {
    let Ok(release) = &VerifyingKey::from_bytes(RELEASE_KEY) else { refuse("RELEASE_KEY is no Ed25519 key") };
    let image = McubootSigned::verify_from(source, &mut [0; 256], &McubootSignedKeys { release })
        .unwrap_or_else(|error| refuse(error));

    // The layout proves who made the image. Whether it suits this device is the boot loader's to say.
    if image.security_counter().is_none_or(|counter| counter < LEAST_COUNTER) {
        refuse(format_args!("its security counter is below {LEAST_COUNTER}, or missing"));
    }
    if !image.flags().ram_load() || image.load() as usize != slot.as_ptr().addr() {
        refuse("it is not linked for the slot");
    }
    if image.verified_len() as usize > slot.len() {
        refuse("it is larger than the slot");
    }
    image
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let (start, end) = (&raw mut _slot, &raw const _slot_end);
    // SAFETY: memory.x keeps this RAM for the image, and nothing else refers to it.
    let slot = unsafe { core::slice::from_raw_parts_mut(start, end.addr() - start.addr()) };
    let mut flash = Flash::open();
    let mut source = NorFlash::new(&mut flash, 0..0x4_0000);

    // A bad image is refused before the slot is touched, which in a product may hold the last good one.
    let size = check(&mut source, slot).verified_len() as usize;
    println!("copying");
    if source.read(0, &mut slot[..size]).is_err() {
        refuse("the flash cannot be read");
    }

    // The chip is outside the processor, and may have given other bytes this time. So only the copy counts.
    let image = check(&mut &slot[..size], slot);
    let program = &slot[image.image().start as usize..image.image().end as usize];
    let [stack, reset, ..] = program.as_chunks().0 else { refuse("it has no vector table") };

    let (version, counter) = (image.version(), image.security_counter().unwrap_or(0));
    let (major, minor, revision) = (version.major(), version.minor(), version.revision());
    println!("starting version {major}.{minor}.{revision}, security counter {counter}");
    // SAFETY: the key's owner vouches for the program, which lies where it was linked for. One that uses
    // interrupts must first make its own vector table the active one.
    unsafe {
        core::arch::asm!(
            "dsb", "isb", "msr msp, {stack}", "bx {reset}",
            stack = in(reg) u32::from_le_bytes(*stack),
            reset = in(reg) u32::from_le_bytes(*reset),
            options(noreturn),
        )
    }
}
