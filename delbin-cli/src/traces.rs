//! The way back from a layout's text to the Rust file that it was made of.

use std::ops::Range;

use delbin_core::Span;

/// Where the texts that were made of Rust code came from.
#[derive(Default)]
pub struct Traces {
    /// The Rust file, among the sources.
    pub file: u32,
    /// For each of the first sources, unless it is a file of its own.
    pub texts: Vec<Option<Trace>>,
}

pub enum Trace {
    /// Where each token starts in the text, and its bytes in the file.
    Tokens(Vec<(usize, Range<usize>)>),
    /// The text stands in the file from this byte on.
    Verbatim(usize),
    /// A string with escapes.
    Whole(Range<usize>),
}

impl Traces {
    /// The place that the user can look at.
    pub fn follow(&self, span: Span) -> Span {
        let Some(Some(trace)) = self.texts.get(span.file as usize) else { return span };
        let Range { start, end } = span.range();
        let bytes = match trace {
            Trace::Verbatim(first) => first + start..first + end,
            Trace::Whole(bytes) => bytes.clone(),
            Trace::Tokens(tokens) => {
                let [first, last] = [start, end.saturating_sub(1).max(start)].map(|byte| {
                    let after = tokens.partition_point(|(start, _)| *start <= byte);
                    tokens.get(after.saturating_sub(1)).map_or(0..0, |(_, bytes)| bytes.clone())
                });
                first.start..last.end.max(first.end)
            }
        };
        Span { file: self.file, start: bytes.start as u32, end: bytes.end as u32 }
    }
}
