//! Where a section's bytes are in a finished image.

use std::io::{self, Read, Seek, SeekFrom};

use delbin_interpreter::__private::{Problem, Session};
use delbin_interpreter::Error;

use crate::given::Given;
use crate::input::Input;

/// `len` bytes that are at `from` in the section, and at `to` in the image.
pub struct Piece {
    pub from: u64,
    pub to: u64,
    pub len: u64,
}

/// The pieces of a section that the image accounts for.
pub fn find(
    session: &mut Session<'_>,
    given: &Given,
    name: &str,
    mut image: impl Read + Seek,
    appended: &[String],
) -> Result<Vec<Piece>, Error> {
    let section = &given.sections[name];
    let unreadable = |error| Problem::io("the image", false, &error);
    let copies = session.copies(name)?.into_iter();
    let mut pieces =
        Vec::from_iter(copies.map(|(from, to)| Piece { from: from.start, to, len: from.end - from.start }));
    let size = image.seek(SeekFrom::End(0)).map_err(unreadable)?;
    let mut held = Vec::new();
    if size == section.size() && !pieces.is_empty() && pieces.iter().all(|it| it.from == it.to) {
        held = blanks(&mut pieces, size, section).map_err(unreadable)?;
    }
    // A file to seal may end with the section too.
    let after = appended.iter().rev().take_while(|it| *it != name).map(|it| given.sections[it].size());
    let end = size - after.sum::<u64>();
    pieces.extend(end.checked_sub(section.size()).map(|to| Piece { from: 0, to, len: section.size() }));

    for piece in pieces {
        image.seek(SeekFrom::Start(piece.to)).map_err(unreadable)?;
        if matches(section, &piece, &mut image).map_err(unreadable)? {
            held.push(piece);
        }
    }
    Ok(held)
}

/// The gaps between pieces that are zeros or erased flash. A program that stays where it was loses nothing when
/// the room that its linker left for a checksum is filled in.
fn blanks(pieces: &mut [Piece], size: u64, section: &Input) -> io::Result<Vec<Piece>> {
    pieces.sort_by_key(|piece| piece.from);
    let (mut blanks, mut end) = (Vec::new(), 0);
    for (from, len) in pieces.iter().map(|piece| (piece.from, piece.len)).chain([(size, 0)]) {
        let gap = Piece { from: end, to: end, len: from.saturating_sub(end) };
        if matches(section, &gap, io::repeat(0))? || matches(section, &gap, io::repeat(0xFF))? {
            blanks.push(gap);
        }
        end = end.max(from + len);
    }
    Ok(blanks)
}

/// Whether `other` goes on with that piece of the section.
fn matches(section: &Input, piece: &Piece, mut other: impl Read) -> io::Result<bool> {
    const MOST: u64 = 256 << 10;
    let mut section = section.view();
    section.seek(SeekFrom::Start(piece.from))?;
    for done in (0..piece.len).step_by(MOST as usize) {
        let [mut wanted, mut found] = [(); 2].map(|()| vec![0; (piece.len - done).min(MOST) as usize]);
        section.read_exact(&mut wanted)?;
        other.read_exact(&mut found)?;
        if wanted != found {
            return Ok(false);
        }
    }
    Ok(true)
}
