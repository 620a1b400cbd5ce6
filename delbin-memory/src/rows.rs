//! An image's bytes, cut into records.

use std::io;
use std::ops::Range;

use crate::runs::{indices, pieces};
use crate::{CHUNK, Entry};

/// Rows end at multiples of this, so none crosses a 64 KiB boundary.
const WIDTH: u64 = 16;

pub struct Rows<'a> {
    pub ranges: Vec<Range<u64>>,
    /// The address that the first byte gets.
    pub start: u64,
    pub entry: Option<Entry>,
    /// Gives the bytes at an address in the ranges.
    pub read: &'a dyn Fn(u64, &mut [u8]) -> io::Result<()>,
}

impl Rows<'_> {
    fn moved(&self, address: u64) -> u64 {
        self.start.saturating_add(address - self.ranges[0].start)
    }

    /// The address after the last row.
    pub fn end(&self) -> u64 {
        self.ranges.last().map_or(self.start, |last| self.moved(last.end))
    }

    pub fn in_32_bits(self) -> io::Result<Self> {
        let (size, start) = (self.end() - self.start, self.start);
        if self.end() > 1 << 32 {
            let why = format!("{size} bytes at {start:#010X} go past the format's last address, 0xFFFFFFFF");
            return Err(io::Error::new(io::ErrorKind::InvalidInput, why));
        }
        Ok(self)
    }

    pub fn each(&self, mut take: impl FnMut(u64, &[u8]) -> io::Result<()>) -> io::Result<()> {
        for range in &self.ranges {
            let start = self.moved(range.start);
            for piece in pieces(start..self.moved(range.end), CHUNK as u64) {
                let mut bytes = vec![0; (piece.end - piece.start) as usize];
                (self.read)(range.start + (piece.start - start), &mut bytes)?;
                pieces(piece.clone(), WIDTH)
                    .try_for_each(|row| take(row.start, &bytes[indices(&row, piece.start)]))?;
            }
        }
        Ok(())
    }
}
