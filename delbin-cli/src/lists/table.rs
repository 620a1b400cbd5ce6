//! CSV, as spreadsheets save it and as people type it.

use csv::{ReaderBuilder, StringRecord};
use delbin_core::layout::{List, Member, VariableType};

use super::rows::{Mistake, Row, gather, offset};

/// How many lines may stand above the header row.
const ABOVE: usize = 100;

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = (StringRecord, &str)> {
    let mut builder = ReaderBuilder::new();
    let mut reader =
        builder.has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    std::iter::from_fn(move || {
        let (mut record, start) = (StringRecord::new(), reader.position().byte() as usize);
        // Text in memory, with rows of any length, gives no error.
        reader.read_record(&mut record).ok().filter(|is_read| *is_read)?;
        Some((record, text[start..reader.position().byte() as usize].trim_start_matches('\n')))
    })
}

/// The member that a heading names, in any case and with a space or `-` for `_`.
fn member<'a>(list: &'a List, heading: &str) -> Option<&'a Member> {
    let name =
        heading.trim_matches(|c: char| c.is_whitespace() || "#\"".contains(c)).replace([' ', '-'], "_");
    let exact = list.members.iter().find(|it| it.item.name == name);
    exact.or_else(|| list.members.iter().find(|it| it.item.name.eq_ignore_ascii_case(&name)))
}

fn filled(record: &StringRecord) -> usize {
    record.iter().filter(|cell| !cell.trim().is_empty()).count()
}

/// The header row and its delimiter. Only titles and comments may stand above it.
fn header<'a>(text: &'a str, list: &List) -> Option<(&'a str, u8)> {
    let first = |delimiter| {
        for line in text.split_inclusive('\n').take(ABOVE) {
            let Some((record, _)) = records(line, delimiter).next() else { continue };
            let named = record.iter().filter(|cell| member(list, cell).is_some()).count();
            let is_comment = line.trim_start().starts_with('#');
            if named > 0 && !(is_comment && named < filled(&record).max(2)) {
                return Some((named, line, delimiter));
            } else if filled(&record) > 1 && !is_comment {
                break;
            }
        }
        None
    };
    // A tie means one column, and goes to the comma.
    let best = b"|\t;,".iter().copied().filter_map(first).max_by_key(|(named, ..)| *named)?;
    Some((best.1, best.2))
}

pub fn read(text: &str, list: &List) -> Result<Vec<Row>, Mistake> {
    let names = Vec::from_iter(list.members.iter().map(|it| &*it.item.name));
    let no_header = || (0, format!("expected a header row that names the members: {}", names.join(", ")));
    let (line, delimiter) = header(text, list).ok_or_else(no_header)?;
    let (start, mut columns) = (offset(text, line), Vec::<Option<&Member>>::new());
    for heading in records(line, delimiter).next().ok_or_else(no_header)?.0.iter().map(str::trim) {
        let (column, list) = (member(list, heading), &list.item.name);
        if column.is_none() && !heading.is_empty() {
            return Err((
                start,
                format!("an item of {list} has no `{heading}`; it has: {}", names.join(", ")),
            ));
        } else if column.is_some_and(|it| columns.iter().flatten().any(|other| std::ptr::eq(it, *other))) {
            return Err((start, format!("the column `{heading}` is there twice")));
        }
        columns.push(column);
    }
    let is_comment = |record: &StringRecord, raw: &str| {
        raw.trim_start().starts_with('#') && record.len() == 1 && columns.len() > 1
    };
    let rows = records(&text[start + line.len()..], delimiter);
    gather(rows.filter(|(record, raw)| filled(record) > 0 && !is_comment(record, raw)).map(
        |(record, raw)| {
            let at = offset(text, raw);
            cells(&record, raw, &columns).map(|cells| (at, cells)).map_err(|why| (at, why))
        },
    ))
}

fn cells(
    record: &StringRecord,
    raw: &str,
    columns: &[Option<&Member>],
) -> Result<Vec<(String, String)>, String> {
    if raw.trim_start().starts_with('#') {
        return Err(
            "the row starts with `#`; remove it if it is a comment, or else quote its first cell".into()
        );
    }
    let is_heading = |(cell, column): (&str, &Option<&Member>)| {
        column.is_none_or(|it| it.item.name.eq_ignore_ascii_case(cell.trim_start_matches('\u{FEFF}').trim()))
    };
    if record.len() == columns.len() && columns.len() > 1 && record.iter().zip(columns).all(is_heading) {
        return Err("the header row is there twice".into());
    }
    let (mut cells, mut rest) = (Vec::new(), raw);
    for (index, cell) in record.iter().enumerate() {
        // The reader does not say which cells had quotes, and lets wrong ones pass.
        let is_quoted = rest.starts_with('"');
        let written = if is_quoted { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell.to_owned() };
        let after = rest.strip_prefix(&written).filter(|_| is_quoted || !cell.trim_start().starts_with('"'));
        let why = || format!("cell {} has a quote that is not closed, or text outside its quotes", index + 1);
        rest = after.ok_or_else(why)?.get(1..).unwrap_or_default();
        let cell = if is_quoted { cell } else { cell.trim() };
        match columns.get(index).copied().flatten() {
            None if cell.trim().is_empty() => {}
            None => return Err(format!("cell {}, `{cell}`, is under no heading", index + 1)),
            Some(member) if cell.is_empty() && !may_be_empty(member) => {}
            Some(member) => cells.push((member.item.name.clone(), cell.into())),
        }
    }
    Ok(cells)
}

/// Whether an empty cell is the member's value, and not its absence.
fn may_be_empty(member: &Member) -> bool {
    let is_text = matches!(member.ty, VariableType::Text | VariableType::Bytes(None));
    is_text && member.default.is_none() && !member.is_section
}
