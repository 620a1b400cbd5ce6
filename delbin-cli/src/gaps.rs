//! What is said about the gaps in an input, and where a far segment ends it.

use std::ops::Range;

use delbin_core::Code;
use delbin_interpreter::__private::Problem;
use delbin_interpreter::Error;
use delbin_interpreter::memory::Format;

use crate::input::{Input, MOST_BYTES};
use crate::report::Reporter;
use crate::text::{count, ranges};

/// What comes after a larger gap is another memory, such as option bytes or RAM.
const LARGEST: u64 = 16 << 20;

fn len(range: &Range<u64>) -> u64 {
    range.end - range.start
}

pub fn total(ranges: &[Range<u64>]) -> u64 {
    ranges.iter().map(len).sum()
}

/// Lists the segments, and offers to keep the side of a gap that holds more.
fn advice(input: &Input, gap: &Range<u64>) -> String {
    let [below, above] = [input.span.start..gap.start, gap.end..input.span.end];
    let is_below = total(&input.memory.ranges(below.clone())) >= total(&input.memory.ranges(above.clone()));
    let name = input.section.as_ref().map(|name| format!("{name}=")).unwrap_or_default();
    let (held, kept) =
        (ranges(&input.memory.ranges(input.span.clone())), if is_below { below } else { above });
    format!("it holds {held}; --crop {name}{} takes the larger part", ranges(&[kept]))
}

fn too_far(input: &Input, gap: &Range<u64>) -> Error {
    let (name, Range { start, end }) = (input.name(), gap);
    let why = format!("cannot read {name}: the gap from {start:#010X} to {end:#010X} is above 16 MiB");
    Problem::new(Code::FileNotReadable, why).help(advice(input, gap)).into()
}

/// For an input that is used as flat bytes.
pub fn check(input: &Input, reporter: &Reporter) -> Result<(), Error> {
    let gaps = input.memory.gaps(input.span.clone());
    if let Some(gap) = gaps.iter().find(|gap| len(gap) > LARGEST) {
        return Err(too_far(input, gap));
    }
    if input.address().is_some() && input.size() > MOST_BYTES {
        let span = ranges(std::slice::from_ref(&input.span));
        let why = format!("cannot read {}: it spans more than 4 GiB, {span}", input.name());
        return Err(Problem::new(Code::FileNotReadable, why).into());
    }
    if input.memory.format() == Format::Elf {
        let (name, bytes, start) = (input.name(), count(input.size(), "byte"), input.span.start);
        reporter.note(&format!(
            "{name}: taken as the {bytes} that it loads at {start:#010X}; raw:{name} is the file itself"
        ));
    }
    warn_if_large(input, &gaps, reporter);
    note_filled(input, &gaps, reporter);
    Ok(())
}

pub fn warn_if_large(input: &Input, gaps: &[Range<u64>], reporter: &Reporter) {
    let (filled, data) = (total(gaps), total(&input.memory.ranges(input.span.clone())));
    if let Some(gap) =
        gaps.iter().max_by_key(|gap| len(gap)).filter(|_| filled > 64 << 10 && filled / 8 > data)
    {
        let message = format!("{}: gaps add {filled} bytes to {} of data", input.name(), count(data, "byte"));
        reporter.warning(&message, Some(advice(input, gap)));
    }
}

pub fn note_filled(input: &Input, gaps: &[Range<u64>], reporter: &Reporter) {
    if let Some(Range { start, .. }) = gaps.first() {
        let (name, fill, bytes) = (input.name(), input.fill, count(total(gaps), "byte"));
        let gaps = count(gaps.len() as u64, "gap");
        reporter
            .note(&format!("{name}: filled {gaps} with {fill:#04X} ({bytes}, the first at {start:#010X})"));
    }
}

/// Ends the input before its first far segment, and gives what that leaves out. Unless the user has `chosen` the
/// start, the rest must be the smaller part: otherwise the program is more likely to be there.
pub fn leave_far(input: &mut Input, chosen: bool) -> Result<Vec<Range<u64>>, Error> {
    let Some(gap) = input.memory.gaps(input.span.clone()).into_iter().find(|gap| len(gap) > LARGEST) else {
        return Ok(Vec::new());
    };
    let far = input.memory.ranges(gap.end..input.span.end);
    if !chosen && total(&far) >= total(&input.memory.ranges(input.span.start..gap.start)) {
        return Err(too_far(input, &gap));
    }
    input.span.end = gap.start;
    Ok(far)
}
