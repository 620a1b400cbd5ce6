//! CRCs of up to 64 bits, each in the narrowest register that holds it.

pub use crc::Algorithm;

use super::Checksum;

#[cfg(feature = "small-crc")]
type Lookup = crc::NoTable;
#[cfg(not(feature = "small-crc"))]
type Lookup = crc::Table<1>;

macro_rules! crcs {
    ($($table:ident, $state:ident: $int:ty;)*) => {$(
        /// An algorithm, with what is computed ahead for it.
        pub struct $table {
            portable: crc::Crc<$int, Lookup>,
            #[cfg(feature = "simd")]
            vector: Option<super::simd::Vector>,
        }

        impl $table {
            pub const fn new(algorithm: &'static Algorithm<$int>) -> Self {
                Self {
                    portable: crc::Crc::<$int, Lookup>::new(algorithm),
                    #[cfg(feature = "simd")]
                    vector: super::simd::Vector::find(
                        algorithm.width,
                        algorithm.poly as u64,
                        algorithm.refin,
                        algorithm.refout,
                    ),
                }
            }

            /// The register after `bytes`. As a function of values, it is linked once, a program with one
            /// algorithm folds that into it, and a repeated call is dropped.
            #[cfg_attr(feature = "simd", inline)]
            #[cfg_attr(not(feature = "simd"), inline(never))]
            fn advance(&self, register: $int, bytes: &[u8]) -> $int {
                let algorithm = self.portable.algorithm;
                let unused = <$int>::BITS.wrapping_sub(algorithm.width as u32);
                let reflected = register.reverse_bits().wrapping_shr(unused);
                let mut digest = self.portable.digest_with_initial(if algorithm.refout { reflected } else { register });
                digest.update(bytes);
                digest.finalize() ^ algorithm.xorout
            }
        }

        /// A CRC being computed.
        #[derive(Clone)]
        pub struct $state<'a> {
            table: &'a $table,
            /// The result so far without its final XOR, which is what every back end can resume from.
            register: $int,
        }

        impl<'a> $state<'a> {
            #[inline(always)]
            pub const fn new(table: &'a $table) -> Self {
                Self { table, register: table.portable.digest().finalize() ^ table.portable.algorithm.xorout }
            }

            #[inline(always)]
            pub const fn finish(self) -> u64 {
                (self.register ^ self.table.portable.algorithm.xorout) as u64
            }
        }

        impl Checksum for $state<'_> {
            #[inline(always)]
            fn update(&mut self, bytes: &[u8]) {
                #[cfg(feature = "simd")]
                if let Some(register) = self.table.vector.as_ref().and_then(|it| it.update(self.register as u64, bytes)) {
                    self.register = register as $int;
                    return;
                }
                self.register = self.table.advance(self.register, bytes);
            }
        }
    )*};
}

crcs! {
    Table8, Crc8: u8;
    Table16, Crc16: u16;
    Table32, Crc32: u32;
    Table64, Crc64: u64;
}
