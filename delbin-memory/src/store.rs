//! A file, and the addresses that parts of it have.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::runs::{indices, shared};

pub trait Source: Read + Seek + Send {}
impl<T: Read + Seek + Send> Source for T {}

/// Addresses whose bytes start at an offset in a file.
#[derive(Clone)]
pub struct Part {
    pub range: Range<u64>,
    pub offset: u64,
}

impl Part {
    pub fn within(&self, range: &Range<u64>) -> Option<Self> {
        let range = shared(&self.range, range)?;
        Some(Self { offset: self.offset + (range.start - self.range.start), range })
    }
}

pub struct Store {
    pub file: Box<dyn Source>,
    /// In order. None is empty, and no two overlap.
    pub parts: Vec<Part>,
}

pub fn within(parts: &[Part], range: Range<u64>) -> impl Iterator<Item = Part> {
    let first = parts.partition_point(|part| part.range.end <= range.start);
    parts[first..].iter().map_while(move |part| part.within(&range))
}

impl Store {
    /// Overwrites those bytes of the buffer that it holds.
    pub fn read(&mut self, address: u64, buffer: &mut [u8]) -> io::Result<()> {
        within(&self.parts, address..address + buffer.len() as u64).try_for_each(|part| {
            self.file.seek(SeekFrom::Start(part.offset))?;
            self.file.read_exact(&mut buffer[indices(&part.range, address)])
        })
    }
}
