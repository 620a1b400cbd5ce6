//! The keys of `ed25519-dalek`.

use ed25519_dalek::ed25519::signature::{MultipartSigner, MultipartVerifier};
use ed25519_dalek::{Signature, SigningKey, VerifyingKey};

use super::{Scheme, Sign, SignError, Verify, put};

/// As strict as `verify_strict`.
impl Verify for VerifyingKey {
    #[inline]
    fn scheme(&self) -> Scheme {
        Scheme::Ed25519
    }

    fn public_key(&self, raw: &mut [u8]) {
        put(raw, self.as_bytes());
    }

    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> bool {
        let Ok(signature) = Signature::from_slice(signature) else { return false };
        // `verify_strict` takes no parts. What it adds is that neither the key nor R has a small order.
        !self.is_weak()
            && Self::from_bytes(signature.r_bytes()).is_ok_and(|r| !r.is_weak())
            && self.multipart_verify(message, &signature).is_ok()
    }
}

impl Verify for SigningKey {
    #[inline]
    fn scheme(&self) -> Scheme {
        Scheme::Ed25519
    }

    fn public_key(&self, raw: &mut [u8]) {
        self.verifying_key().public_key(raw);
    }

    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> bool {
        Verify::verify(&self.verifying_key(), message, signature)
    }
}

impl Sign for SigningKey {
    fn sign(&self, message: &[&[u8]], signature: &mut [u8]) -> Result<(), SignError> {
        put(signature, &self.try_multipart_sign(message).map_err(|_| SignError)?.to_bytes());
        Ok(())
    }
}
