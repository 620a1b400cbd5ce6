//! Where the image may end in a dump of flash, which goes on with padding.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use delbin_interpreter::__private::{Content, Event, Session};
use delbin_interpreter::Error;

use crate::input::Input;

/// Each guess costs a pass over the file, so a large one gets few.
const MOST_READ: u64 = 256 << 20;
const MOST_GUESSES: u64 = 64;

/// Crops that leave out only zeros or erased flash at the end of the file, the likeliest first. The image may
/// itself end with such bytes, so there are several.
pub fn crops<'a>(file: &'a Input, session: &mut Session<'a>) -> Option<Vec<Range<u64>>> {
    let padding = Some(start(file).ok()?..file.size()).filter(|it| !it.is_empty())?;
    session.open(file.view()).ok()?;
    let stated = stated_ends(session, file.size()).ok()?;
    let aligned = (0..32).map(|power| padding.start.next_multiple_of(1 << power));
    let mut ends = Vec::new();
    for end in stated.into_iter().chain(aligned).chain(padding.clone().take(16)) {
        if padding.contains(&end) && !ends.contains(&end) {
            ends.push(end);
        }
    }
    ends.truncate((MOST_READ / file.size()).clamp(2, MOST_GUESSES) as usize);
    // A crop ends at a byte that the file holds, and not in a gap.
    Some(ends.iter().map(|end| file.memory.span(file.span.start..file.span.start + end)).collect())
}

/// The offset of the run of 0x00 or of 0xFF that ends the file; its size, if there is none.
fn start(file: &Input) -> io::Result<u64> {
    let (mut view, mut end, mut fill) = (file.view(), file.size(), None);
    while end > 0 {
        let mut bytes = vec![0; end.min(64 << 10) as usize];
        end = view.seek(SeekFrom::Start(end - bytes.len() as u64))?;
        view.read_exact(&mut bytes)?;
        let fill = *fill.get_or_insert(if bytes.ends_with(&[0]) { 0 } else { 0xFF });
        if let Some(last) = bytes.iter().rposition(|byte| *byte != fill) {
            return Ok(end + last as u64 + 1);
        }
    }
    Ok(0)
}

/// The ends that the struct gives: its own, or one of its numbers taken as a length.
fn stated_ends(session: &mut Session<'_>, file_size: u64) -> Result<Vec<u64>, Error> {
    let (mut lengths, mut size) = (vec![0], 0);
    session.walk(|event, _| {
        match event {
            Event::Leaf(entry) if lengths.len() < 1000 => {
                if let Content::Scalar { value, .. } = entry.content {
                    lengths.extend(value.to_u64().filter(|it| *it < file_size));
                }
            }
            // The struct itself closes last.
            Event::Close(taken) => size = taken.unwrap_or(0),
            _ => {}
        }
        Ok::<(), Error>(())
    })?;
    Ok(lengths.into_iter().flat_map(|length| [size + length, length]).collect())
}
