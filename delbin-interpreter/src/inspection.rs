//! What inspecting an image finds.

use std::io::{Read, Seek};
use std::ops::Range;

use delbin_core::layout::{FieldId, Int, Kind, Meaning, Scalar, Shape};

use crate::session::Session;
use crate::walk::{Content, Event};
use crate::{Error, Verdict, Warning};

/// The fields of an image, and the outcome of its checks.
#[derive(Clone, Debug)]
pub struct Inspection {
    fields: Vec<Field>,
    errors: Vec<Error>,
    warnings: Vec<Warning>,
    complete: bool,
}

/// A field, a member of one, an element or a `let`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Field {
    /// The way to it, such as `entries[2].len`.
    pub path: String,
    /// Its bytes in the image; `None` for a `let`, or where they are not known.
    pub range: Option<Range<u64>>,
    /// What it holds.
    pub value: Value,
    /// The outcome of its checks; `None` if it has none.
    pub verdict: Option<Verdict>,
}

/// What a field holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// An integer of an unsigned type, a BCD number, all of a `bits`, or an enum's value that has no name.
    Unsigned(u128),
    /// An integer of a signed type.
    Signed(i128),
    /// An `f32` or an `f64`.
    Float(f64),
    /// A `bool`. A byte above 1 is [`Unsigned`](Self::Unsigned).
    Bool(bool),
    /// The name of an enum's value.
    Name(String),
    /// An array of `u8` or a `cstr`: the bytes at [`Field::range`].
    Bytes,
    /// A struct or an array. Its members follow it.
    Members,
    /// It depends on a missing input, or is a `let` that has no value.
    Unknown,
}

/// A scalar's value as its type means it.
#[doc(hidden)]
pub fn value_of(layout: &delbin_core::Layout, scalar: Scalar, value: Int) -> Value {
    if let Meaning::Enum(id) = scalar.meaning
        && let Some((item, _)) = layout.enums[id].values.iter().find(|(_, known)| *known == value)
    {
        return Value::Name(item.name.clone());
    }
    match (scalar.meaning, value.to_i128()) {
        (Meaning::Bool, Some(bit @ 0..=1)) => Value::Bool(bit == 1),
        (Meaning::Float, _) if scalar.bits == 32 => Value::Float(f32::from_bits(value.low() as u32).into()),
        (Meaning::Float, _) => Value::Float(f64::from_bits(value.low() as u64)),
        (_, Some(value)) if scalar.signed || value < 0 => Value::Signed(value),
        (_, None) if value.is_negative() => Value::Unknown,
        _ => Value::Unsigned(value.low()),
    }
}

impl Inspection {
    pub(crate) fn collect<'a>(mut session: Session<'a>, image: impl Read + Seek + 'a) -> Result<Self, Error> {
        session.open(image)?;
        let ledger = session.check()?;
        let layout = session.layout;
        let mut fields: Vec<Field> = Vec::new();
        // For each open field: where it is listed and where it starts, if its end is still to be learnt.
        let mut open: Vec<Option<(usize, u64)>> = Vec::new();
        session.walk(|event, _| {
            let (Event::Open(entry) | Event::Leaf(entry)) = &event else {
                if let (Some(Some((index, start))), Event::Close(Some(size))) = (open.pop(), event) {
                    fields[index].range = Some(start..start + size);
                }
                return Ok::<(), Error>(());
            };
            let listed = entry.id != FieldId::FIRST
                && entry.field.kind != Kind::Padding
                && !matches!(entry.field.shape, Shape::Match { .. });
            if let Event::Open(_) = event {
                open.push(match entry.content {
                    Content::Group { start } if listed => Some((fields.len(), start)),
                    _ => None,
                });
            }
            let (range, value) = match entry.content {
                Content::Scalar { scalar, start, len, value } => {
                    (Some(start..start + len), value_of(layout, scalar, value))
                }
                Content::Bytes { start, len, .. } => (Some(start..start + len), Value::Bytes),
                Content::Let(scalar, value) => (None, value_of(layout, scalar, value)),
                Content::Group { .. } => (None, Value::Members),
                Content::Unknown => (None, Value::Unknown),
            };
            let verdict = ledger.verdict(entry.id, &entry.indices);
            fields.extend(listed.then(|| Field { path: entry.path(), range, value, verdict }));
            Ok(())
        })?;
        let complete = session.is_complete(&ledger);
        session.advise()?;
        let warnings = session.take_warnings().into_iter().map(Warning).collect();
        Ok(Self { fields, complete, warnings, errors: ledger.errors.into_iter().map(Error::from).collect() })
    }

    /// Whether every check was made, and passed.
    pub fn is_verified(&self) -> bool {
        self.complete && self.errors.is_empty()
    }

    /// The fields in order, each before its members, up to the first whose place is invalid. Padding and
    /// absent fields are left out.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// The field with that path.
    pub fn field(&self, path: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.path == path)
    }

    /// What is doubtful, such as a false `@warn`, or an input that differs from the image's copy.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The checks that failed. Checking ends at the thousandth.
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }
}
