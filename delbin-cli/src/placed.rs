//! Where a section's bytes are in a finished image.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::mem;

use delbin_core::Layout;
use delbin_core::layout::{Action, Origin, Program, Slice, Step, TypeId, Visit};
use delbin_interpreter::__private::{Content, Entry, Event, Purpose, ReadOnly, Session, io_problem};
use delbin_interpreter::Error;

use crate::given::Given;
use crate::image::Image;

/// `len` bytes that are at `from` in the section, and at `to` in the image.
pub struct Piece {
    pub from: u64,
    pub to: u64,
    pub len: u64,
}

/// The pieces of a section that the image accounts for.
pub fn find(
    layout: &mut Layout,
    id: TypeId,
    given: &Given,
    name: &str,
    mut image: &File,
    appended: &[String],
) -> Result<Vec<Piece>, Error> {
    let (section, unreadable) = (&given.sections[name], |error| io_problem("the image", false, &error));
    let mut pieces = copied(layout, id, given, name, image)?;
    let size = image.seek(SeekFrom::End(0)).map_err(unreadable)?;
    let mut held = Vec::new();
    if size == section.size && !pieces.is_empty() && pieces.iter().all(|it| it.from == it.to) {
        held = blanks(&mut pieces, size, section).map_err(unreadable)?;
    }
    // A file to seal may end with the section too.
    let after = appended.iter().rev().take_while(|it| *it != name).map(|it| given.sections[it].size);
    let end = size - after.sum::<u64>();
    pieces.extend(end.checked_sub(section.size).map(|to| Piece { from: 0, to, len: section.size }));

    for piece in pieces {
        if image
            .seek(SeekFrom::Start(piece.to))
            .and_then(|_| matches(section, &piece, image))
            .map_err(unreadable)?
        {
            held.push(piece);
        }
    }
    Ok(held)
}

/// What building copies from a section. The data decides that, so the build's own steps are run again.
fn copied(
    layout: &mut Layout,
    id: TypeId,
    given: &Given,
    name: &str,
    image: &File,
) -> Result<Vec<Piece>, Error> {
    let ty = &mut layout.types[id];
    let Some(section) = ty.sections.iter().position(|it| it.item.name == name) else { return Ok(Vec::new()) };
    let steps = visit_copies(&ty.programs.build.steps, &Origin::Section(section));
    let visit = mem::replace(&mut ty.programs.visit, Program { steps, result: None });

    let (inputs, mut ends) = (given.inputs(), Vec::new());
    let walked = Session::new(layout, id, &inputs, Purpose::Inspect).and_then(|mut session| {
        session.open(ReadOnly(image))?;
        session.walk(|event, _| {
            match event {
                Event::Leaf(Entry { content: Content::Bytes { start, len, .. }, .. }) => {
                    ends.push(Some((start, len)))
                }
                Event::Leaf(_) => ends.push(None),
                _ => {}
            }
            Ok::<(), Error>(())
        })
    });
    layout.types[id].programs.visit = visit;
    walked?;
    let piece =
        |[from, to]: &[Option<(u64, u64)>; 2]| Some(Piece { from: (*from)?.0, to: (*to)?.0, len: (*to)?.1 });
    Ok(ends.as_chunks().0.iter().filter_map(piece).collect())
}

/// The steps without their effects. Each copy from `origin` shows its source, then its target.
fn visit_copies(steps: &[Step], origin: &Origin) -> Vec<Step> {
    let mut kept = Vec::new();
    for Step { field, action } in steps {
        let mut keep = |action| kept.push(Step { field: *field, action });
        match action {
            Action::Let(..) | Action::Set(..) | Action::BreakUnless(_) => keep(action.clone()),
            Action::If(condition, body) => keep(Action::If(condition.clone(), visit_copies(body, origin))),
            Action::Loop(index, body) => keep(Action::Loop(*index, visit_copies(body, origin))),
            Action::Copy { start, from } if from.origin == *origin => {
                let to = Slice { origin: Origin::Own, start: start.clone(), len: from.len.clone() };
                for slice in [from.clone(), to] {
                    keep(Action::Visit(Box::new(Visit::Bytes { slice, fill: 0 })));
                }
            }
            _ => {}
        }
    }
    kept
}

/// The gaps between pieces that are zeros or erased flash. A program that stays where it was loses nothing when
/// the room that its linker left for a checksum is filled in.
fn blanks(pieces: &mut [Piece], size: u64, section: &Image) -> io::Result<Vec<Piece>> {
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
fn matches(section: &Image, piece: &Piece, mut other: impl Read) -> io::Result<bool> {
    const MOST: u64 = 256 << 10;
    let mut section = section.reader();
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
