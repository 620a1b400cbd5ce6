//! Intel HEX.

use std::io::{self, Read, Write};

use crate::digits::{self, Buffer, big_endian, sum};
use crate::lines::{self, Prose, bad_line};
use crate::records::{Metadata, Sink};
use crate::rows::Rows;
use crate::{Entry, invalid};

const DATA: u8 = 0;
const END: u8 = 1;
const SEGMENT: u8 = 2;
const SEGMENT_ENTRY: u8 = 3;
const UPPER: u8 = 4;
const ENTRY: u8 = 5;

/// Its kind, its offset and its data.
fn record<'b>(line: &[u8], buffer: &'b mut Buffer) -> Result<(u8, u64, &'b [u8]), String> {
    let bytes = digits::decode(line, buffer)?;
    let &[count, high, low, kind, ref data @ .., stored] = bytes else {
        return Err("it is too short".into());
    };
    if usize::from(count) != data.len() {
        return Err(format!("its count is {count}, but it has {} bytes of data", data.len()));
    }
    if sum(bytes) != 0 {
        return Err(format!("its checksum is {stored:02X}, not {:02X}", stored.wrapping_sub(sum(bytes))));
    }
    match (kind, count) {
        (DATA, _) | (END, 0) | (SEGMENT | UPPER, 2) | (SEGMENT_ENTRY | ENTRY, 4) => {
            Ok((kind, big_endian(&[high, low]), data))
        }
        (..=ENTRY, _) => Err(format!("type {kind:02X} cannot have {count} bytes of data")),
        _ => Err(format!("there is no type {kind:02X}")),
    }
}

pub fn scan(file: &mut dyn Read, prose: Prose, sink: &mut Sink<'_>) -> io::Result<Metadata> {
    let (mut base, mut segmented, mut ended) = (0, false, false);
    let (mut buffer, mut metadata) = ([0; _], Metadata::default());
    let skipped = lines::records(file, b':', prose, |line, number| {
        let (kind, offset, data) = record(line, &mut buffer)
            .map_err(|why| bad_line(number, format_args!("bad Intel HEX record: {why}")))?;
        match kind {
            END if ended => {}
            _ if ended => return Err(bad_line(number, "it comes after the end-of-file record")),
            DATA => {
                // An address wraps at the end of its segment, or else at 4 GiB.
                let start = base + offset;
                let (low, high) = if segmented { (base, base + (1 << 16)) } else { (0, 1 << 32) };
                let (head, wrapped) = data.split_at((data.len() as u64).min(high - start) as usize);
                sink(start, head, number)?;
                if !wrapped.is_empty() {
                    sink(low, wrapped, number)?;
                }
            }
            END => {
                ended = true;
                // Files for 8-bit processors have their entry point here.
                metadata.entry = metadata.entry.or((offset != 0).then_some(Entry::Linear(offset as u32)));
            }
            SEGMENT => (base, segmented) = (big_endian(data) << 4, true),
            UPPER => (base, segmented) = (big_endian(data) << 16, false),
            SEGMENT_ENTRY => {
                let (cs, ip) = (big_endian(&data[..2]) as u16, big_endian(&data[2..]) as u16);
                metadata.add_entry(Entry::Segmented { cs, ip }, number);
            }
            _ => metadata.add_entry(Entry::Linear(big_endian(data) as u32), number),
        }
        Ok(())
    })?;
    metadata.warnings.extend(skipped);
    ended
        .then_some(metadata)
        .ok_or_else(|| invalid("the end-of-file record is missing: the file may be cut short"))
}

pub fn write(rows: &Rows<'_>, mut out: impl Write) -> io::Result<()> {
    let mut put = |kind, offset: u16, data: &[u8]| {
        let [high, low] = offset.to_be_bytes();
        digits::write_line(&mut out, b":", &[&[data.len() as u8, high, low, kind], data], 0)
    };
    let mut upper = 0;
    rows.each(|address, row| {
        if address >> 16 != upper {
            upper = address >> 16;
            put(UPPER, 0, &(upper as u16).to_be_bytes())?;
        }
        put(DATA, address as u16, row)
    })?;
    match rows.entry {
        Some(Entry::Linear(entry)) => put(ENTRY, 0, &entry.to_be_bytes())?,
        Some(Entry::Segmented { cs, ip }) => {
            put(SEGMENT_ENTRY, 0, [cs, ip].map(u16::to_be_bytes).as_flattened())?
        }
        None => {}
    }
    put(END, 0, &[])
}
