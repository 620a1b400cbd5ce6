//! The keys of `p256`, `p384` and `k256`.

use super::{Scheme, Sign, SignError, Verify, digest, put};

macro_rules! curve {
    ($feature:literal, $name:ident, $scheme:ident) => {
        #[cfg(feature = $feature)]
        const _: () = {
            use $name::ecdsa::signature::hazmat::{PrehashSigner, PrehashVerifier};
            use $name::ecdsa::{Signature, SigningKey, VerifyingKey};

            impl Verify for VerifyingKey {
                #[inline]
                fn scheme(&self) -> Scheme {
                    Scheme::$scheme
                }

                fn public_key(&self, raw: &mut [u8]) {
                    put(raw, self.to_sec1_point(false).as_bytes().get(1..).unwrap_or_default());
                }

                fn verify(&self, message: &[&[u8]], signature: &[u8]) -> bool {
                    let Ok(mut signature) = Signature::from_slice(signature) else { return false };
                    // `k256` refuses a high S, which other signers give half of the time.
                    if Scheme::$scheme == Scheme::K256 {
                        signature = signature.normalize_s();
                    }
                    digest::join(message, &mut [0; 64])
                        .is_some_and(|digest| self.verify_prehash(digest, &signature).is_ok())
                }
            }

            impl Verify for SigningKey {
                #[inline]
                fn scheme(&self) -> Scheme {
                    Scheme::$scheme
                }

                fn public_key(&self, raw: &mut [u8]) {
                    self.verifying_key().public_key(raw);
                }

                fn verify(&self, message: &[&[u8]], signature: &[u8]) -> bool {
                    self.verifying_key().verify(message, signature)
                }
            }

            /// Deterministic, by RFC 6979 with the curve's own hash.
            impl Sign for SigningKey {
                fn sign(&self, message: &[&[u8]], signature: &mut [u8]) -> Result<(), SignError> {
                    let room = &mut [0; 64];
                    let digest = digest::join(message, room).ok_or(SignError)?;
                    let made: Signature = self.sign_prehash(digest).map_err(|_| SignError)?;
                    put(signature, &made.to_bytes());
                    Ok(())
                }
            }
        };
    };
}

curve!("p256", p256, P256);
curve!("p384", p384, P384);
curve!("k256", k256, K256);
