//! Fields beside their bytes: `inspect`, and what `build` shows a terminal.

use std::io::Write;
use std::iter::successors;

use anstyle::Style;
use delbin_core::Layout;
use delbin_core::layout::{Field, FieldId, Kind, Shape, Type};
use delbin_interpreter::__private::{Content, Entry, Event, Ledger, Reader, Session};
use delbin_interpreter::Verdict;

use super::columns::{self, BAD, BOLD, DIM, DOUBTFUL, GOOD, wrap};
use super::value;
use crate::report::Failure;
use crate::text::{count, inert};

const BYTES_IN_ROW: u64 = 8;
const BYTES_WIDTH: usize = 3 * BYTES_IN_ROW as usize - 1;
/// Without `--all`: the rows of one field, the elements of one array, and the bytes looked at for text.
const MOST_ROWS: u64 = 4;
const MOST_ELEMENTS: u64 = 16;
const MOST_TEXT: u64 = 256;

/// An open field.
struct Level {
    is_array: bool,
    /// The indentation of its members.
    depth: usize,
    members: u64,
    hidden: bool,
}

struct Row {
    /// The first byte, and how many.
    bytes: Option<(u64, u64)>,
    label: String,
    verdict: Option<Verdict>,
    value: String,
    style: Style,
}

struct Table<'a> {
    layout: &'a Layout,
    ty: &'a Type,
    ledger: Option<&'a Ledger>,
    all: bool,
    out: &'a mut dyn Write,
    width: usize,
    digits: usize,
    name_width: usize,
    open: Vec<Level>,
    /// The end of the furthest field so far.
    reached: u64,
    passed: u64,
    not_made: u64,
}

/// Shows the session's open image; with a ledger, its checks too.
pub fn write(
    session: &mut Session<'_>,
    ledger: Option<&Ledger>,
    all: bool,
    out: &mut dyn Write,
) -> Result<(), Failure> {
    let Session { layout, ty, .. } = *session;
    let width = columns::width();
    let rest = session.rest().map(|section| &*section.item.name);
    let name_width = name_width(ty).min(width - 58).max(8);
    let (open, reached, passed, not_made) = Default::default();
    let mut table =
        Table { layout, ty, ledger, all, out, width, digits: 0, name_width, open, reached, passed, not_made };
    session.walk(|event, reader| match event {
        Event::Open(entry) if entry.id == FieldId::FIRST => table.heading(&entry, reader),
        Event::Open(entry) => table.field(&entry, true, reader),
        Event::Leaf(entry) => table.field(&entry, false, reader),
        Event::Close(size) if table.open.len() == 1 => table.ending(size, rest, reader),
        Event::Close(_) => table.close(),
    })
}

fn name_width(ty: &Type) -> usize {
    let depth = |field: &Field| successors(field.parent, |id| ty.fields[*id].parent).count() - 1;
    ty.fields.iter().skip(1).map(|field| 2 * depth(field) + field.item.name.len().max(4)).max().unwrap_or(0)
}

