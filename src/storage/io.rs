//! The adapters for `std::io`.

use std::io::{self, Read, Seek, SeekFrom};

use super::stream::forward;

/// A file, or any other `Read + Seek`, as a source.
#[derive(Debug)]
pub struct Io<R> {
    reader: R,
    len: u32,
}

impl<R: Read + Seek> Io<R> {
    /// All of it, up to 4 GiB.
    pub fn new(mut reader: R) -> io::Result<Self> {
        Ok(Self { len: reader.seek(SeekFrom::End(0))?.try_into().unwrap_or(u32::MAX), reader })
    }
}

impl<R: Read + Seek> super::Source for Io<R> {
    type Error = io::Error;

    fn size(&self) -> u32 {
        self.len
    }

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> io::Result<()> {
        self.reader.seek(SeekFrom::Start(offset.into()))?;
        self.reader.read_exact(bytes)
    }
}

/// A pipe, or any other `Read`, as a source that only goes forward.
#[derive(Debug)]
pub struct IoStream<R> {
    reader: R,
    len: u32,
    at: u32,
}

impl<R: Read> IoStream<R> {
    /// `len` is the image's size, or if its layout says where it ends, the most that it may have.
    pub const fn new(reader: R, len: u32) -> Self {
        Self { reader, len, at: 0 }
    }
}

forward!(IoStream, Source, Read, io::Error, io::Error::from(io::ErrorKind::NotSeekable));
