//! Adler-32, Fletcher's checksums, and the Internet checksum.

use super::Checksum;
use super::units::{Fold, Units};
use crate::bytes::load_u64;

/// A sum of units of `N` bytes and a sum of those sums, both modulo `MODULUS`. The first starts at `FIRST`.
#[derive(Clone)]
pub struct Fletcher<const N: usize, const MODULUS: u32, const FIRST: u32> {
    units: Units<N>,
    big: bool,
    sums: [u32; 2],
}

pub type Adler32 = Fletcher<1, 65521, 1>;
pub type Fletcher16 = Fletcher<1, 255, 0>;
pub type Fletcher32 = Fletcher<2, 65535, 0>;

impl<const N: usize, const MODULUS: u32, const FIRST: u32> Fletcher<N, MODULUS, FIRST> {
    #[inline]
    pub const fn new(big: bool) -> Self {
        Self { units: Units::EMPTY, big, sums: [FIRST, 0] }
    }

    fn add(sums: [u32; 2], units: &[[u8; N]], big: bool) -> [u32; 2] {
        // In runs this short, neither sum passes 32 bits.
        units.chunks(if N == 1 { 4096 } else { 256 }).fold(sums, |sums, run| {
            let sums = run.iter().fold(sums, |[low, high], unit| {
                let low = low.wrapping_add(load_u64(unit, 0, N, big) as u32);
                [low, high.wrapping_add(low)]
            });
            sums.map(|sum| sum.checked_rem(MODULUS).unwrap_or(0))
        })
    }

    #[inline]
    pub fn finish(self) -> u128 {
        let [low, high] = Self::add(self.sums, self.units.rest().as_slice(), self.big);
        (high.wrapping_shl(if MODULUS > 255 { 16 } else { 8 }) | low).into()
    }
}

impl<const N: usize, const MODULUS: u32, const FIRST: u32> Checksum for Fletcher<N, MODULUS, FIRST> {
    #[inline]
    fn update(&mut self, bytes: &[u8]) {
        self.units.push(bytes, |units| self.sums = Self::add(self.sums, units, self.big));
    }
}

/// RFC 1071.
#[derive(Clone)]
pub struct Internet(Fold<2, false>);

impl Internet {
    #[inline]
    pub const fn new(big: bool) -> Self {
        Self(Fold::new(big))
    }

    #[inline]
    pub fn finish(self) -> u128 {
        let mut sum = self.0.finish();
        while sum > 0xFFFF {
            sum = (sum & 0xFFFF).wrapping_add(sum >> 16);
        }
        sum ^ 0xFFFF
    }
}

impl Checksum for Internet {
    #[inline]
    fn update(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }
}
