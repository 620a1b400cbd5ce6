//! `delbin layout`: a struct's fields and inputs.

use std::io::{self, Write};

use delbin_core::Layout;
use delbin_core::layout::{Field, FieldId, Kind, Shape, Table, Type};
use delbin_core::program::Needs;

use super::columns::{self, BOLD, DIM, wrap};
use super::json_writer::Json;
use super::{docs, inputs};
use crate::text::{count, inert};

#[derive(Clone, Copy)]
struct Line<'a> {
    field: &'a Field,
    /// From the start of the struct, if that is constant.
    offset: Option<u64>,
    /// Whether the data decides that it is there, once its parent is.
    conditional: bool,
}

/// The fields worth a line. Plain elements are told by their array's type.
fn lines(ty: &Type) -> Vec<Line<'_>> {
    let mut all = Table::<FieldId, _>::from_iter([Some(Line {
        field: ty.root(),
        offset: Some(0),
        conditional: false,
    })]);
    for (id, field) in ty.fields.entries().skip(1) {
        let parent = field.parent.and_then(|parent| all[parent]);
        let line = parent.filter(|parent| is_worth_a_line(id, field, parent.field)).map(|parent| Line {
            field,
            offset: parent.offset.zip(field.offset).map(|(parent, own)| parent + own),
            conditional: field.present.is_none() && !matches!(parent.field.shape, Shape::Array { .. }),
        });
        all.push(line);
    }
    all.iter().skip(1).flatten().filter(|line| !line.field.is_run).copied().collect()
}

fn is_worth_a_line(id: FieldId, field: &Field, parent: &Field) -> bool {
    let Shape::Array { listed, element, count, .. } = &parent.shape else {
        return field.present != Some(false);
    };
    let plain = matches!(&field.shape, Shape::Scalar { members, .. } if members.is_empty());
    (id != *element || *count != Some(listed.len() as u64)) && (!plain || !field.covers.is_empty())
}

fn kind(field: &Field) -> &'static str {
    match (&field.shape, field.kind) {
        (Shape::Let(_), _) => "let",
        (_, Kind::Padding) => "padding",
        (_, Kind::Fixed) => "fixed",
        (_, Kind::Computed) => "computed",
        (_, Kind::Free) => "free",
    }
}

/// The lowest bit and the number of bits of a member of `bits`.
fn bits(field: &Field) -> Option<(u32, u32)> {
    if let Shape::Scalar { scalar, shift: Some(shift), .. } = field.shape {
        Some((shift, scalar.bits))
    } else {
        None
    }
}

pub fn table(layout: &Layout, ty: &Type, reading: &Needs, out: &mut dyn Write) -> io::Result<()> {
    let size = match ty.max_size {
        Some(max) if max == ty.min_size => count(max, "byte"),
        Some(max) => format!("{} to {max} bytes", ty.min_size),
        None => format!("{} or more", count(ty.min_size, "byte")),
    };
    writeln!(out, "{BOLD}{}{BOLD:#}: {size}\n", inert(&ty.item.name))?;
    let lines = lines(ty);
    let cells = lines.iter().map(|Line { field, offset, .. }| {
        let (offset, size) = match (bits(field), &field.shape) {
            (Some((shift, bits)), _) => (format!("bit {shift}"), count(bits.into(), "bit")),
            (_, Shape::Let(_)) => Default::default(),
            _ => {
                let relative = field.offset.map_or("varies".into(), |offset| format!("+{offset:#X}"));
                let offset = offset.map_or(relative, |offset| format!("{offset:#06X}"));
                (offset, field.size.map_or("varies".into(), |size| size.to_string()))
            }
        };
        [offset, size, kind(field).into(), inert(&field.path)]
    });
    let mut cells: Vec<_> = cells.collect();
    cells.insert(0, ["Offset", "Size", "Kind", "Field"].map(String::from));
    let widest = |column: usize| cells.iter().map(|row| row[column].len()).max().unwrap_or(0).min(28);
    let (a, b, c, d) = (widest(0), widest(1), widest(2), widest(3));
    let starts = cells
        .iter()
        .map(|[offset, size, kind, path]| format!("{offset:a$}  {size:>b$}  {kind:c$}  {path:d$}  "));
    let indent = a + b + c + d + 8;
    let room = columns::width().saturating_sub(indent).max(20);
    for (start, line) in starts.zip([None].into_iter().chain(lines.iter().map(Some))) {
        let Some(Line { field, conditional, .. }) = line else {
            writeln!(out, "{BOLD}{start}Type{BOLD:#}")?;
            continue;
        };
        let declared = declaration(field);
        // A path that is too long has the first line to itself.
        let mut start = start.as_str();
        if start.len() > indent {
            writeln!(out, "{}", std::mem::take(&mut start).trim_end())?;
        }
        for text in wrap(&declared, room) {
            writeln!(out, "{:indent$}{text}", std::mem::take(&mut start))?;
        }
        let notes = [(*conditional, "if present"), (field.overlay, "overlay")];
        let notes = notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.to_owned());
        for note in notes.chain(field.covers.iter().map(|covered| format!("covers {}", inert(covered)))) {
            wrap(&note, room)
                .iter()
                .try_for_each(|text| writeln!(out, "{:indent$}{DIM}{text}{DIM:#}", ""))?;
        }
    }
    inputs::table(layout, ty, reading, out)?;
    super::keys::table(ty, reading, out)
}

/// A field's type and initializer on one line.
fn declaration(field: &Field) -> String {
    let text = match (&field.shape, &field.initializer) {
        (Shape::Let(_), Some(value)) => format!("= {value}"),
        (_, Some(default)) if default.starts_with("@default") => format!("{} {default}", field.type_text),
        (_, Some(value)) => format!("{} = {value}", field.type_text),
        (_, None) => field.type_text.clone(),
    };
    inert(&text.split_whitespace().collect::<Vec<_>>().join(" "))
}

pub fn json(layout: &Layout, ty: &Type, reading: &Needs, out: &mut dyn Write) -> io::Result<()> {
    let mut json = Json::new(out);
    json.object("")?;
    json.value("name", &ty.item.name)?;
    json.value("size", ty.max_size.filter(|max| *max == ty.min_size))?;
    json.value("min_size", ty.min_size)?;
    json.value("max_size", ty.max_size)?;
    json.array("fields")?;
    for Line { field, offset, conditional } in lines(ty) {
        json.object("")?;
        json.value("name", &field.path)?;
        json.value("offset", offset)?;
        json.value("size", field.size)?;
        if let Some((shift, bits)) = bits(field) {
            json.value("bit", shift)?;
            json.value("bits", bits)?;
        }
        json.value("type", &field.type_text)?;
        json.value("endian", field.big.map(|big| if big { "big" } else { "little" }))?;
        json.value("kind", kind(field))?;
        json.value("initializer", &field.initializer)?;
        json.value("covers", &field.covers)?;
        json.value("conditional", conditional)?;
        json.value("overlay", field.overlay)?;
        json.value("docs", docs(&field.item, "\n"))?;
        json.close()?;
    }
    json.close()?;
    inputs::json(layout, ty, reading, &mut json)?;
    super::keys::json(ty, reading, &mut json)?;
    json.close()
}
