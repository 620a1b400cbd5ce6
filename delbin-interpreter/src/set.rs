//! Changing free fields of an image in place.

use delbin_core::layout::{Bytes, FieldId, Kind, Literal, Scalar, Shape, TypeId};
use delbin_core::program::Program;
use delbin_core::{Change, Code, Job, Layout};

use crate::Error;
use crate::error::Problem;
use crate::literal::{Reading, hex_bytes};
use crate::machine::Machine;
use crate::walk::{Content, Entry, Event, walk};

/// A setter with its inputs.
pub(crate) struct Setting {
    pub change: Change,
    indices: Vec<u64>,
    value: Literal,
}

impl Setting {
    /// Finds the field that is the reading's subject, and reads its value.
    pub fn new(machine: &mut Machine<'_>, ty: TypeId, reading: &Reading<'_>) -> Result<Self, Error> {
        let entry = find(machine, reading.layout, ty, &reading.subject)?;
        let at_field = |problem| Error::from(Problem { span: Some(entry.field.item.span), ..problem });
        let change = reading.layout.change(ty, entry.id)?.filter(|_| !is_placed(&entry));
        let (change, value) = match (change, entry.content, &entry.field.shape) {
            (Some(change), Content::Bytes { len, .. }, Shape::Array { bytes: Some(holds), .. }) => {
                (change, Literal::Bytes(content(reading, *holds, len)?))
            }
            (Some(change), _, Shape::Scalar { scalar, .. } | Shape::Let(scalar)) => {
                let value = reading.scalar(*scalar)?;
                reading.misfit(*scalar, value).map_or(Ok(()), |misfit| Err(at_field(misfit)))?;
                machine.warnings.extend(reading.doubt(*scalar));
                (change, Literal::Int(value))
            }
            _ => {
                let problem =
                    Problem::new(Code::InvalidArgument, format!("cannot be set: {}", obstacle(&entry)));
                return Err(at_field(Problem { field: Some(reading.subject.clone()), ..problem }));
            }
        };
        Ok(Self { change, indices: entry.indices, value })
    }

    /// Runs one of the programs of its change.
    pub fn run(&self, machine: &mut Machine<'_>, program: &Program) -> Result<(), Error> {
        for (local, index) in self.change.indices.iter().zip(&self.indices) {
            machine.data.define(local, (*index).into());
        }
        machine.data.argument = Some(self.value.clone());
        Ok(machine.run(program).map(drop)?)
    }
}

/// The index that a path ends with, and the path before it.
fn split_index(path: &str) -> Option<(&str, u64)> {
    let (outer, index) = path.strip_suffix(']')?.rsplit_once('[')?;
    Some((outer, index.parse().ok()?))
}

fn is_placed(entry: &Entry<'_>) -> bool {
    matches!(entry.field.shape, Shape::Array { bytes: Some(Bytes::Placed), .. })
}

fn find<'a>(machine: &mut Machine<'a>, layout: &Layout, ty: TypeId, path: &str) -> Result<Entry<'a>, Error> {
    let fields = &machine.data.ty.fields;
    let indexed = split_index(path);
    let (mut found, mut array) = (None, None);
    let damage = walk(machine, layout.program(ty, Job::Visit)?, |event, _| {
        // The last of one path is a `match`'s arm, which is what holds the value.
        if let Event::Open(entry) | Event::Leaf(entry) = event
            && entry.id != FieldId::FIRST
            && entry.field.path.len() <= path.len()
        {
            match (entry.path(), indexed) {
                (own, _) if own == path => found = Some(entry),
                (own, Some((outer, index))) if own == outer => array = Some((entry, index)),
                _ => {}
            }
        }
        Ok::<(), Error>(())
    })?;
    damage.map_or(Ok(()), Err)?;
    // The walk does not show the elements of an array of bytes.
    if let (None, Some((mut array, index))) = (&found, array)
        && let (Shape::Array { listed, element, .. }, Content::Bytes { len, .. }) =
            (&array.field.shape, array.content)
        && index < len
    {
        if is_placed(&array) {
            return Ok(array);
        }
        let id = match listed.get(index as usize) {
            Some(&id) if fields[id].kind != Kind::Free || layout.change(ty, id)?.is_some() => id,
            _ => *element,
        };
        array.indices.extend((id == *element).then_some(index));
        return Ok(Entry { id, field: &fields[id], content: Content::Let(Scalar::BYTE, 0.into()), ..array });
    }
    found.ok_or_else(|| {
        let paths = fields.iter().skip(1).map(|field| field.path.as_str());
        let problem = Problem::new(Code::UnknownName, format!("the image has no field `{path}`"));
        match paths.clone().any(|known| known == path) {
            true => problem.help("the layout has it, but it is absent from this image").into(),
            false => problem.suggest(path, paths).into(),
        }
    })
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
