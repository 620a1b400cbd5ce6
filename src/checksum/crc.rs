//! CRCs of up to 64 bits, each in the narrowest register that holds it.

pub use crc::Algorithm;

use super::Checksum;

#[cfg(feature = "small-crc")]
type Lookup = crc::NoTable;
#[cfg(not(feature = "small-crc"))]
type Lookup = crc::Table<1>;

/// Where a CRC finds its table: behind a reference, or in a type.
pub trait Source<Table>: Copy {
    fn table(&self) -> &Table;
}

impl<Table> Source<Table> for &Table {
    #[inline(always)]
    fn table(&self) -> &Table {
        self
    }
}

macro_rules! crcs {
    ($($table:ident, $fixed:ident, $state:ident: $int:ty;)*) => {$(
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
        }

        /// An algorithm as a type. Its code is compiled for these parameters, and shared by all layouts.
        #[derive(Clone, Copy)]
        pub struct $fixed<
            const WIDTH: u8, const POLY: $int, const INIT: $int, const REFIN: bool, const REFOUT: bool, const XOROUT: $int,
        >;

        impl<
            const WIDTH: u8, const POLY: $int, const INIT: $int, const REFIN: bool, const REFOUT: bool, const XOROUT: $int,
        > Source<$table> for $fixed<WIDTH, POLY, INIT, REFIN, REFOUT, XOROUT> {
            #[inline(always)]
            fn table(&self) -> &$table {
                const {
                    &$table::new(&Algorithm {
                        width: WIDTH, poly: POLY, init: INIT, refin: REFIN, refout: REFOUT, xorout: XOROUT,
                        check: 0, residue: 0,
                    })
                }
            }
        }

        /// A CRC being computed.
        #[derive(Clone, Copy)]
        pub struct $state<S> {
            source: S,
            /// The result so far without its final XOR, which is what every back end can resume from.
            register: $int,
        }

        impl<S: Source<$table>> $state<S> {
            #[inline(always)]
            pub fn new(source: S) -> Self {
                let algorithm = source.table().portable.algorithm;
                Self { source, register: Self::reflect(algorithm, algorithm.init) }
            }

            #[inline(always)]
            pub fn finish(self) -> u64 {
                (self.register ^ self.source.table().portable.algorithm.xorout) as u64
            }

            /// Between the bit order of `init` and that of the result.
            #[inline(always)]
            fn reflect(algorithm: &Algorithm<$int>, value: $int) -> $int {
                let unused = <$int>::BITS.wrapping_sub(algorithm.width as u32);
                if algorithm.refout { value.reverse_bits().wrapping_shr(unused) } else { value }
            }

            /// Takes and gives the state by value, which keeps it in a register across the call.
            #[cfg_attr(feature = "simd", inline)]
            #[cfg_attr(not(feature = "simd"), inline(never))]
            fn advanced(self, bytes: &[u8]) -> Self {
                let crc = &self.source.table().portable;
                // `crc` works out a table's entry for each byte, which takes more flash than this.
                if cfg!(feature = "small-crc") && crc.algorithm.refin && crc.algorithm.refout {
                    let (poly, mut register) = (Self::reflect(crc.algorithm, crc.algorithm.poly), self.register);
                    for &byte in bytes {
                        register ^= <$int>::from(byte);
                        for _ in 0..8 {
                            register = (register >> 1) ^ (register & 1).wrapping_mul(poly);
                        }
                    }
                    return Self { register, ..self };
                }
                let mut digest = crc.digest_with_initial(Self::reflect(crc.algorithm, self.register));
                digest.update(bytes);
                Self { register: digest.finalize() ^ crc.algorithm.xorout, ..self }
            }

            /// Linked once, since parsing, verifying and every setter need a header's own CRC.
            #[cfg(not(feature = "simd"))]
            #[inline(never)]
            fn advanced_replacing(mut self, bytes: &[u8], at: usize, instead: &[u8]) -> Self {
                super::replace(&mut self, bytes, at, instead);
                self
            }
        }

        impl<S: Source<$table>> Checksum for $state<S> {
            #[inline(always)]
            fn update(&mut self, bytes: &[u8]) {
                #[cfg(feature = "simd")]
                if let Some(vector) = &self.source.table().vector
                    && let Some(register) = vector.update(self.register as u64, bytes)
                {
                    self.register = register as $int;
                    return;
                }
                *self = self.advanced(bytes);
            }

            #[cfg(not(feature = "simd"))]
            #[inline(always)]
            fn update_replacing(&mut self, bytes: &[u8], at: usize, instead: &[u8]) {
                *self = self.advanced_replacing(bytes, at, instead);
            }
        }
    )*};
}

crcs! {
    Table8, Fixed8, State8: u8;
    Table16, Fixed16, State16: u16;
    Table32, Fixed32, State32: u32;
    Table64, Fixed64, State64: u64;
}
