//! Sets of addresses.

use std::collections::BTreeMap;
use std::ops::Range;

/// Ranges that neither overlap nor touch: each end, and its start.
#[derive(Default)]
pub struct Runs(BTreeMap<u64, u64>);

impl Runs {
    pub fn add(&mut self, Range { mut start, mut end }: Range<u64>) {
        if start >= end {
            return;
        }
        while let Some((&to, &from)) = self.0.range(start..).next().filter(|(_, from)| **from <= end) {
            self.0.remove(&to);
            (start, end) = (start.min(from), end.max(to));
        }
        self.0.insert(end, start);
    }

    /// The parts of them that are in a range, in order.
    pub fn within(&self, range: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        let after = self.0.range(range.start.saturating_add(1)..);
        after.map_while(move |(end, start)| shared(&(*start..*end), &range))
    }
}

pub fn shared(a: &Range<u64>, b: &Range<u64>) -> Option<Range<u64>> {
    Some(a.start.max(b.start)..a.end.min(b.end)).filter(|it| !it.is_empty())
}

/// The indices of `range` in a buffer that starts at `start`.
pub fn indices(range: &Range<u64>, start: u64) -> Range<usize> {
    (range.start - start) as usize..(range.end - start) as usize
}

/// A range, cut at each multiple of `size`.
pub fn pieces(Range { mut start, end }: Range<u64>, size: u64) -> impl Iterator<Item = Range<u64>> {
    std::iter::from_fn(move || {
        let piece = start..(start - start % size).saturating_add(size).min(end);
        start = piece.end;
        (!piece.is_empty()).then_some(piece)
    })
}
