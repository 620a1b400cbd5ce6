//! The keys that sign and verify.
//!
//! The features `ed25519`, `p256`, `p384`, `k256` and `rsa` implement [`Verify`] and [`Sign`] for the keys of
//! `ed25519-dalek` and of the crates with those names. Implement them yourself for a hardware unit or
//! another library.
//!
//! Every value is big-endian and at full width, except that Ed25519's are as RFC 8032 writes them. A
//! *message* is its parts joined. For ECDSA and RSA it is one digest, and for RSA its length picks SHA-224,
//! SHA-256, SHA-384 or SHA-512.

use core::fmt;

pub use delbin_int::Scheme;

pub(crate) mod der;
#[cfg(any(feature = "p256", feature = "p384", feature = "k256", feature = "rsa"))]
mod digest;
#[cfg(any(feature = "p256", feature = "p384", feature = "k256"))]
mod ecdsa;
#[cfg(feature = "ed25519")]
mod ed25519;
pub(crate) mod forms;
#[cfg(feature = "rsa")]
mod rsa;
pub(crate) mod stored;

/// A public key.
pub trait Verify {
    /// The key's scheme.
    fn scheme(&self) -> Scheme;

    /// Writes Ed25519's point, X and Y, or the modulus. `raw` has [`Scheme::public_key_len`] bytes.
    fn public_key(&self, raw: &mut [u8]);

    /// Whether `signature`, which has [`Scheme::signature_len`] bytes, is this key's for the message.
    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> bool;
}

/// A key that can also sign.
pub trait Sign: Verify {
    /// Writes R and S, or the RSA number. `signature` has [`Scheme::signature_len`] bytes.
    fn sign(&self, message: &[&[u8]], signature: &mut [u8]) -> Result<(), SignError>;
}

/// One key, or a slice or an array of them, of which any one will do.
///
/// Keys of several schemes go together as `[&dyn Verify]`.
pub trait Keys {
    /// The type of each.
    type Key: Verify;

    /// The keys, in the order in which they are tried.
    fn all(&self) -> &[Self::Key];
}

/// A key gave no signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SignError;

impl fmt::Display for SignError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the key gave no signature")
    }
}

impl core::error::Error for SignError {}

impl<K: Verify + ?Sized> Verify for &K {
    #[inline]
    fn scheme(&self) -> Scheme {
        K::scheme(self)
    }

    fn public_key(&self, raw: &mut [u8]) {
        K::public_key(self, raw);
    }

    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> bool {
        K::verify(self, message, signature)
    }
}

impl<K: Sign + ?Sized> Sign for &K {
    fn sign(&self, message: &[&[u8]], signature: &mut [u8]) -> Result<(), SignError> {
        K::sign(self, message, signature)
    }
}

impl<K: Verify> Keys for K {
    type Key = K;

    fn all(&self) -> &[K] {
        core::slice::from_ref(self)
    }
}

impl<K: Verify> Keys for [K] {
    type Key = K;

    fn all(&self) -> &[K] {
        self
    }
}

impl<K: Verify, const N: usize> Keys for [K; N] {
    type Key = K;

    fn all(&self) -> &[K] {
        self
    }
}

/// Copies as much as both have.
#[inline]
fn put(to: &mut [u8], from: &[u8]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
}

#[inline]
fn is_zero(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| *byte == 0)
}
