//! Text in columns.

use std::io;

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthChar;

pub const DIM: Style = Style::new().dimmed();
pub const BOLD: Style = Style::new().bold();
pub const GOOD: Style = AnsiColor::Green.on_default();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default();

/// The columns of the terminal, or 80 without one.
pub fn width() -> usize {
    terminal_size::terminal_size_of(io::stdout()).map_or(80, |(width, _)| usize::from(width.0).max(60))
}

/// Breaks text into lines of at most `width` columns: between words, unless a word is too long itself.
pub fn wrap(mut text: &str, width: usize) -> Vec<&str> {
    let mut lines = Vec::new();
    loop {
        let mut used = 0;
        let beyond = text.char_indices().find(|(_, c)| {
            used += c.width().unwrap_or(0);
            used > width.max(8)
        });
        let Some((limit, next)) = beyond else {
            lines.push(text);
            return lines;
        };
        let space = if next == ' ' { Some(limit) } else { text[..limit].rfind(' ').filter(|at| *at > 0) };
        lines.push(&text[..space.unwrap_or(limit)]);
        text = &text[space.map_or(limit, |at| at + 1)..];
    }
}
