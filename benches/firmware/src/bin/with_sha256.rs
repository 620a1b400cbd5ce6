//! The updater's checks: CRC-32 and SHA-256, in pieces.
#![no_std]
#![no_main]

delbin::delbin!(file = "../../examples/updater/update.delbin");

#[unsafe(no_mangle)]
fn _start() {
    probes::keep! {
        Update::parse, (_);
        Update::verifier, (_);
        UpdateVerifier::update_image, (_, _);
        UpdateVerifier::finish, (_);
    }
}
