//! An image's fields as a balanced sequence of events.

use delbin_core::layout::{Field, FieldId, Int, Scalar, Shape};
use delbin_core::program::{Action, Origin, Program, Step, Visit};

use crate::Error;
use crate::machine::{self, Data, Halt, Machine};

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
        start: u64,
        len: u64,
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
        self.0.read(&Origin::Own, start, &mut bytes)?;
        Ok(bytes)
    }
}

fn content(data: &Data<'_>, field: &Field, visit: &Visit) -> Result<Content, Halt> {
    Ok(match (visit, &field.shape) {
        (Visit::Begin(start), _) => Content::Group { start: data.position(start)? },
        (Visit::Scalar(slot, value), &Shape::Scalar { scalar, .. }) => {
            let bytes = data.extent(&Origin::Own, &slot.start, &slot.width)?;
            Content::Scalar { scalar, start: bytes.start, len: bytes.len, value: data.eval(value)? }
        }
        (Visit::Bytes(slice, fill), _) => {
            let bytes = data.slice(slice)?;
            Content::Bytes { start: bytes.start, len: bytes.len, fill: *fill }
        }
        (Visit::Let(Some(value)), &Shape::Let(scalar)) => Content::Let(scalar, data.eval(value)?),
        _ => Content::Unknown,
    })
}

/// Runs the program of [`Job::Visit`](delbin_core::Job::Visit), and gives the error in the data that ends it early.
pub(crate) fn walk<'a, E: From<Error>>(
    machine: &mut Machine<'a>,
    program: &Program,
    mut on_event: impl FnMut(Event<'a>, &mut Reader<'_, 'a>) -> Result<(), E>,
) -> Result<Option<Error>, E> {
    const ROOT: FieldId = FieldId::FIRST;
    let ty = machine.data.ty;
    let is_bits =
        |id: FieldId| matches!(&ty.fields[id].shape, Shape::Scalar { members, .. } if !members.is_empty());
    let mut open = vec![ROOT];
    let root =
        Entry { id: ROOT, field: ty.root(), indices: Vec::new(), content: Content::Group { start: 0 } };
    on_event(Event::Open(root), &mut Reader(&mut machine.data))?;

    let mut refusal = None;
    let mut show = |machine: &mut Machine<'a>, &Step { field: id, ref action }: &Step| {
        let (Action::Visit(visit), false) = (action, id == ROOT) else { return Ok(()) };
        let mut emit = |machine: &mut Machine<'a>, event| {
            refusal = on_event(event, &mut Reader(&mut machine.data)).err();
            if refusal.is_some() { Err(Halt::Io(Halt::Unknown.into())) } else { Ok(()) }
        };
        let field = &ty.fields[id];
        // `bits` has no end of its own.
        while open.pop_if(|last| is_bits(*last) && field.parent != Some(*last)).is_some() {
            emit(machine, Event::Close(None))?;
        }
        if let Visit::End(size) = &**visit {
            let size = machine.data.position(size).ok();
            return open.pop_if(|last| *last == id).map_or(Ok(()), |_| emit(machine, Event::Close(size)));
        }
        let content = match content(&machine.data, field, visit) {
            Err(Halt::Unknown) => Content::Unknown,
            content => content?,
        };
        let entry = Entry { id, field, indices: machine.indices(), content };
        if matches!(**visit, Visit::Begin(_)) || is_bits(id) {
            open.push(id);
            emit(machine, Event::Open(entry))
        } else {
            emit(machine, Event::Leaf(entry))
        }
    };
    let walked = machine.leniently(|machine| machine.observe(program, &mut show));
    refusal.map_or(Ok(()), Err)?;
    let (size, _) = walked?;
    for id in open.into_iter().rev() {
        let size = size.as_ref().ok().copied().filter(|_| id == ROOT);
        on_event(Event::Close(size), &mut Reader(&mut machine.data))?;
    }
    Ok(if let Err(Halt::Failed(error)) = size { Some(error) } else { None })
}
