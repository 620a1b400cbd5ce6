//! Memory images: the bytes that an ELF, Intel HEX or S-record file loads, each at its address.
//!
//! An [`Image`] keeps its addresses, its gaps and its entry point from input to output. A [`View`] shows a range
//! of it as a flat file, to read or to change. Memory use grows only with the number of separate ranges.
//!
//! ```
//! use delbin_memory::{Format, Image};
//! use std::io::{Cursor, Read, Write};
//!
//! let text = ":020100000102FA\n:0101040003F7\n:00000001FF\n";
//! let image = Image::read(Cursor::new(text), Format::IntelHex)?;
//! assert_eq!(image.ranges(..), [0x100..0x102, 0x104..0x105]);
//!
//! let mut flat = Vec::new();
//! image.view(image.span(..), 0xFF).read_to_end(&mut flat)?;
//! assert_eq!(flat, [1, 2, 0xFF, 0xFF, 3]);
//!
//! image.view(0x104..0x105, 0xFF).write_all(&[4])?;
//! let mut changed = Vec::new();
//! image.write(Format::IntelHex, &mut changed)?;
//! assert_eq!(changed, b":020100000102FA\n:0101040004F6\n:00000001FF\n");
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! A damaged file gives an error of the kind [`InvalidData`](std::io::ErrorKind::InvalidData), whose text says
//! where and why.
#![forbid(unsafe_code)]

mod digits;
mod elf;
mod entry;
mod format;
mod image;
mod intel;
mod lines;
mod records;
mod rows;
mod runs;
mod spool;
mod srec;
mod store;
mod symbols;
mod view;

use std::{fmt, io};

pub use entry::Entry;
pub use format::Format;
pub use image::Image;
pub use view::View;

/// How much is copied at a time.
const CHUNK: usize = 256 << 10;

fn invalid(why: impl fmt::Display) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, why.to_string())
}
