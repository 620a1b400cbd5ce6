//! Firmware headers and images from one layout: build, parse and verify, with no allocator.
//!
//! [`delbin!`] turns a layout into Rust types when the crate is compiled. [`Delbin`] does so for a Rust struct,
//! and [`layout`] for a module of Rust items.
//!
//! ```
//! delbin::delbin! {
//!     struct header {
//!         magic:     [u8; 4] = @bytes("BOOT");
//!         version:   u16 = ${VERSION};
//!         size:      u32 = @sizeof(image);
//!         image_crc: u32 = @crc32(image);
//!         crc:       u32 = @crc32(@self[..crc]);
//!     }
//! }
//!
//! let sections = HeaderSections { image: b"firmware" };
//! let mut header = Header::build(&HeaderEnv { version: 1 }, &sections)?;
//! header.set_version(2)?; // `crc` follows
//!
//! let received = Header::parse(header.as_bytes())?;
//! received.verify(&sections)?;
//! assert_eq!((received.version(), received.size()), (2, 8));
//! # Ok::<(), delbin::Error>(())
//! ```
//!
//! # Features
//!
//! | Feature | |
//! |---|---|
//! | `std` (default) | Turns `alloc` on |
//! | `simd` (default) | CRCs on vector instructions. Needs `std` |
//! | `alloc` | `build` for structs of variable size |
//! | `small-crc` | CRCs without a table |
//! | `sha1`, `md5` | Those hashes |
//! | `ed25519` | The traits of [`keys`] for the keys of `ed25519-dalek` 3 |
//! | `p256`, `p384`, `k256` | Likewise for the ECDSA keys of those crates, version 0.14 |
//! | `rsa` | Likewise for `rsa` 0.10. Turns `alloc` on, and signs only on Unix and Windows |
//! | `storage`, `async` | `verify_from` and `verify_from_async`: see the module `storage` |
//! | `embedded-storage`, `embedded-io`, and each with `-async` | The same, with an adapter for those traits |
//! | `defmt` | `defmt::Format` for errors and generated types |
#![no_std]
#![deny(unsafe_code, clippy::indexing_slicing, clippy::unwrap_used, clippy::arithmetic_side_effects)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(all(feature = "std", feature = "storage"))]
extern crate std;

#[doc(hidden)]
mod bytes;
#[doc(hidden)]
mod checksum;
mod elements;
mod error;
pub mod keys;
#[doc(hidden)]
mod saved;
#[doc(hidden)]
mod show;
#[doc(hidden)]
mod site;
#[cfg(feature = "storage")]
pub mod storage;
#[doc(hidden)]
mod support;
mod text;
#[doc(hidden)]
mod transparent;
mod warning;
#[doc(hidden)]
mod why;

