//! Taking a write back.

use crate::bytes::{copy, slice};

/// Up to `N` bytes as they were before a write.
pub struct Saved<const N: usize> {
    start: usize,
    len: usize,
    old: [u8; N],
}

impl<const N: usize> Saved<N> {
    pub const NOTHING: Self = Self { start: 0, len: 0, old: [0; N] };

    #[inline(always)]
    pub const fn of(bytes: &[u8], start: usize, len: usize) -> Self {
        let mut old = [0; N];
        copy(&mut old, 0, slice(bytes, start, len));
        Self { start, len, old }
    }

    #[inline(always)]
    pub const fn restore(&self, bytes: &mut [u8]) {
        copy(bytes, self.start, slice(&self.old, 0, self.len));
    }
}
