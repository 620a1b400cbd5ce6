//! How generated code reads a source.
//!
//! A failed read is remembered, and reads as zeros. The checks run on, and their verdict is then dropped, which
//! takes less flash than leaving after each read.

#[cfg(feature = "async")]
use super::AsyncSource;
use super::Source;
use crate::Error;
use crate::bytes::{copy, slice_mut};
use crate::keys::Keys;
use crate::keys::stored::telling;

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
        pub struct $reader<'a, S: $source + ?Sized> {
            driver: $driver<'a, S>,
            buffer: &'a mut [u8],
        }

        struct $driver<'a, S: $source + ?Sized> {
            source: &'a mut S,
            size: usize,
            failure: Option<S::Error>,
        }

        impl<S: $source + ?Sized> $driver<'_, S> {
            /// Bytes past the source's end stay as they are.
            #[inline]
            $($async)? fn read(&mut self, at: usize, bytes: &mut [u8]) {
                let inside = slice_mut(bytes, 0, bytes.len().min(self.size.saturating_sub(at)));
                if self.failure.is_none() && !inside.is_empty() {
                    self.failure = self.source.read(at as u32, inside)$(.$await)?.err();
                }
            }

            #[inline(never)]
            $($async)? fn fill(&mut self, mut bytes: &mut [u8], mut at: usize, patches: Patches<'_, '_>) {
                while !bytes.is_empty() {
                    let found = patched(at, bytes.len(), patches);
                    let len = found.map_or_else(|len| len, <[u8]>::len);
                    let Some((first, rest)) = bytes.split_at_mut_checked(len) else { return };
                    match found {
                        Ok(patch) => copy(first, 0, patch),
                        Err(_) => self.read(at, first)$(.$await)?,
                    }
                    (at, bytes) = (at.wrapping_add(len), rest);
                }
            }
        }

        #[allow(clippy::len_without_is_empty)]
        impl<'a, S: $source + ?Sized> $reader<'a, S> {
            #[inline]
            pub fn new(source: &'a mut S, buffer: &'a mut [u8]) -> Self {
                Self { driver: $driver { size: source.size() as usize, source, failure: None }, buffer }
            }

            #[inline(always)]
            pub const fn len(&self) -> usize {
                self.driver.size
            }

            #[inline(always)]
            pub $($async)? fn fetch(&mut self, bytes: &mut [u8], at: usize, len: usize, patches: Patches<'_, '_>) {
                self.driver.fill(slice_mut(bytes, 0, len), at, patches)$(.$await)?;
            }

            /// As many of the bytes as the buffer holds.
            #[inline]
            pub $($async)? fn whole(&mut self, at: usize, len: usize, patches: Patches<'_, '_>) -> &[u8] {
                let bytes = slice_mut(self.buffer, 0, len);
                self.driver.fill(bytes, at, patches)$(.$await)?;
                bytes
            }

            /// At least the first of the bytes.
            #[inline]
            pub $($async)? fn next<'p>(&'p mut self, at: usize, len: usize, patches: Patches<'_, 'p>) -> &'p [u8] {
                // Chunks that end at multiples of the buffer's size suit flash that reads whole words.
                let room = self.buffer.len();
                let room = if room.is_power_of_two() { room.wrapping_sub(at & room.wrapping_sub(1)) } else { room };
                match patched(at, len, patches) {
                    Ok(patch) => patch,
                    Err(len) => {
                        let bytes = slice_mut(self.buffer, 0, len.min(room));
                        self.driver.read(at, bytes)$(.$await)?;
                        bytes
                    }
                }
            }

            /// Lets all of the image go by.
            #[inline]
            pub $($async)? fn skip_to(&mut self, end: u32) {
                if S::IS_FORWARD && self.driver.failure.is_none() {
                    self.driver.failure = self.driver.source.read(end, &mut [])$(.$await)?.err();
                }
            }

            #[inline]
            pub fn failure(self) -> Option<S::Error> {
                self.driver.failure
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

/// Keeps a success, or the error that tells most. Says whether it is a success.
#[inline]
pub fn keep_best<T>(best: &mut Option<Result<T, Error>>, outcome: Result<T, Error>) -> bool {
    let passed = outcome.is_ok();
    if !matches!((&*best, &outcome), (Some(Err(old)), Err(new)) if telling(old.kind()) >= telling(new.kind()))
    {
        *best = Some(outcome);
    }
    passed
}
