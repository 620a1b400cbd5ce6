//! Checksums that take their input in units of `N` bytes, 1 to 8.

use super::Checksum;
use crate::bytes::{copy, load_u64};

/// Regroups pieces of any size into whole units.
#[derive(Clone)]
pub(super) struct Units<const N: usize> {
    partial: [u8; N],
    held: usize,
}

impl<const N: usize> Units<N> {
    pub const EMPTY: Self = Self { partial: [0; N], held: 0 };

    /// The unit that has been begun, padded with zeros.
    pub fn rest(&self) -> Option<[u8; N]> {
        (self.held > 0).then_some(self.partial)
    }

    #[inline(always)]
    pub fn push(&mut self, mut bytes: &[u8], mut take: impl FnMut(&[[u8; N]])) {
        if N > 1 && self.held > 0 {
            let (head, rest) = bytes.split_at_checked(N.wrapping_sub(self.held)).unwrap_or((bytes, &[]));
            copy(&mut self.partial, self.held, head);
            self.held = self.held.wrapping_add(head.len());
            if self.held < N {
                return;
            }
            take(&[self.partial]);
            bytes = rest;
        }
        let (units, rest) = bytes.as_chunks();
        take(units);
        *self = Self { held: rest.len(), ..Self::EMPTY };
        copy(&mut self.partial, 0, rest);
    }
}

/// The exact sum of the units, or with `XOR` their XOR. The last unit is padded with zeros.
#[derive(Clone)]
pub struct Fold<const N: usize, const XOR: bool> {
    units: Units<N>,
    big: bool,
    total: u128,
}

impl<const N: usize, const XOR: bool> Fold<N, XOR> {
    #[inline]
    pub const fn new(big: bool) -> Self {
        Self { units: Units::EMPTY, big, total: 0 }
    }

    #[inline(always)]
    fn add(total: u128, units: &[[u8; N]], big: bool) -> u128 {
        // Runs short enough that a 64-bit sum cannot overflow let the compiler use vectors.
        units.chunks(if N <= 6 { 1 << 14 } else { 1 }).fold(total, |total, run| {
            let values = run.iter().map(|unit| load_u64(unit, 0, N, big));
            if XOR {
                total ^ u128::from(values.fold(0, |a, b| a ^ b))
            } else {
                total.wrapping_add(values.fold(0, u64::wrapping_add).into())
            }
        })
    }

    #[inline]
    pub fn finish(self) -> u128 {
        Self::add(self.total, &[self.units.partial], self.big)
    }
}

impl<const N: usize, const XOR: bool> Checksum for Fold<N, XOR> {
    #[inline]
    fn update(&mut self, bytes: &[u8]) {
        self.units.push(bytes, |units| self.total = Self::add(self.total, units, self.big));
    }
}

/// Feeds another checksum each word with its bytes reversed, as the STM32 CRC unit reads memory.
#[derive(Clone)]
pub struct Words<C, const N: usize> {
    units: Units<N>,
    inner: C,
}

impl<C, const N: usize> Words<C, N> {
    #[inline]
    pub const fn new(inner: C) -> Self {
        Self { units: Units::EMPTY, inner }
    }

    /// The other checksum. A program has checked that the last word is complete.
    #[inline]
    pub fn into_inner(self) -> C {
        self.inner
    }
}

impl<C: Checksum, const N: usize> Checksum for Words<C, N> {
    #[inline]
    fn update(&mut self, bytes: &[u8]) {
        const RUN: usize = if cfg!(feature = "simd") { 1024 } else { 4 };
        self.units.push(bytes, |words| {
            for run in words.chunks(RUN) {
                let mut reversed = [[0; N]; RUN];
                for (to, from) in reversed.iter_mut().zip(run) {
                    *to = *from;
                    to.reverse();
                }
                self.inner.update(reversed.get(..run.len()).unwrap_or_default().as_flattened());
            }
        });
    }
}
