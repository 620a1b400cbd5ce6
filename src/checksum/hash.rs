//! Hashes, behind the same three calls as the other checksums.

use sha2::Digest;

use super::Checksum;

macro_rules! hashes {
    ($($(#[$cfg:meta])* $name:ident($inner:ty): $size:literal;)*) => {$(
        $(#[$cfg])*
        #[derive(Clone, Default)]
        pub struct $name($inner);

        $(#[$cfg])*
        impl $name {
            #[inline]
            pub fn new() -> Self {
                Self::default()
            }

            #[inline]
            pub fn finish(self) -> [u8; $size] {
                self.0.finalize().into()
            }
        }

        $(#[$cfg])*
        impl Checksum for $name {
            #[inline]
            fn update(&mut self, bytes: &[u8]) {
                self.0.update(bytes);
            }
        }
    )*};
}

hashes! {
    #[cfg(feature = "md5")]
    Md5(md5::Md5): 16;
    #[cfg(feature = "sha1")]
    Sha1(sha1::Sha1): 20;
    Sha224(sha2::Sha224): 28;
    Sha256(sha2::Sha256): 32;
    Sha384(sha2::Sha384): 48;
    Sha512(sha2::Sha512): 64;
}
