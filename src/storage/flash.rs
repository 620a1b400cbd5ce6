//! The adapter for NOR flash.

use core::ops::Range;

use crate::bytes::{copy, slice, slice_mut};

/// A range of a `ReadNorFlash`, of `embedded-storage` or `embedded-storage-async`, as a source.
///
/// It reads whole words of `READ_SIZE` bytes, and never outside the range. So a range that starts inside a word
/// gets the driver's error, and one that ends inside a word has only the words before that.
#[derive(Debug)]
pub struct NorFlash<'a, F> {
    flash: &'a mut F,
    range: Range<u32>,
}

impl<'a, F> NorFlash<'a, F> {
    /// The image starts where the range does.
    pub const fn new(flash: &'a mut F, range: Range<u32>) -> Self {
        Self { flash, range }
    }
}

macro_rules! flashes {
    ($source:ident, $driver:path, $read:ident $(, $async:ident, $await:ident)?) => {
        impl<F: $driver> super::$source for NorFlash<'_, F> {
            type Error = F::Error;
            const READS_WORDS: bool = F::READ_SIZE > 1;

            #[inline]
            fn size(&self) -> u32 {
                let end = self.range.end.min(self.flash.capacity().try_into().unwrap_or(u32::MAX));
                end.wrapping_sub(end.checked_rem(F::READ_SIZE as u32).unwrap_or(0)).saturating_sub(self.range.start)
            }

            #[inline]
            $($async)? fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), F::Error> {
                const { assert!(F::READ_SIZE <= 4096, "`READ_SIZE` may be at most 4096") };
                let at = self.range.start.wrapping_add(offset);
                // Only the stack that this `READ_SIZE` needs.
                if const { F::READ_SIZE <= 1 } {
                    self.flash.read(at, bytes)$(.$await)?
                } else if const { F::READ_SIZE <= 32 } {
                    $read(self, at, bytes, &mut [0; 32])$(.$await)?
                } else {
                    $read(self, at, bytes, &mut [0; 4096])$(.$await)?
                }
            }
        }

        /// A word that is wanted only in part goes through `word`.
        $($async)? fn $read<F: $driver>(source: &mut NorFlash<'_, F>, mut at: u32, mut bytes: &mut [u8], word: &mut [u8]) -> Result<(), F::Error> {
            while !bytes.is_empty() {
                let skipped = (at as usize).checked_rem(F::READ_SIZE).unwrap_or(0);
                let mut len = bytes.len().wrapping_sub(bytes.len().checked_rem(F::READ_SIZE).unwrap_or(0));
                let start = at.wrapping_sub(skipped as u32);
                if skipped == 0 && len > 0 || start < source.range.start {
                    len = len.max(1);
                    source.flash.read(at, slice_mut(bytes, 0, len))$(.$await)??;
                } else {
                    source.flash.read(start, slice_mut(word, 0, F::READ_SIZE))$(.$await)??;
                    len = bytes.len().min(F::READ_SIZE.wrapping_sub(skipped));
                    copy(bytes, 0, slice(word, skipped, len));
                }
                at = at.wrapping_add(len as u32);
                bytes = bytes.get_mut(len..).unwrap_or_default();
            }
            Ok(())
        }
    };
}

#[cfg(feature = "embedded-storage")]
flashes!(Source, embedded_storage::nor_flash::ReadNorFlash, read_words);
#[cfg(feature = "embedded-storage-async")]
flashes!(AsyncSource, embedded_storage_async::nor_flash::ReadNorFlash, read_words_async, async, await);
