//! Changing free fields of an image in place.

use delbin_core::layout::{Bytes, FieldId, Int, Kind, Meaning, Origin, Shape, Type};
use delbin_core::{Code, Layout};

use crate::Error;
use crate::data::Extent;
use crate::error::Problem;
use crate::literal::{Reading, hex_bytes};
use crate::machine::{Halt, Machine};
use crate::walk::{Content, Entry, Event, walk};

/// Sets each field, named by its path, to the value that the text spells.
pub(crate) fn apply(
    layout: &Layout,
    machine: &mut Machine<'_>,
    changes: &[(&str, &str)],
) -> Result<(), Error> {
    let ty = machine.data.ty;
    for (path, text) in changes {
        let reading = Reading { layout, subject: (*path).to_owned(), text };
        let entry = find(machine, path)?;
        let setter = ty.accessors.setters.iter().find(|setter| setter.name == entry.id);
        match (&entry.field.shape, setter.and_then(|setter| Some((setter.target, setter.transform?)))) {
            (&Shape::Let(scalar), Some((target, (scale, bias)))) => {
                let scaled = reading.scalar(scalar)?.checked_mul(i32::from(scale).into());
                let value = scaled.and_then(|scaled| scaled.checked_add(bias));
                let text = &value.ok_or_else(|| reading.refuse(Code::Overflow, "is too large"))?.to_string();
                let target = find(machine, &crate::machine::path(&ty.fields[target], &entry.indices))?;
                set(
                    machine,
                    &target,
                    &Reading { subject: format!("{path} sets {}", target.path()), text, layout },
                )?;
            }
            _ => set(machine, &entry, &reading)?,
        }
    }
    Ok(())
}

fn find<'a>(machine: &mut Machine<'a>, path: &str) -> Result<Entry<'a>, Error> {
    let mut found = None;
    let end = walk(machine, |event, _| {
        // The last of one path is a `match`'s arm, which is what holds the value.
        if let Event::Open(entry) | Event::Leaf(entry) = event
            && entry.id != 0
            && entry.field.path.len() <= path.len()
            && entry.path() == path
        {
            found = Some(entry);
        }
        Ok::<(), Error>(())
    })?;
    match (found, end) {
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

/// Why a field cannot be set.
fn obstacle(ty: &Type, id: FieldId, content: Content) -> Option<&'static str> {
    let field = &ty.fields[id];
    Some(match (&field.shape, field.kind, content) {
        (Shape::Let(_), ..) => "it is a `let`, which takes no bytes",
        (_, _, Content::Group { .. }) => "it has members; set those one by one",
        (_, Kind::Fixed, _) => "the layout fixes its value",
        (_, Kind::Computed, _) => "sealing computes it",
        (_, Kind::Padding, _) => "it is padding",
        (Shape::Array { bytes: Some(Bytes::Placed), .. }, ..) => "it holds a section; build the image again",
        _ if !field.settable => "the place or size of a field depends on it",
        (_, _, Content::Unknown) => "its place depends on a missing input",
        _ => return None,
    })
}

fn set(machine: &mut Machine<'_>, entry: &Entry<'_>, reading: &Reading<'_>) -> Result<(), Error> {
    let at_field = |problem: Problem| Error::from(Problem { span: Some(entry.field.item.span), ..problem });
    if let Some(why) = obstacle(machine.data.ty, entry.id, entry.content) {
        let problem = Problem::new(Code::InvalidArgument, format!("cannot be set: {why}"));
        return Err(at_field(Problem { field: Some(entry.path()), ..problem }));
    }
    match (entry.content, &entry.field.shape) {
        (Content::Scalar { scalar, cell, .. }, _) => {
            let value = reading.scalar(scalar)?;
            // `uint(n)` is as wide as this image makes it.
            let stored =
                delbin_core::layout::Scalar { bits: scalar.bits.min(8 * cell.width as u32), ..scalar };
            reading.misfit(stored, value).map_or(Ok(()), |misfit| Err(at_field(misfit)))?;
            let encode = if scalar.meaning == Meaning::Bcd { Int::to_bcd } else { |value| value };
            machine.store(cell, encode(value))?;
        }
        (Content::Bytes { start, len, fill }, Shape::Array { bytes: Some(holds), .. }) => {
            let bytes = content(reading, *holds, len)?;
            let Some(left) = len.checked_sub(bytes.len() as u64) else {
                let why = format!("is {} bytes, and the field holds {len}", bytes.len());
                return Err(at_field(reading.refuse(Code::TooLong, &why)));
            };
            machine.data.write(start, &bytes)?;
            machine
                .fill(Extent { origin: &Origin::Own, start: start + bytes.len() as u64, len: left }, fill)?;
        }
        _ => return Err(at_field(reading.refuse(Code::TypeMismatch, "does not suit the field"))),
    }
    Ok(())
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
