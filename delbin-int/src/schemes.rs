//! The signature schemes, and the sizes of their keys and signatures.

/// A way of signing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Scheme {
    /// Ed25519.
    Ed25519,
    /// ECDSA on NIST P-256.
    P256,
    /// ECDSA on NIST P-384.
    P384,
    /// ECDSA on secp256k1.
    K256,
    /// RSA-PSS with 2,048 bits, the exponent 65,537, and a salt as long as the digest.
    Rsa2048,
    /// The same with 3,072 bits.
    Rsa3072,
}

/// A way of writing a public key.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyForm {
    Raw,
    Spki,
    /// For a key that is not RSA, this is `Spki`.
    Pkcs1,
    /// Little-endian numbers: X and Y, or the modulus, the exponent, R^2 mod N and -1/N mod 2^32.
    Esp32,
}

impl Scheme {
    #[doc(hidden)]
    pub const ALL: [Self; 6] =
        [Self::Ed25519, Self::P256, Self::P384, Self::K256, Self::Rsa2048, Self::Rsa3072];

    /// What a layout calls it, such as `"p256"`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Ed25519 => "ed25519",
            Self::P256 => "p256",
            Self::P384 => "p384",
            Self::K256 => "k256",
            Self::Rsa2048 => "rsa2048",
            Self::Rsa3072 => "rsa3072",
        }
    }

    /// The bytes of a signature: R and S, or the RSA number.
    pub const fn signature_len(self) -> usize {
        match self {
            Self::Ed25519 | Self::P256 | Self::K256 => 64,
            Self::P384 => 96,
            Self::Rsa2048 => 256,
            Self::Rsa3072 => 384,
        }
    }

    /// The bytes of a public key: the point of Ed25519, X and Y, or the modulus.
    pub const fn public_key_len(self) -> usize {
        if let Self::Ed25519 = self { 32 } else { self.signature_len() }
    }

    #[doc(hidden)]
    pub const fn is_ecdsa(self) -> bool {
        matches!(self, Self::P256 | Self::P384 | Self::K256)
    }

    /// The most bytes of a signature as it is stored.
    #[doc(hidden)]
    pub const fn stored_len(self, is_der: bool) -> usize {
        self.signature_len() + if is_der && self.is_ecdsa() { 8 } else { 0 }
    }

    #[doc(hidden)]
    pub const fn key_len(self, form: KeyForm) -> usize {
        self.public_key_len()
            + match (self, form) {
                (_, KeyForm::Raw) => 0,
                (Self::Rsa2048 | Self::Rsa3072, KeyForm::Spki) => 38,
                (Self::Rsa2048 | Self::Rsa3072, KeyForm::Pkcs1) => 14,
                (Self::Rsa2048 | Self::Rsa3072, KeyForm::Esp32) => self.public_key_len() + 8,
                (_, KeyForm::Esp32) => 0,
                (Self::Ed25519, _) => 12,
                (Self::P256, _) => 27,
                (Self::P384 | Self::K256, _) => 24,
            }
    }
}
