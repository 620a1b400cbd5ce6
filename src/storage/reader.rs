//! How generated code reads a source.
//!
//! A failed read is remembered, and no other is made. A small program then leaves at once. In a large one the reads
//! share their code and the checks run on, to a verdict that is dropped. Each way takes the least flash there.

#[cfg(feature = "async")]
use super::AsyncSource;
use super::Source;

use crate::bytes::{copy, slice, slice_mut};
use crate::keys::Keys;

/// Bytes that have been fetched already, each after their offset.
type Patches<'a, 'p> = &'a [(usize, &'p [u8])];

/// The first of `len` bytes from `at` if a patch has them, or else how many of them none has.
#[inline]
fn patched<'p>(at: usize, mut len: usize, patches: Patches<'_, 'p>) -> Result<&'p [u8], usize> {
    for (start, bytes) in patches {
        match bytes.get(at.wrapping_sub(*start)..) {
            Some(rest @ [_, ..]) => return Ok(rest.get(..len).unwrap_or(rest)),
            _ if *start > at && !bytes.is_empty() => len = len.min(start.wrapping_sub(at)),
            _ => {}
        }
    }
    Err(len)
}

macro_rules! readers {
    ($reader:ident, $driver:ident, $source:ident $(, $async:ident, $await:ident)?) => {
        pub struct $driver<'a, S: $source + ?Sized> {
            source: &'a mut S,
            buffer: &'a mut [u8],
            size: usize,
            failure: Option<S::Error>,
        }

        /// Has the size apart from the driver, so that the optimizer sees that no read changes it.
        pub struct $reader<'a, 'd, S: $source + ?Sized, const IS_LARGE: bool> {
            driver: &'a mut $driver<'d, S>,
            size: usize,
        }

        impl<'a, S: $source + ?Sized> $driver<'a, S> {
            #[inline(always)]
            pub fn new(source: &'a mut S, buffer: &'a mut [u8]) -> Self {
                Self { size: source.size() as usize, source, buffer, failure: None }
            }

            #[inline(always)]
            pub fn reader<const IS_LARGE: bool>(&mut self) -> $reader<'_, 'a, S, IS_LARGE> {
                $reader { size: self.size, driver: self }
            }

            #[inline(always)]
            pub fn failure(self) -> Option<S::Error> {
                self.failure
            }

            /// Bytes past the source's end stay as they are.
            #[inline(always)]
            $($async)? fn read(source: &mut S, size: usize, failure: &mut Option<S::Error>, at: usize, bytes: &mut [u8]) {
                let inside = slice_mut(bytes, 0, bytes.len().min(size.saturating_sub(at)));
                if failure.is_none() && !inside.is_empty() {
                    *failure = source.read(at as u32, inside)$(.$await)?.err();
                }
            }

            #[inline]
            $($async)? fn plain(&mut self, bytes: &mut [u8], at: usize) {
                Self::read(self.source, self.size, &mut self.failure, at, bytes)$(.$await)?;
            }

            #[inline(never)]
            $($async)? fn shared(&mut self, bytes: &mut [u8], at: usize) {
                self.plain(bytes, at)$(.$await)?;
            }

            #[inline(never)]
            $($async)? fn fill(&mut self, mut bytes: &mut [u8], mut at: usize, patches: Patches<'_, '_>) {
                while !bytes.is_empty() {
                    let found = patched(at, bytes.len(), patches);
                    let len = found.map_or_else(|len| len, <[u8]>::len);
                    let Some((first, rest)) = bytes.split_at_mut_checked(len) else { return };
                    match found {
                        Ok(patch) => copy(first, 0, patch),
                        Err(_) => self.shared(first, at)$(.$await)?,
                    }
                    (at, bytes) = (at.wrapping_add(len), rest);
                }
            }

            #[inline]
            $($async)? fn chunk<const GOES_ON: bool>(&mut self, at: usize, len: usize) -> Option<&[u8]> {
                // Chunks that end at multiples of the buffer's size suit flash that reads whole words.
                let room = self.buffer.len();
                let room = if S::READS_WORDS && room.is_power_of_two() { room.wrapping_sub(at & room.wrapping_sub(1)) } else { room };
                let bytes = slice_mut(self.buffer, 0, len.min(room));
                Self::read(self.source, self.size, &mut self.failure, at, bytes)$(.$await)?;
                (GOES_ON || self.failure.is_none()).then_some(bytes)
            }

            #[inline]
            $($async)? fn next<'p, const GOES_ON: bool>(&'p mut self, at: usize, len: usize, patches: Patches<'_, 'p>) -> Option<&'p [u8]> {
                match patched(at, len, patches) {
                    Ok(patch) => Some(patch),
                    Err(len) => self.chunk::<GOES_ON>(at, len)$(.$await)?,
                }
            }

            #[inline(never)]
            $($async)? fn shared_next<'p>(&'p mut self, at: usize, len: usize, patches: Patches<'_, 'p>) -> &'p [u8] {
                self.next::<true>(at, len, patches)$(.$await)?.unwrap_or_default()
            }
        }

        // Where there are no patches, nothing that handles them is linked. `false` and `None` mean to leave.
        #[allow(clippy::len_without_is_empty)]
        impl<S: $source + ?Sized, const IS_LARGE: bool> $reader<'_, '_, S, IS_LARGE> {
            #[inline(always)]
            pub const fn len(&self) -> usize {
                self.size
            }

            #[inline(always)]
            pub $($async)? fn fetch(&mut self, bytes: &mut [u8], at: usize, len: usize, patches: Patches<'_, '_>) -> bool {
                let bytes = slice_mut(bytes, 0, len);
                match patches {
                    [] if IS_LARGE => self.driver.shared(bytes, at)$(.$await)?,
                    [] => self.driver.plain(bytes, at)$(.$await)?,
                    _ => self.driver.fill(bytes, at, patches)$(.$await)?,
                }
                IS_LARGE || self.driver.failure.is_none()
            }

            /// All of the bytes, or none if the buffer is too small.
            #[inline(always)]
            pub $($async)? fn whole(&mut self, at: usize, len: usize, patches: Patches<'_, '_>) -> Option<&[u8]> {
                let buffer = core::mem::take(&mut self.driver.buffer);
                let goes_on = self.fetch(buffer, at, len, patches)$(.$await)?;
                self.driver.buffer = buffer;
                goes_on.then_some(slice(self.driver.buffer, 0, len))
            }

            /// Replaces fetched bytes with those that `whole` has left in the buffer: `held` of them, from `start`.
            #[inline]
            pub fn overlay(&self, bytes: &mut [u8], at: usize, len: usize, start: usize, held: usize) {
                let buffer = slice(self.driver.buffer, 0, held);
                for (index, byte) in slice_mut(bytes, 0, len).iter_mut().enumerate() {
                    *byte = *buffer.get(at.wrapping_add(index).wrapping_sub(start)).unwrap_or(byte);
                }
            }

            /// At least the first of the bytes.
            #[inline(always)]
            pub $($async)? fn next<'p>(&'p mut self, at: usize, len: usize, patches: Patches<'_, 'p>) -> Option<&'p [u8]> {
                match patches {
                    _ if IS_LARGE => Some(self.driver.shared_next(at, len, patches)$(.$await)?),
                    [] => self.driver.chunk::<false>(at, len)$(.$await)?,
                    _ => self.driver.next::<false>(at, len, patches)$(.$await)?,
                }
            }

            /// Lets all of the image go by.
            #[inline]
            pub $($async)? fn skip_to(&mut self, end: u32) {
                if S::IS_FORWARD && self.driver.failure.is_none() {
                    self.driver.failure = self.driver.source.read(end, &mut [])$(.$await)?.err();
                }
            }
        }
    };
}

readers!(Reader, Driver, Source);
#[cfg(feature = "async")]
readers!(AsyncReader, AsyncDriver, AsyncSource, async, await);

/// None, if there are several and the image can be read only once.
#[inline]
pub fn to_try<K: Keys + ?Sized>(keys: &K, is_forward: bool) -> &[K::Key] {
    if is_forward && keys.all().len() > 1 { &[] } else { keys.all() }
}
