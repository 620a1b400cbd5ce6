//! Random access to a stream in constant memory.

use std::io::{self, Read, Seek, SeekFrom, Write};

const PAGE: usize = 32 << 10;
const SLOTS: usize = 16;
/// Transfers of this size or more go straight to the stream.
const DIRECT: usize = PAGE;

pub(crate) trait Stream: Read + Write + Seek {}
impl<T: Read + Write + Seek> Stream for T {}

/// A stream that refuses writes.
pub(crate) struct ReadOnly<R>(pub R);

impl<R: Read> Read for ReadOnly<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl<R: Seek> Seek for ReadOnly<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

impl<R> Write for ReadOnly<R> {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[derive(Clone, Default)]
struct Page {
    start: u64,
    /// Empty if the slot is free.
    bytes: Vec<u8>,
    dirty: bool,
}

impl Page {
    fn holds(&self, start: u64) -> bool {
        self.start == start && !self.bytes.is_empty()
    }
}

/// A stream behind a write-back cache. Callers stay within [`size`](Self::size).
#[doc(hidden)]
pub struct Pages<'a> {
    stream: Box<dyn Stream + 'a>,
    size: u64,
    /// How much of it the stream holds so far. The rest reads as zeros.
    stored: u64,
    /// The page that was used last comes first.
    slots: Vec<Page>,
}

impl<'a> Pages<'a> {
    /// All that the stream holds.
    pub fn open(mut stream: impl Read + Write + Seek + 'a) -> io::Result<Self> {
        let size = stream.seek(SeekFrom::End(0))?;
        Ok(Self { stored: size, ..Self::create(stream, size) })
    }

    /// `size` bytes that are still to be written.
    pub fn create(stream: impl Read + Write + Seek + 'a, size: u64) -> Self {
        let slots = size.div_ceil(PAGE as u64).clamp(1, SLOTS as u64) as usize;
        Self { stream: Box::new(stream), size, stored: 0, slots: vec![Page::default(); slots] }
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    /// Drops the bytes from `size` on, as far as they are not in the stream yet.
    pub fn shrink(&mut self, size: u64) {
        (self.size, self.stored) = (size, self.stored.min(size));
        self.slots
            .iter_mut()
            .for_each(|page| page.bytes.truncate(size.saturating_sub(page.start).min(PAGE as u64) as usize));
    }

    #[inline]
    pub fn read(&mut self, mut start: u64, mut buffer: &mut [u8]) -> io::Result<()> {
        if buffer.len() >= DIRECT {
            self.evict_range(start, buffer.len())?;
            return self.fetch(start, buffer);
        }
        while !buffer.is_empty() {
            let from = self.page(start, false)?;
            let (piece, rest) = buffer.split_at_mut(from.len().min(buffer.len()));
            piece.copy_from_slice(&from[..piece.len()]);
            (start, buffer) = (start + piece.len() as u64, rest);
        }
        Ok(())
    }

    #[inline]
    pub fn write(&mut self, mut start: u64, mut bytes: &[u8]) -> io::Result<()> {
        if bytes.len() >= DIRECT {
            self.evict_range(start, bytes.len())?;
            return self.store(start, bytes);
        }
        while !bytes.is_empty() {
            let to = self.page(start, true)?;
            let (piece, rest) = bytes.split_at(to.len().min(bytes.len()));
            to[..piece.len()].copy_from_slice(piece);
            (start, bytes) = (start + piece.len() as u64, rest);
        }
        Ok(())
    }

    /// Writes out all changes. Dropping does not.
    pub fn flush(&mut self) -> io::Result<()> {
        (0..self.slots.len()).try_for_each(|slot| self.evict(slot).map(drop))?;
        self.stream.flush()
    }

    /// The cached bytes from `at` to the end of its page; never none.
    #[inline(always)]
    fn page(&mut self, at: u64, dirty: bool) -> io::Result<&mut [u8]> {
        if at >= self.size {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let start = at - at % PAGE as u64;
        if !self.slots[0].holds(start) {
            self.bring(start)?;
        }
        let page = &mut self.slots[0];
        page.dirty |= dirty;
        Ok(&mut page.bytes[(at - start) as usize..])
    }

    /// Puts that page first, if need be in place of the one that was used longest ago.
    fn bring(&mut self, start: u64) -> io::Result<()> {
        let cached = self.slots.iter().position(|page| page.holds(start));
        let slot = cached.unwrap_or(self.slots.len() - 1);
        if cached.is_none() {
            let mut bytes = self.evict(slot)?;
            bytes.resize((self.size - start).min(PAGE as u64) as usize, 0);
            self.fetch(start, &mut bytes)?;
            self.slots[slot] = Page { start, bytes, dirty: false };
        }
        self.slots[..=slot].rotate_right(1);
        Ok(())
    }

    /// Frees a slot, and gives its memory.
    fn evict(&mut self, slot: usize) -> io::Result<Vec<u8>> {
        let page = std::mem::take(&mut self.slots[slot]);
        if page.dirty {
            self.store(page.start, &page.bytes)?;
        }
        Ok(page.bytes)
    }

    fn evict_range(&mut self, start: u64, len: usize) -> io::Result<()> {
        for slot in 0..self.slots.len() {
            let page = &self.slots[slot];
            if page.start < start + len as u64 && start < page.start + page.bytes.len() as u64 {
                self.evict(slot)?;
            }
        }
        Ok(())
    }

    fn fetch(&mut self, start: u64, buffer: &mut [u8]) -> io::Result<()> {
        let held = self.stored.saturating_sub(start).min(buffer.len() as u64) as usize;
        buffer[held..].fill(0);
        if held > 0 {
            self.stream.seek(SeekFrom::Start(start))?;
            self.stream.read_exact(&mut buffer[..held])?;
        }
        Ok(())
    }

    fn store(&mut self, start: u64, bytes: &[u8]) -> io::Result<()> {
        self.stream.seek(SeekFrom::Start(start))?;
        self.stored = self.stored.max(start + bytes.len() as u64);
        self.stream.write_all(bytes)
    }
}
