//! What Intel HEX and S-records have in common.

use std::io::{self, Read, Seek};

use crate::lines::Prose;
use crate::spool::Spool;
use crate::store::Store;
use crate::{CHUNK, Entry, invalid};

/// Takes an address, the bytes there, and the number of their line.
pub type Sink<'a> = dyn FnMut(u64, &[u8], u64) -> io::Result<()> + 'a;

/// Gives all the data of a file to a sink.
pub type Scan = fn(&mut dyn Read, Prose, &mut Sink<'_>) -> io::Result<Metadata>;

/// What a file says besides its data.
#[derive(Default)]
pub struct Metadata {
    pub entry: Option<Entry>,
    pub warnings: Vec<String>,
}

impl Metadata {
    /// The first entry point counts, as for srec_cat.
    pub fn add_entry(&mut self, entry: Entry, line: u64) {
        let (first, later) = (self.entry.get_or_insert(entry).address(), entry.address());
        if first != later && self.warnings.is_empty() {
            self.warnings
                .push(format!("line {line}: the entry point stays {first:#010X}, not {later:#010X}"));
        }
    }
}

/// Reads the file once. Only a contradiction takes a second pass, to find its lines.
pub fn load(mut file: impl Read + Seek, scan: Scan) -> io::Result<(Store, Metadata)> {
    let (mut spool, mut conflict) = (Spool::new(), None);
    let mut keep = |start, run: &[u8]| {
        conflict = conflict.or(spool.first_difference(start, run)?);
        spool.write(start, run)
    };
    // Most records go on from the one before, and are kept together.
    let (mut start, mut run) = (0, Vec::new());
    file.rewind()?;
    let metadata = scan(&mut file, Prose::Skip, &mut |address, bytes, _| {
        if address != start + run.len() as u64 || run.len() >= CHUNK {
            keep(start, &run)?;
            run.clear();
            start = address;
        }
        run.extend_from_slice(bytes);
        Ok(())
    })?;
    keep(start, &run)?;
    let Some(at) = conflict else { return Ok((spool.into_store(), metadata)) };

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
