//! What Intel HEX and S-records have in common.

use std::io::{self, BufReader, Read, Seek};

use crate::lines::Prose;
use crate::spool::Spool;
use crate::store::Store;
use crate::{CHUNK, Entry, Image, invalid};

/// Takes an address, the bytes there, and the number of their line.
pub type Sink<'a> = dyn FnMut(u64, &[u8], u64) -> io::Result<()> + 'a;

/// Gives all the data of a file to a sink.
pub type Scan = fn(&mut dyn Read, Prose, &mut Sink<'_>) -> io::Result<Ending>;

/// What a file says besides its data.
#[derive(Default)]
pub struct Ending {
    pub entry: Option<Entry>,
    pub warnings: Vec<String>,
}

impl Ending {
    /// The first entry point counts, as for srec_cat.
    pub fn enter(&mut self, entry: Entry, line: u64) {
        let (first, later) = (self.entry.get_or_insert(entry).address(), entry.address());
        if first != later && self.warnings.is_empty() {
            self.warnings
                .push(format!("line {line}: the entry point stays {first:#010X}, not {later:#010X}"));
        }
    }
}

/// Reads the file once. Only a contradiction takes a second pass, to find its lines.
pub fn load(mut file: impl Read + Seek, scan: Scan) -> io::Result<(Store, Ending)> {
    let (mut spool, mut conflict) = (Spool::new(), None);
    let mut keep = |start, run: &[u8]| {
        conflict = conflict.or(spool.first_difference(start, run)?);
        spool.write(start, run)
    };
    // Most records go on from the one before, and are kept together.
    let (mut start, mut run) = (0, Vec::new());
    file.rewind()?;
    let ending = scan(&mut file, Prose::Skip, &mut |address, bytes, _| {
        if address != start + run.len() as u64 || run.len() >= CHUNK {
            keep(start, &run)?;
            run.clear();
            start = address;
        }
        run.extend_from_slice(bytes);
        Ok(())
    })?;
    keep(start, &run)?;
    let Some(at) = conflict else { return Ok((spool.into_store(), ending)) };

    let mut first = None;
    file.rewind()?;
    scan(&mut file, Prose::Skip, &mut |address, bytes, line| {
        let byte = at.checked_sub(address).and_then(|index| bytes.get(usize::try_from(index).ok()?));
        match byte.map(|byte| (*byte, *first.get_or_insert((*byte, line)))) {
            Some((byte, (said, earlier))) if byte != said => Err(invalid(format_args!(
                "line {line} contradicts line {earlier} about the byte at {at:#010X}"
            ))),
            _ => Ok(()),
        }
    })?;
    Err(io::Error::other("it changed while it was read"))
}

/// An image's bytes, cut into records.
pub struct Rows<'a> {
    pub image: &'a Image,
    /// What is added to each address, wrapping.
    shift: u64,
    /// The address after the last row.
    pub end: u64,
}

impl<'a> Rows<'a> {
    /// Rows end at multiples of this, so none crosses a 64 KiB boundary.
    const WIDTH: u64 = 16;

    pub fn new(image: &'a Image, start: u64) -> io::Result<Self> {
        let span = image.span(..);
        let size = span.end - span.start;
        let end = start.saturating_add(size);
        if end > 1 << 32 {
            let why = format!("{size} bytes at {start:#010X} go past the format's last address, 0xFFFFFFFF");
            return Err(io::Error::new(io::ErrorKind::InvalidInput, why));
        }
        Ok(Self { image, shift: start.wrapping_sub(span.start), end })
    }

    pub fn each(&self, mut take: impl FnMut(u64, &[u8]) -> io::Result<()>) -> io::Result<()> {
        let mut buffer = [0; Self::WIDTH as usize];
        for range in self.image.ranges(..) {
            let [mut address, end] = [range.start, range.end].map(|it| it.wrapping_add(self.shift));
            let capacity = (end - address).min(CHUNK as u64) as usize;
            let mut bytes = BufReader::with_capacity(capacity, self.image.view(range, 0));
            while address < end {
                let row = &mut buffer[..(Self::WIDTH - address % Self::WIDTH).min(end - address) as usize];
                bytes.read_exact(row)?;
                take(address, row)?;
                address += row.len() as u64;
            }
        }
        Ok(())
    }
}
