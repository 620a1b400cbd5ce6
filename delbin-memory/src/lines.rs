//! The lines of a file of records, however it was saved.

use std::io::{self, Read};

use crate::invalid;

/// Far above any record or comment.
const LONGEST: usize = 64 << 10;

/// What to do with text that is neither a record nor marked as a comment.
#[derive(Clone, Copy, PartialEq)]
pub enum Prose {
    Skip,
    Refuse,
}

pub fn bad_line(number: u64, why: impl std::fmt::Display) -> io::Error {
    invalid(format_args!("line {number}: {why}"))
}

/// Gives what follows `mark` in each line that starts with it, and the line's number. Returns a warning if it
/// skipped prose.
pub fn records(
    file: &mut dyn Read,
    mark: u8,
    prose: Prose,
    mut take: impl FnMut(&[u8], u64) -> io::Result<()>,
) -> io::Result<Option<String>> {
    let mut skipped = None;
    each(file, |line, number| match line {
        [] => Ok(()),
        [first, rest @ ..] if first.to_ascii_uppercase() == mark => take(rest, number),
        _ if is_comment(line) => Ok(()),
        _ if prose == Prose::Skip && is_prose(line) => {
            skipped.get_or_insert(number);
            Ok(())
        }
        _ => Err(bad_line(
            number,
            format_args!("it is no comment, and does not start with `{}`", mark as char),
        )),
    })?;
    Ok(skipped.map(|number| format!("text that is not a record is skipped, first on line {number}")))
}

/// One flipped bit turns `:` into `;`, so a comment of nothing but digits is taken for a damaged record.
fn is_comment(line: &[u8]) -> bool {
    b";#/*$".contains(&line[0]) && !(line.len() > 8 && line[1..].iter().all(u8::is_ascii_hexdigit))
}

/// A record that has lost its start must not pass for prose: its bytes would become a gap.
fn is_prose(line: &[u8]) -> bool {
    let has_digits = line.split(|it| !it.is_ascii_hexdigit()).any(|run| run.len() > 8);
    let is_text = line.iter().all(|it| matches!(it, b' '..=b'~' | b'\t'));
    is_text && !has_digits && !line.iter().all(u8::is_ascii_hexdigit)
}

fn trim(mut line: &[u8]) -> &[u8] {
    while let [b' ' | b'\t' | 0x1A | 0, rest @ ..] | [rest @ .., b' ' | b'\t' | 0x1A | 0] = line {
        line = rest;
    }
    line
}

fn each(file: &mut dyn Read, mut take: impl FnMut(&[u8], u64) -> io::Result<()>) -> io::Result<()> {
    let mut text = Vec::with_capacity(2 * LONGEST);
    file.take(3).read_to_end(&mut text)?;
    let (mark, wide) = match text[..] {
        [0xEF, 0xBB, 0xBF] => (3, false),
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => (2, true),
        _ => (0, false),
    };
    text.drain(..mark);
    let (mut number, mut after_return) = (1, false);
    loop {
        let read = file.take(LONGEST as u64).read_to_end(&mut text)?;
        if wide {
            // Records are ASCII, so UTF-16 only adds a zero to each character.
            text.retain(|byte| *byte != 0);
        }
        let mut start = 0;
        for end in memchr::memchr2_iter(b'\n', b'\r', &text) {
            if !(after_return && start == end && text[end] == b'\n') {
                take(trim(&text[start..end]), number)?;
                number += 1;
            }
            (start, after_return) = (end + 1, text[end] == b'\r');
        }
        text.drain(..start);
        if read == 0 {
            return take(trim(&text), number);
        } else if text.len() > LONGEST {
            return Err(bad_line(number, "it is too long for a record"));
        }
    }
}
