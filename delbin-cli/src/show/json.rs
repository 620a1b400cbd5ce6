//! `inspect --json`.

use std::io::{self, Write};

use delbin_core::Layout;
use delbin_core::layout::{Bytes, FieldId, Int, Kind, Scalar, Shape, Type};
use delbin_interpreter::__private::{Content, Entry, Event, Ledger, Reader, Session, value_of};
use delbin_interpreter::Value;

use super::json_writer::Json;
use crate::report::Failure;

pub fn write(session: &mut Session<'_>, ledger: &Ledger, out: &mut dyn Write) -> Result<(), Failure> {
    let Session { layout, ty, .. } = *session;
    let mut json = Json::new(out);
    json.object("")?;
    json.value("ok", ledger.errors.is_empty())?;
    json.value("verified", session.is_complete(ledger) && ledger.errors.is_empty())?;

    // For each open field, whether it opened a container; and how deep the walk is in padding.
    let (mut open, mut in_padding) = (Vec::new(), 0usize);
    session.walk(|event, reader| {
        match event {
            Event::Open(entry) if in_padding > 0 || is_padding(&entry) => in_padding += 1,
            Event::Close(_) if in_padding > 0 => in_padding -= 1,
            Event::Leaf(entry) if in_padding > 0 || is_padding(&entry) => {}
            Event::Open(entry) => {
                open.push(!matches!(entry.field.shape, Shape::Match { .. }));
                match entry.field.shape {
                    Shape::Match { .. } => {}
                    Shape::Array { .. } => json.array(key(ty, &entry))?,
                    _ => json.object(key(ty, &entry))?,
                }
            }
            Event::Close(_) if open.pop() == Some(true) => json.close()?,
            Event::Close(_) => {}
            Event::Leaf(entry) => leaf(&mut json, layout, key(ty, &entry), &entry, reader)?,
        }
        Ok::<(), Failure>(())
    })?;

    json.array("errors")?;
    for error in &ledger.errors {
        json.object("")?;
        json.value("code", error.code.as_str())?;
        json.value("field", &error.field)?;
        json.value("offset", error.offset)?;
        json.value("message", error.message())?;
        json.close()?;
    }
    json.close()?;
    let unchecked: Vec<_> = ledger.not_made().map(|id| &ty.fields[id].path).collect();
    if !unchecked.is_empty() {
        json.value("unchecked", unchecked)?;
    }
    Ok(json.close()?)
}

fn is_padding(entry: &Entry<'_>) -> bool {
    entry.id != FieldId::FIRST && entry.field.kind == Kind::Padding
}

/// A field's name; an arm has that of its `match`.
fn key<'t>(ty: &'t Type, entry: &Entry<'_>) -> &'t str {
    let mut outward = std::iter::successors(Some(entry.id), |id| ty.fields[*id].parent);
    match outward.find(|id| !ty.fields[*id].item.name.is_empty()) {
        Some(FieldId::FIRST) | None => "fields",
        Some(id) => &ty.fields[id].item.name,
    }
}

pub(super) fn scalar(
    json: &mut Json<'_>,
    layout: &Layout,
    key: &str,
    scalar: Scalar,
    value: Int,
) -> io::Result<()> {
    match value_of(layout, scalar, value) {
        // JSON has no number for these.
        Value::Float(float) if !float.is_finite() => json.value(key, float.to_string()),
        Value::Float(float) if scalar.bits == 32 => json.value(key, float as f32),
        Value::Float(float) => json.value(key, float),
        Value::Bool(flag) => json.value(key, flag),
        Value::Name(name) => json.value(key, name),
        _ => json.literal(key, &value.to_string()),
    }
}

fn leaf(
    json: &mut Json<'_>,
    layout: &Layout,
    key: &str,
    entry: &Entry<'_>,
    reader: &mut Reader<'_, '_>,
) -> Result<(), Failure> {
    const PIECE: u64 = 64 << 10;
    let (mut at, end) = match entry.content {
        Content::Scalar { scalar: ty, value, .. } | Content::Let(ty, value) => {
            return Ok(scalar(json, layout, key, ty, value)?);
        }
        Content::Group { .. } | Content::Unknown => return Ok(json.value(key, ())?),
        Content::Bytes { start, len, .. } => (start, start + len),
    };
    let is_text = matches!(entry.field.shape, Shape::Array { bytes: Some(Bytes::CStr), .. });
    let mut next = || {
        let mut bytes = reader.read(at, (end - at).min(PIECE) as usize)?;
        if is_text && at + PIECE < end {
            // The next piece gets a character that this one may cut.
            let tail = bytes.iter().rev().take(4).position(|byte| *byte >= 0xC0);
            bytes.truncate(bytes.len() - tail.map_or(0, |back| back + 1));
        }
        at += bytes.len() as u64;
        let text =
            if is_text { String::from_utf8_lossy(&bytes).into_owned() } else { const_hex::encode(&bytes) };
        Ok((!bytes.is_empty()).then_some(text))
    };
    json.long_string(key, std::iter::from_fn(|| next().transpose()))
}
