//! Verifying an image that lies in flash, in a file, or arrives over a link.
//!
//! With the feature `storage`, each struct gets `verify_from(source, buffer)`, and with `async` also
//! `verify_from_async`. They need no allocator, and the buffer may have any size from one byte up.
//!
//! ```
//! delbin::delbin! {
//!     struct Firmware {
//!         version: u16 = ${VERSION};
//!         size:    u16 = @sizeof(image);
//!         code:    [u8; size] = image;
//!         crc:     u32 = @crc32(@self[..crc]);
//!     }
//! }
//!
//! let image = Firmware::build(&FirmwareEnv { version: 7 }, &FirmwareSections { image: b"program" })?;
//! let verified = Firmware::verify_from(&mut image.as_slice(), &mut [0; 64])?;
//! assert_eq!((verified.version(), verified.code()), (7, 4..11));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use core::convert::Infallible;
use core::fmt;
use core::ops::Range;

mod digests;
#[cfg(any(feature = "embedded-storage", feature = "embedded-storage-async"))]
mod flash;
#[cfg(feature = "std")]
mod io;
#[doc(hidden)]
mod reader;
#[cfg(any(feature = "std", feature = "embedded-io", feature = "embedded-io-async"))]
mod stream;

pub use digests::{Crc, Digest, Digests, Software};
#[cfg(any(feature = "embedded-storage", feature = "embedded-storage-async"))]
pub use flash::NorFlash;
#[cfg(feature = "std")]
pub use io::{Io, IoStream};
#[cfg(any(feature = "embedded-io", feature = "embedded-io-async"))]
pub use stream::Stream;

pub(crate) mod hidden {
    pub use super::digests::{Digest, Hardware};
    pub use super::reader::*;
}

/// A part of another source, such as the array that a verified value gives the range of.
#[derive(Debug)]
pub struct Part<'a, S: ?Sized> {
    source: &'a mut S,
    range: Range<u32>,
}

impl<'a, S: ?Sized> Part<'a, S> {
    /// Those bytes of `source`, as far as it has them.
    pub const fn new(source: &'a mut S, range: Range<u32>) -> Self {
        Self { source, range }
    }
}

macro_rules! sources {
    ($(#[$docs:meta])* $source:ident $(, $async:ident, $await:ident)?) => {
        $(#[$docs])*
        #[allow(async_fn_in_trait, reason = "as the traits of embedded drivers, it asks for no `Send`")]
        pub trait $source {
            /// Why a read fails.
            type Error;

            /// Whether it only goes forward. Each read then starts at or after the end of the one before, and
            /// the last may be empty, to say where the image ends. A layout that one pass cannot verify is
            /// refused when the program is built.
            const IS_FORWARD: bool = false;

            /// Whether a read that starts inside a word takes more work.
            #[doc(hidden)]
            const READS_WORDS: bool = false;

            /// How many bytes it has. No read goes past them.
            fn size(&self) -> u32;

            /// Fills `bytes` from that offset.
            $($async)? fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error>;
        }

        impl $source for &[u8] {
            type Error = Infallible;

            #[inline]
            fn size(&self) -> u32 {
                self.len().try_into().unwrap_or(u32::MAX)
            }

            #[inline]
            $($async)? fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Infallible> {
                crate::bytes::copy(bytes, 0, crate::bytes::slice(self, offset as usize, bytes.len()));
                Ok(())
            }
        }

        impl<S: $source + ?Sized> $source for Part<'_, S> {
            type Error = S::Error;
            const IS_FORWARD: bool = S::IS_FORWARD;
            const READS_WORDS: bool = S::READS_WORDS;

            fn size(&self) -> u32 {
                self.range.end.min(self.source.size()).saturating_sub(self.range.start)
            }

            $($async)? fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), S::Error> {
                self.source.read(self.range.start.saturating_add(offset), bytes)$(.$await)?
            }
        }
    };
}

sources! {
    /// Where an image lies.
    Source
}

#[cfg(feature = "async")]
sources! {
    /// A [`Source`] whose reads are awaited.
    AsyncSource, async, await
}

/// Why an image in a source was not verified.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error<S, D = Infallible> {
    /// A check failed.
    Invalid(crate::Error),
    /// The source failed. Nothing is known of the image.
    Source(S),
    /// The provider of digests failed. Nothing is known of the image.
    Digests(D),
}

impl<S: fmt::Debug, D: fmt::Debug> fmt::Display for Error<S, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(error) => error.fmt(f),
            Self::Source(error) => write!(f, "cannot read the image: {error:?}"),
            Self::Digests(error) => write!(f, "cannot compute a digest: {error:?}"),
        }
    }
}

impl<S: fmt::Debug, D: fmt::Debug> core::error::Error for Error<S, D> {}
