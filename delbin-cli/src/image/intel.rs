//! Intel HEX.

use std::io;

use ihex::Record;

use super::flatten::{Ending, Place, Sink, invalid};
use super::{Entry, lines};
use crate::progress::Watched;

pub fn scan(file: Watched<'_>, sink: &mut Sink<'_>) -> io::Result<Ending> {
    let (mut base, mut segmented, mut ended, mut ending) = (0, false, false, Ending::default());
    lines::each(file, |line, place| {
        if ended {
            return Err(invalid(place, "it comes after the end-of-file record"));
        }
        match Record::from_record_string(line)
            .map_err(|why| invalid(place, format!("bad Intel HEX record: {why}")))?
        {
            Record::Data { offset, value } => {
                // An address wraps at the end of its segment, or else at 4 GiB.
                let start = base + u64::from(offset);
                let (low, high) = if segmented { (base, base + (1 << 16)) } else { (0, 1 << 32) };
                let (head, wrapped) = value.split_at((value.len() as u64).min(high - start) as usize);
                sink(start, head, place)?;
                if !wrapped.is_empty() {
                    sink(low, wrapped, place)?;
                }
            }
            Record::EndOfFile => ended = true,
            Record::ExtendedSegmentAddress(segment) => (base, segmented) = (u64::from(segment) << 4, true),
            Record::ExtendedLinearAddress(upper) => (base, segmented) = (u64::from(upper) << 16, false),
            Record::StartSegmentAddress { cs, ip } => ending.entry = Some(Entry::Segmented { cs, ip }),
            Record::StartLinearAddress(entry) => ending.entry = Some(Entry::Linear(entry)),
        }
        Ok(())
    })?;
    let cut = || invalid(Place::Named("the end-of-file record is missing"), "the file may be cut short");
    ended.then_some(ending).ok_or_else(cut)
}
