//! Signatures in generated code, beside the interpreter. Keys come from seeds.

mod api;
mod esp32;
mod laws;
mod mcuboot;
mod storage;

use delbin::keys::Sign;
use delbin_interpreter::{Inputs, Key};

fn ed25519(seed: u8) -> ed25519_dalek::SigningKey {
    ed25519_dalek::SigningKey::from_bytes(&[seed; 32])
}

/// The seed is from 1 to 254.
fn p256(seed: u8) -> p256::ecdsa::SigningKey {
    p256::ecdsa::SigningKey::from_slice(&[seed; 32]).unwrap()
}

fn p384(seed: u8) -> p384::ecdsa::SigningKey {
    p384::ecdsa::SigningKey::from_slice(&[seed; 48]).unwrap()
}

fn with_key<'a>(key: &(impl Sign + Clone + 'static)) -> Inputs<'a> {
    Inputs::new().key("release", Key::new(key.clone()))
}

/// The code of the error, or "ok".
fn code<T>(outcome: Result<T, delbin::Error>) -> &'static str {
    outcome.map_or_else(|error| error.code(), |_| "ok")
}

/// Asserts that generated code and the interpreter give one verdict, and gives its code.
#[track_caller]
fn agreed<T>(ours: Result<T, delbin::Error>, theirs: Result<u64, delbin_interpreter::Error>) -> &'static str {
    let ours = code(ours);
    assert_eq!(ours, theirs.as_ref().map_or_else(|error| error.code(), |_| "ok"), "{theirs:?}");
    ours
}
