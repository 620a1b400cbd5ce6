//! The keys of `rsa`.

use rsa::traits::PublicKeyParts;
use rsa::{PrivateKey, PublicKey};
use sha2::{Sha224, Sha256, Sha384, Sha512};

use super::{Scheme, Verify, digest, put};

fn is_usable(key: &impl PublicKeyParts) -> bool {
    matches!(key.n().bit_width(), 2048 | 3072) && *key.e_bytes() == [1, 0, 1]
}

/// A key verifies nothing unless it has 2,048 or 3,072 bits and the exponent 65,537.
impl Verify for PublicKey {
    fn scheme(&self) -> Scheme {
        if self.size() > 256 { Scheme::Rsa3072 } else { Scheme::Rsa2048 }
    }

    fn public_key(&self, raw: &mut [u8]) {
        if is_usable(self) { put(raw, &self.n_bytes()) } else { raw.fill(0) }
    }

    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> bool {
        let room = &mut [0; 64];
        let Some(digest) = digest::join(message, room).filter(|_| is_usable(self)) else { return false };
        match digest.len() {
            28 => self.pss_verify_prehash::<Sha224>(digest, signature).is_ok(),
            32 => self.pss_verify_prehash::<Sha256>(digest, signature).is_ok(),
            48 => self.pss_verify_prehash::<Sha384>(digest, signature).is_ok(),
            64 => self.pss_verify_prehash::<Sha512>(digest, signature).is_ok(),
            _ => false,
        }
    }
}

impl Verify for PrivateKey {
    fn scheme(&self) -> Scheme {
        self.as_ref().scheme()
    }

    fn public_key(&self, raw: &mut [u8]) {
        Verify::public_key(self.as_ref(), raw);
    }

    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> bool {
        Verify::verify(self.as_ref(), message, signature)
    }
}

/// The salt is random, so this needs Unix or Windows.
#[cfg(any(unix, windows))]
impl super::Sign for PrivateKey {
    fn sign(&self, message: &[&[u8]], signature: &mut [u8]) -> Result<(), super::SignError> {
        let room = &mut [0; 64];
        let digest = digest::join(message, room).filter(|_| is_usable(self)).unwrap_or_default();
        let made = match digest.len() {
            28 => self.pss_sign_prehash::<Sha224>(digest).ok(),
            32 => self.pss_sign_prehash::<Sha256>(digest).ok(),
            48 => self.pss_sign_prehash::<Sha384>(digest).ok(),
            64 => self.pss_sign_prehash::<Sha512>(digest).ok(),
            _ => None,
        };
        put(signature, &made.ok_or(super::SignError)?);
        Ok(())
    }
}
