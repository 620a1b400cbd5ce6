//! Firmware headers and images from one layout: build, parse and verify, with no allocator.
#![no_std]
#![deny(unsafe_code, clippy::indexing_slicing, clippy::unwrap_used, clippy::arithmetic_side_effects)]

#[cfg(feature = "alloc")]
extern crate alloc;

mod bytes;
mod checksum;
mod elements;
mod error;
mod stream;
mod support;
mod text;
mod transparent;
mod warning;

pub use elements::Elements;
pub use error::{Error, ErrorKind};
pub use warning::{Warning, WarningKind, Warnings};

/// What generated code and the interpreter call. Not for use by hand: it changes with any release.
#[doc(hidden)]
pub mod __private {
    pub use delbin_int::Int;

    pub use crate::bytes::*;
    pub use crate::checksum::*;
    pub use crate::elements::{Locate, elements};
    pub use crate::error::{Site, fail};
    pub use crate::stream::*;
    pub use crate::support::*;
    pub use crate::text::*;
    pub use crate::transparent::*;
    pub use crate::warning::{cut, warn};
}
