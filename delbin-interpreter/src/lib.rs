//! Builds, verifies, inspects and seals firmware images from a Delbin layout that is loaded at run time.
//!
//! This is the engine of the `delbin` command, for build scripts and tools. It runs the same steps as the
//! code that `delbin!` generates. Sections and images of any size stream in constant memory.
//!
//! ```
//! use delbin_interpreter::{Inputs, Layout};
//! use std::io::Cursor;
//!
//! let layout = Layout::parse("struct header { version: u16 = ${VERSION}; crc: u32 = @crc32(image); }")?;
//! let inputs = Inputs::new().variable("VERSION", 0x0102).section("image", b"123456789");
//!
//! let mut header = layout.build(&inputs)?;
//! assert_eq!(header, [0x02, 0x01, 0x26, 0x39, 0xF4, 0xCB]);
//! layout.verify(Cursor::new(&header), &inputs)?;
//!
//! header[2] ^= 1;
//! let error = layout.verify(Cursor::new(&header), &inputs).unwrap_err();
//! assert_eq!((error.code(), error.field(), error.offset()), ("E06003", Some("crc"), Some(2)));
//! # Ok::<(), delbin_interpreter::Error>(())
//! ```
//!
//! The feature `signatures` adds key files and every signature scheme to [`Key`].
#![forbid(unsafe_code)]

mod binding;
mod checksum;
mod error;
mod files;
mod inputs;
mod inspection;
mod items;
mod key;
mod layout;
mod ledger;
mod literal;
mod machine;
mod pages;
mod session;
mod set;
mod shared;
mod walk;

/// The traits that a [`Key`] has, and that [`Key::new`] takes.
pub use delbin::keys;
/// ELF, Intel HEX and S-record files. A view of one is a section, or an image to verify or seal.
pub use delbin_memory as memory;
pub use error::{Error, Warning};
pub use inputs::Inputs;
pub use inspection::{Field, Inspection, Value};
pub use items::Item;
pub use key::Key;
pub use layout::Layout;
pub use ledger::Verdict;

/// What the command needs beyond the stable API. It changes with any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::error::Problem;
    pub use crate::files::{builtin, compile, read_source};
    pub use crate::inspection::value_of;
    #[cfg(feature = "signatures")]
    pub use crate::key::pem::is_encrypted;
    pub use crate::layout::find_struct;
    pub use crate::ledger::Ledger;
    pub use crate::literal::{integer, type_name};
    pub use crate::pages::Pages;
    pub use crate::session::{Purpose, Session};
    pub use crate::walk::{Content, Entry, Event, Reader};
}
