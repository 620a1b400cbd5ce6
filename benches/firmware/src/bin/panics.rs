//! Must fail to link, which shows that the other probes would.
#![no_std]
#![no_main]

use probes as _;

#[unsafe(no_mangle)]
fn _start(bytes: &[u8]) -> u8 {
    bytes[3]
}