/// Gives a Rust struct of scalars and arrays a layout.
///
/// An attribute holds what would follow the struct's name, or the field's type, in [`delbin!`]. For `Boot` it
/// makes `BootBytes`, `BootEnv` and `BootSections` as that macro would, and adds `Boot::SIZE`, `Boot::build`,
/// `Boot::parse`, `From<BootBytes>` and `encode`, which takes the free fields and recomputes the rest.
/// `from_fields`, `verify`, `verifier`, `seal` and `unsealed` come from the trait `BootMethods`, beside the struct.
/// `#[delbin(crate = path)]` names this crate if it is renamed.
///
/// ```
/// #[derive(delbin::Delbin)]
/// #[delbin(@endian(big))]
/// struct Boot {
///     #[delbin(= @bytes("BOOT"))]  magic: [u8; 4],
///     #[delbin(= ${VERSION})]      version: u16,
///     #[delbin(= @crc32(image))]   crc: u32,
/// }
///
/// let sections = BootSections { image: b"123456789" };
/// let mut boot = Boot::build(&BootEnv { version: 1 }, &sections)?;
/// boot.version = 2;
/// assert_eq!(boot.encode(&sections)?.as_bytes(), b"BOOT\0\x02\xCB\xF4\x39\x26");
/// # Ok::<(), delbin::Error>(())
/// ```
pub use delbin_macros::Delbin;
/// Turns a layout into types that build, parse and verify it.
///
/// | Argument | |
/// |---|---|
/// | `struct header { .. }` | The layout itself. Errors underline the token. Write `b"\xFF"` for a byte above 127 |
/// | `r#"struct header { .. }"#` | The layout in a string |
/// | `file = "boot.delbin"` | A file, from the folder of the crate's Cargo.toml. Editing it rebuilds the crate |
/// | `builtin = "uimage-header"` | A ready-made layout |
/// | `env(N = 256)` | Variables that get their values now |
/// | `crate = path` | This crate, if it is renamed |
///
/// Give one of the first four, and any of the others, with commas between.
///
/// `struct boot_header` gives `BootHeader`, with `BootHeaderEnv` for its variables and `BootHeaderSections`
/// for its data from outside. A struct of constant size is a `Copy` wrapper of its bytes, and any other is a
/// view that borrows them. `cargo doc` shows each type's methods and its offset table.
///
/// ```
/// delbin::delbin! {
///     struct Png @endian(big) {
///         signature: [u8; 8] = @hex("89504e470d0a1a0a");
///         chunks:    [Chunk; ..] @until(it.kind == "IEND");
///     }
///     struct Chunk @endian(big) {
///         len:  u32 = @sizeof(@self.data);
///         kind: [u8; 4];
///         data: [u8; len];
///         crc:  u32 = @crc32(@self[kind..crc]);
///     }
/// }
///
/// let png = Png::parse(b"\x89PNG\r\n\x1A\n\0\0\0\0IEND\xAE\x42\x60\x82")?;
/// assert!(png.chunks().map(|chunk| chunk.kind()).eq([b"IEND"]));
/// # Ok::<(), delbin::Error>(())
/// ```
pub use delbin_macros::delbin;
/// Makes a layout of a module's structs, `#[repr(u8)]` enums and constants, which may use one another.
///
/// The items stay as they are written, and each struct gets what [`Delbin`] would give it. The attribute takes
/// directives such as `@endian(big)`, declarations such as `env MINOR: u8 = 0`, and `crate = path`.
///
/// ```
/// #[delbin::layout(@endian(big))]
/// mod boot {
///     pub const MAGIC: u16 = 0xB007;
///     #[repr(u8)]
///     pub enum Slot { Boot = 1, App = 2 }
///     pub struct Version { pub major: u8, pub minor: u8 }
///     pub struct Header {
///         #[delbin(= MAGIC)]
///         pub magic: u16,
///         pub version: Version,
///         #[delbin(@default(Slot::App))]
///         pub slot: Slot,
///     }
/// }
///
/// let header = boot::Header::parse(&[0xB0, 0x07, 1, 4, 2])?;
/// assert_eq!((header.version.minor, header.slot), (4, boot::Slot::App));
/// # Ok::<(), delbin::Error>(())
/// ```
pub use delbin_macros::layout;
pub use elements::Elements;
pub use error::{Error, ErrorKind};
pub use warning::{Warning, WarningKind, Warnings};

/// What generated methods give.
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// What generated code and the interpreter call. Not for use by hand: it changes with any release.
#[doc(hidden)]
pub mod __private {
    pub use core::cmp::Ordering;
    pub use core::option::Option::{None, Some};
    pub use core::result::Result::{Err, Ok};

    pub use delbin_int::{Int, KeyForm};

    pub use crate::bytes::*;
    pub use crate::checksum::*;
    pub use crate::elements::elements;
    pub use crate::error::Site;
    pub use crate::keys::der::read as read_der;
    pub use crate::keys::forms::public_key;
    pub use crate::keys::stored::{any_key, keep_best, sign, verifies};
    pub use crate::keys::{Keys, Scheme, Sign, Verify};
    pub use crate::saved::Saved;
    pub use crate::show::*;
    pub use crate::site::*;
    #[cfg(feature = "storage")]
    pub use crate::storage::hidden::*;
    pub use crate::support::*;
    pub use crate::text::*;
    pub use crate::transparent::*;
    pub use crate::warning::{Lossy, cut, warn};
    pub mod why {
        pub use crate::why::*;
    }
    pub use crate::{Error, ErrorKind, Result, WarningKind, Warnings};
}
