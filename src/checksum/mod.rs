//! Checksums. Each is made with `new`, fed with [`Checksum::update`], and ended with `finish`.

mod crc;
mod hash;
#[cfg(feature = "simd")]
mod simd;
mod sums;
mod units;

pub use self::crc::*;
pub use self::hash::*;
pub use self::sums::*;
pub use self::units::*;

pub trait Checksum {
    fn update(&mut self, bytes: &[u8]);

    /// Feeds `bytes`, with `instead` in place of as many of them from `at`.
    #[inline(always)]
    fn update_replacing(&mut self, bytes: &[u8], at: usize, instead: &[u8]) {
        replace(self, bytes, at, instead);
    }
}

#[inline(always)]
fn replace(checksum: &mut (impl Checksum + ?Sized), bytes: &[u8], at: usize, instead: &[u8]) {
    checksum.update(bytes.get(..at).unwrap_or_default());
    checksum.update(instead);
    checksum.update(bytes.get(at.wrapping_add(instead.len())..).unwrap_or_default());
}

impl<C: Checksum + ?Sized> Checksum for &mut C {
    #[inline(always)]
    fn update(&mut self, bytes: &[u8]) {
        (**self).update(bytes);
    }
}

/// The size of a piece that stays in the first-level cache.
pub const CACHED: usize = 16 << 10;

/// Two checksums over the same bytes, which are read from memory once.
pub struct Both<A, B>(pub A, pub B);

impl<A: Checksum, B: Checksum> Checksum for Both<A, B> {
    #[inline]
    fn update(&mut self, bytes: &[u8]) {
        for piece in bytes.chunks(CACHED) {
            self.0.update(piece);
            self.1.update(piece);
        }
    }
}

/// `len` bytes from `start` that read as `byte & keep[i] | put[i]`. Both lists go on with zeros.
#[derive(Clone, Copy)]
pub struct Mask<'a> {
    pub start: usize,
    pub len: usize,
    pub keep: &'a [u8],
    pub put: &'a [u8],
}

impl Mask<'_> {
    #[inline(always)]
    fn apply(&self, at: usize, byte: u8) -> u8 {
        let index = at.wrapping_sub(self.start);
        let nth = |list: &[u8]| list.get(index).copied().unwrap_or(0);
        if index < self.len { byte & nth(self.keep) | nth(self.put) } else { byte }
    }

    /// Masks `window`, whose first byte is at `start`.
    #[inline(always)]
    fn apply_all(&self, start: usize, window: &mut [u8]) {
        let from = self.start.max(start);
        let to = self.start.saturating_add(self.len);
        let skipped = from.wrapping_sub(start);
        for (at, byte) in (from..to).zip(window.get_mut(skipped..).unwrap_or_default()) {
            *byte = self.apply(at, *byte);
        }
    }
}

/// Feeds `bytes`, whose first is at offset `start`, as the masks make them read.
#[inline(always)]
pub fn feed_masked(checksum: &mut impl Checksum, mut bytes: &[u8], mut start: usize, masks: &[Mask<'_>]) {
    const WINDOW: usize = 64;
    const ZEROS: &[u8] = &[0; 8];
    // Without vectors an update has no cost of its own, and three calls take the least flash.
    if !cfg!(feature = "simd")
        && let [Mask { start: masked, len, keep: [], put }] = *masks
        && let Some(at) = masked.checked_sub(start)
        && at.checked_add(len).is_some_and(|end| end <= bytes.len())
        && let Some(instead) = if put.is_empty() { ZEROS.get(..len) } else { put.get(..len) }
    {
        return checksum.update_replacing(bytes, at, instead);
    }
    while !bytes.is_empty() {
        let ahead = masks.iter().filter(|mask| mask.start.saturating_add(mask.len) > start);
        let plain = ahead.map(|mask| mask.start.saturating_sub(start)).min().unwrap_or(usize::MAX);
        let (piece, rest) = bytes.split_at_checked(plain.max(WINDOW)).unwrap_or((bytes, &[]));
        if plain >= piece.len() {
            checksum.update(piece);
        } else {
            // One update over a patched copy is faster than three around the mask.
            let mut window = [0; WINDOW];
            crate::bytes::copy(&mut window, 0, piece);
            masks.iter().for_each(|mask| mask.apply_all(start, &mut window));
            checksum.update(crate::bytes::slice(&window, 0, piece.len()));
        }
        start = start.wrapping_add(piece.len());
        bytes = rest;
    }
}

/// [`Checksum::update`], for generated code.
#[inline(always)]
pub fn feed(checksum: &mut impl Checksum, bytes: &[u8]) {
    checksum.update(bytes);
}
