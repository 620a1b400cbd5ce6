//! Changing free fields of an image in place.

use delbin_core::layout::{Bytes, Kind, Literal, Scalar, Setter, Shape, Step};
use delbin_core::{Code, Layout};

use crate::Error;
use crate::error::Problem;
use crate::literal::{Reading, hex_bytes};
use crate::machine::{Halt, Machine};
use crate::walk::{Content, Entry, Event, walk};

/// A setter with its inputs.
pub(crate) struct Change<'a> {
    pub setter: &'a Setter,
    indices: Vec<u64>,
    value: Literal,
}

impl<'a> Change<'a> {
    /// Finds the field at `path`, and reads `text` as its value.
    pub fn new(layout: &Layout, machine: &mut Machine<'a>, path: &str, text: &str) -> Result<Self, Error> {
        let (ty, reading) = (machine.data.ty, Reading { layout, subject: path.to_owned(), text });
        let entry = machine.leniently(|machine| find(machine, path)).0?;
        let at_field =
            |problem: Problem| Error::from(Problem { span: Some(entry.field.item.span), ..problem });
        let setter = ty.accessors.setters.iter().find(|setter| setter.name == entry.id);
        let (setter, value) = match (setter.filter(|_| !is_placed(&entry)), entry.content, &entry.field.shape)
        {
            (Some(setter), Content::Bytes { len, .. }, Shape::Array { bytes: Some(holds), .. }) => {
                (setter, Literal::Bytes(content(&reading, *holds, len)?))
            }
            (Some(setter), _, Shape::Scalar { scalar, .. } | Shape::Let(scalar)) => {
                let value = reading.scalar(*scalar)?;
                reading.misfit(*scalar, value).map_or(Ok(()), |misfit| Err(at_field(misfit)))?;
                machine.warnings.extend(reading.doubt(*scalar));
                (setter, Literal::Int(value))
            }
            _ => {
                let problem =
                    Problem::new(Code::InvalidArgument, format!("cannot be set: {}", obstacle(&entry)));
                return Err(at_field(Problem { field: Some(path.into()), ..problem }));
            }
        };
        Ok(Self { setter, indices: entry.indices, value })
    }

    pub fn run(&self, machine: &mut Machine<'a>, steps: &[Step]) -> Result<(), Error> {
        if steps.is_empty() {
            return Ok(());
        }
        machine
            .leniently(|machine| machine.run(&machine.data.ty.accessors.locate))
            .0
            .or_else(|halt| if let Halt::Unknown = halt { Ok(0) } else { Err(halt) })?;
        for (register, index) in self.setter.indices.iter().zip(&self.indices) {
            machine.assign(*register, Some((*index).into()));
        }
        machine.data.argument = Some(self.value.clone());
        Ok(machine.resume(steps)?)
    }
}

/// One element of an array of bytes, if the path names one.
fn element<'a>(machine: &Machine<'a>, array: &Entry<'a>, path: &str) -> Option<Entry<'a>> {
    let (Shape::Array { listed, element, .. }, Content::Bytes { len, .. }) =
        (&array.field.shape, array.content)
    else {
        return None;
    };
    let index: u64 = path
        .strip_prefix(&array.path())?
        .strip_prefix('[')?
        .strip_suffix(']')?
        .parse()
        .ok()
        .filter(|index| *index < len)?;
    let fields = &machine.data.ty.fields;
    let is_named = |id: &&usize| {
        fields[**id].kind != Kind::Free || machine.data.ty.accessors.setters.iter().any(|it| it.name == **id)
    };
    let id = *listed.get(index as usize).filter(is_named).unwrap_or(element);
    let indices = array.indices.iter().copied().chain((id == *element).then_some(index)).collect();
    let content = if is_placed(array) { array.content } else { Content::Let(Scalar::BYTE, 0.into()) };
    Some(if is_placed(array) {
        Entry { indices, content, ..*array }
    } else {
        Entry { id, field: &fields[id], indices, content }
    })
}

fn is_placed(entry: &Entry<'_>) -> bool {
    matches!(entry.field.shape, Shape::Array { bytes: Some(Bytes::Placed), .. })
}

fn find<'a>(machine: &mut Machine<'a>, path: &str) -> Result<Entry<'a>, Error> {
    let (mut found, mut array) = (None, None);
    let outer = path.strip_suffix(']').and_then(|path| path.rsplit_once('[')).map(|(outer, _)| outer);
    let end = walk(machine, |event, _| {
        // The last of one path is a `match`'s arm, which is what holds the value.
        if let Event::Open(entry) | Event::Leaf(entry) = event
            && entry.id != 0
            && entry.field.path.len() <= path.len()
        {
            match entry.path() {
                own if own == path => found = Some(entry),
                own if Some(&*own) == outer => array = Some(entry),
                _ => {}
            }
        }
        Ok::<(), Error>(())
    })?;
    match (found.or_else(|| element(machine, &array?, path)), end) {
        (_, Err(Halt::Io(error) | Halt::Failed(error))) => Err(error),
        (Some(entry), _) => Ok(entry),
        (None, _) => {
            let mut paths = machine.data.ty.fields.iter().skip(1).map(|field| field.path.as_str());
            let problem = Problem::new(Code::UnknownName, format!("the image has no field `{path}`"));
            Err(match paths.clone().any(|known| known == path) {
                true => problem.help("the layout has it, but it is absent from this image"),
                false => problem.suggest(path, &mut paths),
            }
            .into())
        }
    }
}

/// Why a field has no setter.
fn obstacle(entry: &Entry<'_>) -> &'static str {
    match (&entry.field.shape, entry.field.kind, entry.content) {
        (Shape::Let(_), ..) => "it is a `let`, which takes no bytes",
        (_, _, Content::Group { .. }) => "it has members; set those one by one",
        (_, Kind::Fixed, _) => "the layout fixes its value",
        (_, Kind::Computed, _) => "sealing computes it",
        (_, Kind::Padding, _) => "it is padding",
        _ if is_placed(entry) => "it holds a section; build the image again",
        (_, _, Content::Unknown) => "its place depends on a missing input",
        _ => "the place or size of a field depends on it",
    }
}

/// The bytes meant for a field of `len` bytes: text or hex digits, as a prefix or the field says.
fn content(reading: &Reading<'_>, holds: Bytes, len: u64) -> Result<Vec<u8>, Error> {
    if let Some(text) = reading.text.strip_prefix("text:") {
        return Ok(text.into());
    }
    if let Some(text) = reading.text.strip_prefix("hex:") {
        return Reading { text, subject: reading.subject.clone(), layout: reading.layout }.bytes();
    }
    match (holds, hex_bytes(reading.text)) {
        (Bytes::Text | Bytes::CStr, _) | (Bytes::Unknown, None) => Ok(reading.text.into()),
        (Bytes::Unknown, Some(bytes)) if !bytes.is_empty() && reading.text.len() as u64 <= len => {
            let ambiguous = reading.refuse(Code::TypeMismatch, "could be text or hex digits");
            Err(ambiguous.help("put `text:` or `hex:` before it").into())
        }
        _ => reading.bytes(),
    }
}
