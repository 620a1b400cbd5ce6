//! The adapters for readers that only go forward.

/// Implements a source for a struct with `reader`, `len` and `at`, by the reader's `read_exact`.
macro_rules! forward {
    ($adapter:ident, $source:ident, $read:path, $error:ty, $ended:expr $(, $async:ident, $await:ident)?) => {
        impl<R: $read> super::$source for $adapter<R> {
            type Error = $error;
            const IS_FORWARD: bool = true;

            fn size(&self) -> u32 {
                self.len
            }

            $($async)? fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
                let mut skipped = offset.checked_sub(self.at).ok_or_else(|| $ended)? as usize;
                let mut scratch = [0; 64];
                while let piece @ [_, ..] = crate::bytes::slice_mut(&mut scratch, 0, skipped.min(64)) {
                    self.reader.read_exact(piece)$(.$await)??;
                    skipped = skipped.wrapping_sub(piece.len());
                }
                self.at = offset.saturating_add(bytes.len() as u32);
                self.reader.read_exact(bytes)$(.$await)?
            }
        }
    };
}

#[cfg(feature = "std")]
pub(super) use forward;

/// A `Read` of `embedded-io` or `embedded-io-async` as a source that only goes forward.
///
/// Each byte of the image is read once and in order, and none after it. So a reader that also writes what it
/// gives to flash has the image checked while it is written.
#[cfg(any(feature = "embedded-io", feature = "embedded-io-async"))]
#[derive(Debug)]
pub struct Stream<R> {
    reader: R,
    len: u32,
    at: u32,
}

#[cfg(any(feature = "embedded-io", feature = "embedded-io-async"))]
impl<R> Stream<R> {
    /// `len` is the image's size, or if its layout says where it ends, the most that it may have.
    pub const fn new(reader: R, len: u32) -> Self {
        Self { reader, len, at: 0 }
    }
}

#[cfg(feature = "embedded-io")]
forward!(
    Stream,
    Source,
    embedded_io::Read,
    embedded_io::ReadExactError<R::Error>,
    embedded_io::ReadExactError::UnexpectedEof
);
#[cfg(feature = "embedded-io-async")]
forward!(
    Stream,
    AsyncSource,
    embedded_io_async::Read,
    embedded_io_async::ReadExactError<R::Error>,
    embedded_io_async::ReadExactError::UnexpectedEof,
    async,
    await
);
