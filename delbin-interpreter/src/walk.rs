//! An image's fields as a balanced sequence of events.

use delbin_core::layout::{Field, FieldId, Int, Scalar, Shape, Visit};

use crate::Error;
use crate::data::Data;
use crate::machine::{self, Cell, Halt, Machine};

/// Each `Open` has its `Close`, even where the image is cut short.
#[doc(hidden)]
pub enum Event<'a> {
    /// A field whose members follow. The type itself is the first.
    Open(Entry<'a>),
    Leaf(Entry<'a>),
    /// With the number of bytes taken, if that is known.
    Close(Option<u64>),
}

#[doc(hidden)]
pub struct Entry<'a> {
    pub id: FieldId,
    pub field: &'a Field,
    /// The index for each `[]` in its path.
    pub indices: Vec<u64>,
    pub content: Content,
}

impl Entry<'_> {
    pub fn path(&self) -> String {
        machine::path(self.field, &self.indices)
    }
}

#[doc(hidden)]
#[derive(Clone, Copy)]
pub enum Content {
    Group {
        start: u64,
    },
    Scalar {
        scalar: Scalar,
        cell: Cell,
        value: Int,
    },
    Bytes {
        start: u64,
        len: u64,
        fill: u8,
    },
    Let(Scalar, Int),
    /// It depends on a missing input, or is a `let` that fails.
    Unknown,
}

/// Reads the image during a walk.
#[doc(hidden)]
pub struct Reader<'r, 'a>(pub(crate) &'r mut Data<'a>);

impl Reader<'_, '_> {
    pub fn size(&self) -> u64 {
        self.0.own.size()
    }

    pub fn read(&mut self, start: u64, len: usize) -> Result<Vec<u8>, Error> {
        let mut bytes = vec![0; len];
        self.0.read_own(start, &mut bytes)?;
        Ok(bytes)
    }
}

fn content(machine: &mut Machine<'_>, field: &Field, visit: &Visit) -> Result<Content, Halt> {
    let mut read = || {
        Ok(match (visit, &field.shape) {
            (Visit::Begin(start), _) => Content::Group { start: machine.position(start)? },
            (Visit::Scalar { slot, value }, &Shape::Scalar { scalar, .. }) => {
                Content::Scalar { scalar, cell: machine.cell(slot)?, value: machine.eval(value)? }
            }
            (&Visit::Bytes { ref slice, fill }, _) => {
                let extent = machine.slice(slice)?;
                Content::Bytes { start: extent.start, len: extent.len, fill }
            }
            (Visit::Let(value), &Shape::Let(scalar)) => Content::Let(scalar, machine.eval(value)?),
            _ => Content::Unknown,
        })
    };
    match (read(), visit) {
        (Err(Halt::Unknown), _) | (Err(Halt::Fault(..)), Visit::Let(_)) => Ok(Content::Unknown),
        (content, _) => content,
    }
}

/// Runs the `visit` program. The outer error is `on_event`'s, and the inner result the program's.
pub(crate) fn walk<'a, E>(
    machine: &mut Machine<'a>,
    mut on_event: impl FnMut(Event<'a>, &mut Reader<'_, 'a>) -> Result<(), E>,
) -> Result<Result<u64, Halt>, E> {
    let ty = machine.data.ty;
    let is_bits =
        |id: FieldId| matches!(&ty.fields[id].shape, Shape::Scalar { members, .. } if !members.is_empty());
    let mut open = vec![0];
    let root =
        Entry { id: 0, field: &ty.fields[0], indices: Vec::new(), content: Content::Group { start: 0 } };
    on_event(Event::Open(root), &mut Reader(&mut machine.data))?;

    let mut refusal = None;
    let size = machine.run_visiting(&ty.programs.visit, &mut |machine, id, visit| {
        if id == 0 {
            return Ok(());
        }
        let mut emit = |machine: &mut Machine<'a>, event| {
            refusal = on_event(event, &mut Reader(&mut machine.data)).err();
            if refusal.is_some() { Err(Halt::Io(Halt::Unknown.into())) } else { Ok(()) }
        };
        let field = &ty.fields[id];
        // `bits` has no end of its own.
        while open.pop_if(|last| is_bits(*last) && field.parent != Some(*last)).is_some() {
            emit(machine, Event::Close(None))?;
        }
        if let Visit::End(size) = visit {
            let size = machine.position(size).ok();
            return open.pop_if(|last| *last == id).map_or(Ok(()), |_| emit(machine, Event::Close(size)));
        }
        let entry = Entry { id, field, indices: machine.indices(), content: content(machine, field, visit)? };
        if matches!(visit, Visit::Begin(_)) || is_bits(id) {
            open.push(id);
            emit(machine, Event::Open(entry))
        } else {
            emit(machine, Event::Leaf(entry))
        }
    });
    if let Some(refusal) = refusal {
        return Err(refusal);
    }
    for id in open.into_iter().rev() {
        let size = size.as_ref().ok().copied().filter(|_| id == 0);
        on_event(Event::Close(size), &mut Reader(&mut machine.data))?;
    }
    Ok(size)
}
