//! Motorola S-records.

use std::io::{self, Read, Write};

use crate::Entry;
use crate::digits::{self, Buffer, big_endian, sum};
use crate::lines::{self, Prose, bad_line};
use crate::records::{Metadata, Sink};
use crate::rows::Rows;

/// Its kind, its address and its data.
fn record<'b>(line: &[u8], buffer: &'b mut Buffer) -> Result<(u8, &'b [u8], &'b [u8]), String> {
    let [kind, line @ ..] = line else { return Err("it is too short".into()) };
    let width = match kind {
        b'0' | b'1' | b'5' | b'9' => 2,
        b'2' | b'6' | b'8' => 3,
        b'3' | b'7' => 4,
        _ => return Err(format!("there is no type S{}", kind.escape_ascii())),
    };
    let bytes = digits::decode(line, buffer)?;
    let &[count, ref body @ .., stored] = bytes else { return Err("it is too short".into()) };
    if usize::from(count) != body.len() + 1 {
        return Err(format!("its count is {count}, but {} bytes follow", body.len() + 1));
    }
    if sum(bytes) != 0xFF {
        return Err(format!("its checksum is {stored:02X}, not {:02X}", !sum(bytes).wrapping_sub(stored)));
    }
    // A count takes all the record, however wide that is.
    let width = if matches!(kind, b'5' | b'6') { body.len().max(2) } else { width };
    let (address, data) = body.split_at_checked(width).ok_or("it is too short for its address")?;
    Ok((kind - b'0', address, data))
}

pub fn scan(file: &mut dyn Read, prose: Prose, sink: &mut Sink<'_>) -> io::Result<Metadata> {
    let (mut records, mut closed) = (0u64, false);
    let (mut buffer, mut metadata) = ([0; _], Metadata::default());
    let skipped = lines::records(file, b'S', prose, |line, number| {
        let (kind, field, data) =
            record(line, &mut buffer).map_err(|why| bad_line(number, format_args!("bad S-record: {why}")))?;
        let address = big_endian(field);
        closed = kind >= 5;
        match kind {
            // A header starts a block, and files may be joined.
            0 => records = 0,
            1..=3 => {
                records += 1;
                sink(address, data, number)?;
            }
            // Some tools let the count wrap.
            5 | 6 if address != records % (1 << (8 * field.len().min(7))) => {
                let why = format!("it counts {address} data records, but there are {records}");
                return Err(bad_line(number, why));
            }
            5 | 6 => {}
            _ => {
                records = 0;
                // The format says 0 for no entry point.
                if address != 0 {
                    metadata.add_entry(Entry::Linear(address as u32), number);
                }
            }
        }
        Ok(())
    })?;
    metadata.warnings.extend(skipped);
    metadata
        .warnings
        .extend((!closed).then(|| "no count or end record closes it, so it may be cut short".into()));
    Ok(metadata)
}

pub fn write(rows: &Rows<'_>, mut out: impl Write) -> io::Result<()> {
    let entry = rows.entry.map_or(0, Entry::address);
    let highest = rows.end().saturating_sub(1).max(entry);
    let width = 2 + u8::from(highest >= 1 << 16) + u8::from(highest >= 1 << 24);
    let mut put = |kind: u8, width: u8, address: u64, data: &[u8]| {
        let address = &address.to_be_bytes()[usize::from(8 - width)..];
        digits::write_line(
            &mut out,
            &[b'S', b'0' + kind],
            &[&[width + data.len() as u8 + 1], address, data],
            0xFF,
        )
    };
    put(0, 2, 0, &[])?;
    let mut records = 0;
    rows.each(|address, row| {
        records += 1;
        put(width - 1, width, address, row)
    })?;
    match records {
        ..=0xFFFF => put(5, 2, records, &[])?,
        0x1_0000..=0xFF_FFFF => put(6, 3, records, &[])?,
        _ => {}
    }
    put(11 - width, width, entry, &[])
}
