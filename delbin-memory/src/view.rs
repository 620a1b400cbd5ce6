//! A range of an image as a flat file.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use crate::{CHUNK, Image};

/// A range of an [`Image`]'s addresses as a flat file of constant size, from [`Image::view`].
///
/// Writing changes the image, and never the file that it was read from. Only bytes that differ from what the view
/// shows are written, so a gap stays a gap where it is given its own fill.
#[derive(Clone, Debug)]
pub struct View<'a> {
    image: &'a Image,
    range: Range<u64>,
    fill: u8,
    position: u64,
}

impl Image {
    /// A range of addresses as a flat file, in which gaps read as `fill`.
    pub fn view(&self, range: Range<u64>, fill: u8) -> View<'_> {
        View { image: self, range, fill, position: 0 }
    }
}

impl View<'_> {
    fn size(&self) -> u64 {
        self.range.end.saturating_sub(self.range.start)
    }

    /// How many of `wanted` bytes are left.
    fn left(&self, wanted: usize) -> usize {
        self.size().saturating_sub(self.position).min(wanted as u64) as usize
    }
}

impl Read for View<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.left(buffer.len());
        if len > 0 {
            self.image.read_at(self.range.start + self.position, &mut buffer[..len], self.fill)?;
            self.position += len as u64;
        }
        Ok(len)
    }
}

impl Write for View<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (mut old, position) = (vec![0; self.left(bytes.len().min(CHUNK))], self.position);
        self.read_exact(&mut old)?;
        let mut start = 0;
        while let Some(from) = (start..old.len()).find(|&index| old[index] != bytes[index]) {
            start = (from..old.len()).find(|&index| old[index] == bytes[index]).unwrap_or(old.len());
            self.image.write_at(self.range.start + position + from as u64, &bytes[from..start])?;
        }
        Ok(old.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for View<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(by) => self.size().checked_add_signed(by),
            SeekFrom::Current(by) => self.position.checked_add_signed(by),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
