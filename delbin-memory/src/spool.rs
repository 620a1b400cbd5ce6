//! Bytes that arrive at any address in any order, kept in a temporary file once they are many.

use std::collections::HashMap;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use tempfile::SpooledTempFile;

use crate::runs::{Runs, indices, pieces};
use crate::store::{Part, Store};

/// The file has room only for pages that hold something, so a gap costs nothing.
const PAGE: u64 = 64 << 10;

pub struct Spool {
    file: SpooledTempFile,
    /// Each page's offset in the file, by its number.
    pages: HashMap<u64, u64>,
    pub held: Runs,
}

impl Spool {
    pub fn new() -> Self {
        Self { file: SpooledTempFile::new(1 << 20), pages: HashMap::new(), held: Runs::default() }
    }

    pub fn write(&mut self, address: u64, bytes: &[u8]) -> io::Result<()> {
        for piece in pieces(address..address + bytes.len() as u64, PAGE) {
            let next = self.pages.len() as u64 * PAGE;
            let page = *self.pages.entry(piece.start / PAGE).or_insert(next);
            self.file.seek(SeekFrom::Start(page + piece.start % PAGE))?;
            self.file.write_all(&bytes[indices(&piece, address)]).map_err(|error| {
                io::Error::other(format!("a temporary file in {}: {error}", std::env::temp_dir().display()))
            })?;
            self.held.add(piece);
        }
        Ok(())
    }

    fn parts(&self, range: Range<u64>) -> Vec<Part> {
        let part =
            |it: Range<u64>| Part { offset: self.pages[&(it.start / PAGE)] + it.start % PAGE, range: it };
        self.held.within(range).flat_map(|run| pieces(run, PAGE)).map(part).collect()
    }

    /// Overwrites those bytes of the buffer that it holds.
    pub fn read(&mut self, address: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.parts(address..address + buffer.len() as u64).iter().try_for_each(|part| {
            self.file.seek(SeekFrom::Start(part.offset))?;
            self.file.read_exact(&mut buffer[indices(&part.range, address)])
        })
    }

    /// The first address for which it holds another byte.
    pub fn first_difference(&mut self, address: u64, bytes: &[u8]) -> io::Result<Option<u64>> {
        if self.held.within(address..address + bytes.len() as u64).next().is_none() {
            return Ok(None);
        }
        let mut held = bytes.to_vec();
        self.read(address, &mut held)?;
        Ok(held.iter().zip(bytes).position(|(a, b)| a != b).map(|index| address + index as u64))
    }

    pub fn into_store(self) -> Store {
        Store { parts: self.parts(0..u64::MAX), file: Box::new(self.file) }
    }
}
