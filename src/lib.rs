//! Firmware headers and images from one layout: build, parse and verify, with no allocator.
#![no_std]
#![deny(unsafe_code, clippy::indexing_slicing, clippy::unwrap_used, clippy::arithmetic_side_effects)]

#[cfg(feature = "alloc")]
extern crate alloc;

#[doc(hidden)]
mod bytes;
#[doc(hidden)]
mod checksum;
mod elements;
mod error;
#[doc(hidden)]
mod saved;
#[doc(hidden)]
mod show;
mod stream;
mod support;
mod text;
#[doc(hidden)]
mod transparent;
mod warning;

/// Gives a Rust struct a layout.
pub use delbin_macros::Delbin;
/// Turns a layout into types that build, parse and verify it.
///
/// ```text
/// delbin! { struct header { magic: u32 = 0x0B007; crc: u32 = @crc32(image); } }
/// ```
pub use delbin_macros::delbin;
pub use elements::Elements;
pub use error::{Error, ErrorKind};
pub use warning::{Warning, WarningKind, Warnings};

/// What generated code and the interpreter call. Not for use by hand: it changes with any release.
#[doc(hidden)]
pub mod __private {
    pub use core::option::Option::{None, Some};
    pub use core::result::Result::{Err, Ok};

    pub use delbin_int::Int;

    pub use crate::bytes::*;
    pub use crate::checksum::*;
    pub use crate::elements::{Locate, elements};
    pub use crate::error::{Site, fail};
    pub use crate::saved::Saved;
    pub use crate::show::*;
    pub use crate::stream::*;
    pub use crate::support::*;
    pub use crate::text::*;
    pub use crate::transparent::*;
    pub use crate::warning::{Lossy, cut, warn};
    pub use crate::{Error, ErrorKind, WarningKind, Warnings};

    pub type Result<T, E = Error> = core::result::Result<T, E>;
}