impl Table<'_> {
    fn heading(&mut self, root: &Entry<'_>, reader: &mut Reader<'_, '_>) -> Result<(), Failure> {
        self.digits = format!("{:X}", reader.size()).len().max(4);
        self.open.push(Level { is_array: false, depth: 0, members: 0, hidden: false });
        self.tally(root);
        let (offset, name) = (self.digits + 2, self.name_width);
        let titles = format!("{:offset$}  {:BYTES_WIDTH$}  {:name$}   Value", "Offset", "Bytes", "Field");
        Ok(writeln!(self.out, "{BOLD}{titles}{BOLD:#}")?)
    }

    fn tally(&mut self, entry: &Entry<'_>) -> Option<Verdict> {
        let verdict = self.ledger?.verdict(entry.id, &entry.indices);
        self.passed += u64::from(verdict == Some(Verdict::Passed));
        self.not_made += u64::from(verdict == Some(Verdict::NotMade));
        verdict
    }

    fn field(&mut self, entry: &Entry<'_>, opens: bool, reader: &mut Reader<'_, '_>) -> Result<(), Failure> {
        let (field, verdict) = (entry.field, self.tally(entry));
        let Some(parent) = self.open.last_mut() else { return Ok(()) };
        let (index, depth, in_array) = (parent.members, parent.depth, parent.is_array);
        parent.members += 1;
        let hidden = parent.hidden || in_array && index >= MOST_ELEMENTS && !self.all;
        let is_match = matches!(field.shape, Shape::Match { .. });
        if opens {
            let is_array = matches!(field.shape, Shape::Array { .. });
            self.open.push(Level { is_array, depth: depth + usize::from(!is_match), members: 0, hidden });
        }
        let is_member = matches!(field.shape, Shape::Scalar { shift: Some(_), .. });
        let bytes = match entry.content {
            Content::Group { start } => Some((start, 0)),
            Content::Scalar { start, len, .. } if !is_member => Some((start, len)),
            Content::Bytes { start, len, .. } => Some((start, len)),
            _ => None,
        };
        if let Some((start, len)) = bytes {
            if !hidden {
                self.gap(start, "", reader)?;
            }
            self.reached = self.reached.max(start + len);
        }
        // A `match` is shown as its arm.
        if (hidden || is_match) && verdict != Some(Verdict::Failed) {
            return Ok(());
        }
        let label = match (hidden, in_array) {
            (true, _) => entry.path(),
            (false, true) => format!("{:1$}[{index}]", "", 2 * depth),
            (false, false) => format!("{:2$}{}", "", self.name(entry), 2 * depth),
        };
        let (value, style) = match entry.content {
            Content::Scalar { scalar, value, .. } | Content::Let(scalar, value) => {
                (value::scalar(self.layout, scalar, value, value::is_pattern(field, value)), Style::new())
            }
            Content::Bytes { start, len, fill } => {
                let holds = if let Shape::Array { bytes, .. } = field.shape { bytes } else { None };
                let head = reader.read(start, len.min(MOST_TEXT) as usize)?;
                (value::bytes(&head, len, fill, holds), Style::new())
            }
            Content::Group { .. } => (inert(&without_long_arguments(&field.type_text)), DIM),
            Content::Unknown => ("unknown".into(), DOUBTFUL),
        };
        let style = if field.kind == Kind::Padding { DIM } else { style };
        self.row(&Row { bytes, label: inert(&label), verdict, value, style }, reader)?;
        self.errors(entry.id, &entry.indices)
    }

    /// A field's name; an arm has that of its `match`, which may be an element.
    fn name(&self, entry: &Entry<'_>) -> String {
        if !entry.field.item.name.is_empty() {
            return entry.field.item.name.clone();
        }
        let path = entry.path();
        let start = if path.ends_with(']') { path.rfind('[') } else { path.rfind('.').map(|dot| dot + 1) };
        path[start.unwrap_or(0)..].to_owned()
    }

    /// Shows the bytes before `until` that no field has shown.
    fn gap(&mut self, until: u64, label: &str, reader: &mut Reader<'_, '_>) -> Result<(), Failure> {
        let (start, until) = (self.reached, until.min(reader.size()));
        if until <= start {
            return Ok(());
        }
        self.reached = until;
        let len = until - start;
        let value = value::bytes(&reader.read(start, len.min(MOST_TEXT) as usize)?, len, 0, None);
        let row = Row { bytes: Some((start, len)), label: inert(label), verdict: None, value, style: DIM };
        self.row(&row, reader)
    }

    fn row(&mut self, row: &Row, reader: &mut Reader<'_, '_>) -> Result<(), Failure> {
        let Row { label, style, .. } = row;
        let (mark, colour) = match row.verdict {
            Some(Verdict::Passed) => ('✓', GOOD),
            Some(Verdict::Failed) => ('✗', BAD),
            Some(_) => ('?', DOUBTFUL),
            None => (' ', *style),
        };
        let (start, len) = row.bytes.unwrap_or_default();
        let rows = len.div_ceil(BYTES_IN_ROW);
        let shown = if self.all || rows <= MOST_ROWS { rows } else { MOST_ROWS / 2 };
        let (digits, name) = (self.digits, self.name_width);
        let room = self.width.saturating_sub(digits + BYTES_WIDTH + name + 9);
        // A label that is too long has the first line to itself.
        let mut values = if label.len() > name { vec![""] } else { Vec::new() };
        let first_value = values.len() as u64;
        values.extend(wrap(&row.value, room));
        for line in 0..(shown + u64::from(shown < rows)).max(values.len() as u64) {
            let at = start + line * BYTES_IN_ROW;
            let placed = line < shown || line == 0 && row.bytes.is_some();
            let offset = if placed { format!("0x{at:0digits$X}") } else { " ".repeat(digits + 2) };
            let bytes = if line < shown {
                let bytes = reader.read(at, (start + len - at).min(BYTES_IN_ROW) as usize)?;
                bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(" ")
            } else {
                (if line == shown && shown < rows { "..." } else { "" }).into()
            };
            let (label, mark) =
                (if line == 0 { label } else { "" }, if line == first_value { mark } else { ' ' });
            write!(self.out, "{DIM}{offset}{DIM:#}  {colour}")?;
            match values.get(line as usize) {
                None => writeln!(self.out, "{bytes}{colour:#}")?,
                Some(&"") => writeln!(self.out, "{bytes:BYTES_WIDTH$}{colour:#}  {style}{label}{style:#}")?,
                Some(value) => writeln!(
                    self.out,
                    "{bytes:BYTES_WIDTH$}{colour:#}  {style}{label:name$}{style:#} {colour}{mark}{colour:#} {style}{value}{style:#}"
                )?,
            }
        }
        Ok(())
    }

    fn errors(&mut self, id: FieldId, indices: &[u64]) -> Result<(), Failure> {
        let indent = self.digits + 4;
        for error in self.ledger.iter().flat_map(|ledger| ledger.errors_of(id, indices)) {
            let text = inert(&error.why);
            let evidence = error.evidence.as_deref().unwrap_or_default();
            // Long values go one above the other, to be compared.
            let apart = evidence.len() > self.width - indent;
            let sides = if apart { evidence.split([' ', ',']).collect() } else { vec![evidence] };
            for line in [&*text].into_iter().chain(sides).flat_map(|text| wrap(text, self.width - indent)) {
                if !line.is_empty() {
                    writeln!(self.out, "{:indent$}{BAD}{line}{BAD:#}", "")?;
                }
            }
        }
        Ok(())
    }

    fn close(&mut self) -> Result<(), Failure> {
        if let Some(Level { is_array: true, hidden: false, members, depth }) = self.open.pop()
            && members > MOST_ELEMENTS
            && !self.all
        {
            let indent = self.digits + BYTES_WIDTH + 6 + 2 * depth.min(4);
            let more = members - MOST_ELEMENTS;
            writeln!(self.out, "{:indent$}{DIM}... {more} more (--all){DIM:#}", "")?;
        }
        Ok(())
    }

    fn ending(
        &mut self,
        size: Option<u64>,
        rest: Option<&str>,
        reader: &mut Reader<'_, '_>,
    ) -> Result<(), Failure> {
        self.gap(size.unwrap_or(0), "", reader)?;
        let label = rest.unwrap_or(if size.is_some() { "(after)" } else { "(unread)" });
        self.gap(reader.size(), label, reader)?;
        self.errors(FieldId::FIRST, &[])?;
        let Some(ledger) = self.ledger else { return Ok(()) };
        let size = count(size.unwrap_or(reader.size()), "byte");
        write!(self.out, "\n{}, {size}:", inert(&self.ty.item.name))?;
        let counts = [
            (self.passed, GOOD, "✓", "passed"),
            (ledger.errors.len() as u64, BAD, "✗", "failed"),
            // Fields that were not reached have checks too.
            (self.not_made.max(ledger.not_made().count() as u64), DOUBTFUL, "?", "not made"),
        ];
        for (count, style, mark, what) in counts.iter().filter(|(count, ..)| *count > 0) {
            write!(self.out, "  {style}{mark} {count} {what}{style:#}")?;
        }
        let is_unchecked = counts.iter().all(|(count, ..)| *count == 0);
        Ok(writeln!(self.out, "{}", if is_unchecked { " no checks" } else { "" })?)
    }
}

/// They would stand beside each element, and hide its values.
fn without_long_arguments(text: &str) -> String {
    let (mut depth, open) = (0, text.find('(').unwrap_or(text.len()));
    let close = text[open..].find(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0
    });
    match close {
        Some(len @ 60..) => format!("{}(..{}", &text[..open], &text[open + len..]),
        // The text was cut short.
        None if depth > 0 => {
            format!("{}(..){}", &text[..open], "; ..]".repeat(text[..open].matches('[').count()))
        }
        _ => text.into(),
    }
}
