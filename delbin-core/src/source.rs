//! Layout files as text, and places in them.

use std::ops::Range;

/// The most source that one layout may have, imports included.
pub const MAX_SOURCE: usize = 4 << 20;

/// A range of bytes in one of a compilation's sources.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    /// The index of the source.
    pub file: u32,
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}

impl Span {
    /// The bytes of [`Source::text`].
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub(crate) fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.start), ..self }
    }
}

/// One file's text.
#[derive(Clone, Debug)]
pub struct Source {
    /// What messages call it. Two sources with one name are one file.
    pub name: String,
    /// The text, with `\n` ending each line.
    pub text: String,
    /// Whether bytes of an unknown encoding were replaced by U+FFFD.
    pub replaced: bool,
}

impl Source {
    /// Decodes UTF-8, or UTF-16 with a byte order mark, with any line ends.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Self {
        let (text, replaced) = match bytes {
            [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
            [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
            _ => (String::from_utf8_lossy(bytes).into_owned(), str::from_utf8(bytes).is_err()),
        };
        let text = text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n");
        Self { name: name.into(), text, replaced }
    }

    /// The ready-made layout of that name.
    pub fn builtin(name: &str) -> Option<Self> {
        let (_, text) = delbin_formats::ALL.iter().find(|(known, _)| *known == name)?;
        Some(Self::decode(format!("builtin:{name}"), text.as_bytes()))
    }

    /// The names of the ready-made layouts.
    pub fn builtin_names() -> impl Iterator<Item = &'static str> {
        delbin_formats::ALL.iter().map(|(name, _)| *name)
    }

    /// The line and the column of a byte, both from 1.
    pub fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let before = self.text.get(..offset).unwrap_or(&self.text);
        let line = before.rsplit('\n').next().unwrap_or_default();
        (before.matches('\n').count() + 1, line.chars().count() + 1)
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (String, bool) {
    let (pairs, odd) = bytes.as_chunks();
    let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
    let tail = if odd.is_empty() { "" } else { "\u{FFFD}" };
    (String::from_utf16_lossy(&units) + tail, !odd.is_empty() || String::from_utf16(&units).is_err())
}

/// Reads imported files; the compiler has no I/O of its own.
pub trait Loader {
    /// The file that `path` names, relative to the source `from`.
    fn load(&mut self, from: &Source, path: &str) -> std::io::Result<Source>;
}
