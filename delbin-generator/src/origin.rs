//! The way back from a layout's text to the user's tokens.

use proc_macro2::Span;

/// The Rust code that a source stands for.
pub enum Origin {
    /// Tokens, each of which can be underlined.
    Tokens(SpanTable),
    /// A string that holds the text or names its file.
    Literal(Span),
}

/// Where each token starts in the text.
#[derive(Default)]
pub struct SpanTable(pub Vec<(usize, Span)>);

impl SpanTable {
    /// The first and the last token of some bytes.
    pub fn find(&self, bytes: std::ops::Range<usize>) -> [Span; 2] {
        [bytes.start, bytes.end.saturating_sub(1).max(bytes.start)].map(|byte| {
            let after = self.0.partition_point(|(start, _)| *start <= byte);
            self.0.get(after.saturating_sub(1)).map_or_else(Span::call_site, |(_, span)| *span)
        })
    }
}
