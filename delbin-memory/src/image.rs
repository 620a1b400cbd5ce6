//! The memory image.

use std::cell::RefCell;
use std::fmt;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::{Bound, Range, RangeBounds};
use std::path::Path;

use crate::records::{self, Metadata};
use crate::rows::Rows;
use crate::runs::{Runs, pieces};
use crate::spool::Spool;
use crate::store::{self, Part, Store};
use crate::{CHUNK, Entry, Format, elf, intel, invalid, srec, symbols};

/// Bytes at their load addresses, and an entry point.
///
/// Like a [`File`], it can be changed through a shared reference. A raw or an ELF file is read as its bytes are
/// needed, and must stay as it is meanwhile. Records and changes go to a temporary file once they pass 1 MiB.
pub struct Image {
    format: Format,
    store: RefCell<Store>,
    changes: RefCell<Spool>,
    /// The loaded parts of an ELF file.
    loaded: Vec<Part>,
    metadata: Metadata,
}

impl Image {
    /// Reads a file: in the [format that its name says](Format::of_name), else as ELF if it is that, else raw.
    /// A raw file that looks like records gets a [warning](Self::warnings).
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        let file = File::open(&path)?;
        match Format::of_name(path) {
            Some(format) => Self::read(file, format),
            None => match Format::of_content(&file)? {
                format @ (Format::Raw | Format::Elf) => Self::read(file, format),
                Format::IntelHex | Format::SRecords => {
                    let mut image = Self::read(file, Format::Raw)?;
                    image.metadata.warnings.push("it looks like records, but is read raw".into());
                    Ok(image)
                }
            },
        }
    }

    /// Reads all of a stream in that format. Only a raw one may hold no bytes.
    pub fn read(mut file: impl Read + Seek + Send + 'static, format: Format) -> io::Result<Self> {
        let of_records = |(store, metadata)| (store, Vec::new(), metadata);
        let (store, loaded, metadata) = match format {
            Format::Raw => {
                let all = Part { range: 0..file.seek(SeekFrom::End(0))?, offset: 0 };
                let parts = Vec::from_iter(all.within(&all.range));
                (Store { file: Box::new(file), parts }, Vec::new(), Metadata::default())
            }
            Format::IntelHex => of_records(records::load(file, intel::scan)?),
            Format::SRecords => of_records(records::load(file, srec::scan)?),
            Format::Elf => elf::load(Box::new(file))?,
        };
        if store.parts.is_empty() && format != Format::Raw {
            return Err(invalid("it loads no bytes"));
        }
        Ok(Self { format, store: store.into(), changes: Spool::new().into(), loaded, metadata })
    }

    /// The format that it was read in.
    pub fn format(&self) -> Format {
        self.format
    }

    /// What was doubtful about the file, such as S-records that may be cut short.
    pub fn warnings(&self) -> &[String] {
        &self.metadata.warnings
    }

    /// Its entry point. ELF and S-records say 0 for none; one above 32 bits is left out too.
    pub fn entry(&self) -> Option<Entry> {
        self.metadata.entry
    }

    /// Sets the entry point that records are written with. An ELF file keeps its own.
    pub fn set_entry(&mut self, entry: Option<Entry>) {
        self.metadata.entry = entry;
    }

    /// The addresses inside `crop` that hold bytes, in order. No two ranges touch.
    pub fn ranges(&self, crop: impl RangeBounds<u64>) -> Vec<Range<u64>> {
        let (crop, mut runs) = (half_open(crop), Runs::default());
        store::within(&self.store.borrow().parts, crop.clone()).for_each(|part| runs.add(part.range));
        self.changes.borrow().held.within(crop.clone()).for_each(|run| runs.add(run));
        runs.within(crop).collect()
    }

    /// The addresses in a range that hold no bytes, in order.
    pub fn gaps(&self, range: Range<u64>) -> Vec<Range<u64>> {
        let held = self.ranges(range.clone());
        let starts = [range.start].into_iter().chain(held.iter().map(|it| it.end));
        let ends = held.iter().map(|it| it.start).chain([range.end]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|gap| !gap.is_empty()).collect()
    }

    /// The gaps in a range that an ELF file has bytes for: those between two sections of one segment. A flasher
    /// that goes by segments writes them, and one that goes by sections does not. They can be changed.
    pub fn padding(&self, range: Range<u64>) -> Vec<Range<u64>> {
        let room = elf::room(&self.loaded);
        self.gaps(range).into_iter().flat_map(|gap| room.within(gap)).collect()
    }

    /// From the first to the last byte inside `crop`. It is empty if there is none.
    pub fn span(&self, crop: impl RangeBounds<u64>) -> Range<u64> {
        let ranges = self.ranges(crop);
        ranges.first().zip(ranges.last()).map_or(0..0, |(first, last)| first.start..last.end)
    }

    /// The addresses that were written or filled since it was read, in order.
    pub fn changes(&self) -> Vec<Range<u64>> {
        self.changes.borrow().held.within(0..u64::MAX).collect()
    }

    /// Puts a byte into each gap of a range, so that records are written for all of it.
    pub fn fill(&self, range: Range<u64>, byte: u8) -> io::Result<()> {
        let mut pieces = self.gaps(range).into_iter().flat_map(|gap| pieces(gap, CHUNK as u64));
        pieces.try_for_each(|it| self.write_at(it.start, &vec![byte; (it.end - it.start) as usize]))
    }

    /// The load address of an ELF symbol or section; `None` if there is none of that name.
    ///
    /// It fails if the name stands for two addresses, or for a place in a section that has no bytes to load.
    pub fn address_of(&self, name: &str) -> io::Result<Option<u64>> {
        match self.format {
            Format::Elf => symbols::address(&mut self.store.borrow_mut().file, name),
            _ => Ok(None),
        }
    }

    /// The names of an ELF file's sections and symbols.
    pub fn names(&self) -> io::Result<Vec<String>> {
        let mut names = Vec::new();
        if self.format == Format::Elf {
            let mut add =
                |name: &[u8], _: Result<u64, &_>| names.push(String::from_utf8_lossy(name).into_owned());
            symbols::each(&mut self.store.borrow_mut().file, &mut add)?;
        }
        names.retain(|name| !name.is_empty());
        Ok(names)
    }

    /// Writes it with its changes. `out` needs no buffer.
    ///
    /// Records hold the same ranges and entry point. An ELF file is the one that was read, but for the changed
    /// bytes. If the format cannot hold the image, nothing is written and the error is of the kind
    /// [`InvalidInput`](io::ErrorKind::InvalidInput): records end at 4 GiB, ELF needs an ELF file with room for
    /// each change, and raw bytes have no gaps; to fill those, copy a [view](Self::view).
    pub fn write(&self, format: Format, out: impl Write) -> io::Result<()> {
        self.write_moved(format, self.span(..).start, out)
    }

    /// As [`write`](Self::write), with all bytes moved so that the first is at `start`. The entry point stays.
    /// An ELF file cannot be moved.
    pub fn write_moved(&self, format: Format, start: u64, out: impl Write) -> io::Result<()> {
        let (mut out, span) = (BufWriter::with_capacity(CHUNK, out), self.span(..));
        let refuse = |why| Err(io::Error::new(io::ErrorKind::InvalidInput, why));
        let read = |address, buffer: &mut [u8]| self.read_at(address, buffer, 0);
        let rows = Rows { ranges: self.ranges(..), start, entry: self.entry(), read: &read };
        match format {
            Format::Raw if rows.ranges.len() > 1 => refuse("raw bytes cannot have gaps"),
            Format::Raw => Rows { start: 0, ..rows }.each(|_, row| out.write_all(row)),
            Format::IntelHex => intel::write(&rows.in_32_bits()?, &mut out),
            Format::SRecords => srec::write(&rows.in_32_bits()?, &mut out),
            Format::Elf if self.format != Format::Elf => refuse("only an ELF file can be written as one"),
            Format::Elf if start != span.start => refuse("an ELF file cannot be moved"),
            Format::Elf => elf::write(
                &mut self.store.borrow_mut(),
                &self.loaded,
                &mut self.changes.borrow_mut(),
                &mut out,
            ),
        }?;
        out.flush()
    }

    pub(crate) fn read_at(&self, address: u64, buffer: &mut [u8], fill: u8) -> io::Result<()> {
        buffer.fill(fill);
        self.store.borrow_mut().read(address, buffer)?;
        self.changes.borrow_mut().read(address, buffer)
    }

    pub(crate) fn write_at(&self, address: u64, bytes: &[u8]) -> io::Result<()> {
        self.changes.borrow_mut().write(address, bytes)
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut f = f.debug_struct("Image");
        f.field("format", &self.format)
            .field("ranges", &self.ranges(..))
            .field("entry", &self.entry())
            .finish()
    }
}

fn half_open(range: impl RangeBounds<u64>) -> Range<u64> {
    let start = match range.start_bound() {
        Bound::Included(start) => *start,
        Bound::Excluded(start) => start.saturating_add(1),
        Bound::Unbounded => 0,
    };
    match range.end_bound() {
        Bound::Included(end) => start..end.saturating_add(1),
        Bound::Excluded(end) => start..*end,
        Bound::Unbounded => start..u64::MAX,
    }
}
