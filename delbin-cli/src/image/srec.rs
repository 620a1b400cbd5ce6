//! Motorola S-records.

use std::io;

use super::flatten::{Ending, Sink, invalid};
use super::{Entry, lines};
use crate::progress::Watched;

struct Record {
    kind: u8,
    address: u64,
    data: Vec<u8>,
}

fn record(line: &str) -> Result<Record, String> {
    let [b'S', kind, digits @ ..] = line.as_bytes() else { return Err("it does not start with S".into()) };
    let width = match kind {
        b'0' | b'1' | b'5' | b'9' => 2,
        b'2' | b'6' | b'8' => 3,
        b'3' | b'7' => 4,
        _ => return Err(format!("there is no type S{}", char::from(*kind))),
    };
    let bytes = const_hex::decode(digits).map_err(|_| "it is not pairs of hex digits")?;
    let [count, body @ .., stored] = &bytes[..] else { return Err("it is too short".into()) };
    if usize::from(*count) != body.len() + 1 {
        return Err(format!("its count is {count}, but {} bytes follow", body.len() + 1));
    }
    let computed = !body.iter().fold(*count, |sum, byte| sum.wrapping_add(*byte));
    if computed != *stored {
        return Err(format!("its checksum is {stored:02X}, not {computed:02X}"));
    }
    let (address, data) = body.split_at_checked(width).ok_or("it is too short for its address")?;
    let address = address.iter().fold(0, |address, byte| address << 8 | u64::from(*byte));
    Ok(Record { kind: kind - b'0', address, data: data.to_vec() })
}

pub fn scan(file: Watched<'_>, sink: &mut Sink<'_>) -> io::Result<Ending> {
    let (mut records, mut closed, mut entry) = (0, false, None);
    lines::each(file, |line, place| {
        let Record { kind, address, data } =
            record(line).map_err(|why| invalid(place, format!("bad S-record: {why}")))?;
        closed = kind >= 5;
        match kind {
            // A header starts a block, and files may be joined.
            0 => records = 0,
            1..=3 => {
                records += 1;
                sink(address, &data, place)?;
            }
            // Some tools let the count wrap.
            5 | 6 if address != records % (1 << (8 * (kind - 3))) => {
                return Err(invalid(
                    place,
                    format!("it counts {address} data records, but there are {records}"),
                ));
            }
            5 | 6 => {}
            _ => (entry, records) = (Some(Entry::Linear(address as u32)), 0),
        }
        Ok(())
    })?;
    Ok(Ending {
        entry,
        warning: (!closed).then_some("no count or end record closes it, so it may be cut short"),
    })
}
