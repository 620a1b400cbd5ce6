//! The lines of a file of records, however it was saved.

use std::io::{self, BufRead, BufReader, Read, Seek};

use super::flatten::{Place, invalid};

/// Above any record with some space around it.
const LONGEST: usize = 2048;

/// Gives each line that is not blank, trimmed and in upper case.
pub fn each(
    mut file: impl Read + Seek,
    mut take: impl FnMut(&str, Place<'_>) -> io::Result<()>,
) -> io::Result<()> {
    file.rewind()?;
    let mut reader = BufReader::with_capacity(64 << 10, file);
    // Records are ASCII, so UTF-16 only adds a zero to each character.
    let (mark, wide) = match reader.fill_buf()? {
        [0xEF, 0xBB, 0xBF, ..] => (3, false),
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => (2, true),
        _ => (0, false),
    };
    reader.consume(mark);
    let (mut line, mut number, mut previous) = (Vec::new(), 1, 0);
    for byte in reader.bytes().chain([Ok(b'\n')]) {
        let byte = byte?;
        match byte {
            0 if wide => continue,
            b'\n' if previous == b'\r' => {}
            b'\n' | b'\r' => {
                let text =
                    str::from_utf8(&line).unwrap_or_default().trim_matches([' ', '\t', '\u{1A}', '\0']);
                if !text.is_empty() {
                    take(text, Place::Line(number))?;
                }
                line.clear();
                number += 1;
            }
            0x80.. => return Err(invalid(Place::Line(number), "it is not ASCII text")),
            _ if line.len() == LONGEST => {
                return Err(invalid(Place::Line(number), "it is too long for a record"));
            }
            _ => line.push(byte.to_ascii_uppercase()),
        }
        previous = byte;
    }
    Ok(())
}
