//! CSV, as spreadsheets save it and as people type it.

use std::collections::BTreeMap;

use csv::{ReaderBuilder, StringRecord};
use delbin_core::layout::{List, Member, VariableType};

use super::rows::{Mistake, Row, gather, offset};

/// The headings that name no member, by their column.
type Spare = BTreeMap<usize, String>;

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

/// The member under each heading of the header row, and the headings that name none.
fn columns<'a>(headings: &StringRecord, list: &'a List) -> Result<(Vec<Option<&'a Member>>, Spare), String> {
    let (mut columns, mut spare) = (Vec::<Option<&Member>>::new(), Spare::new());
    for (index, heading) in headings.iter().map(str::trim).enumerate() {
        let column = member(list, heading);
        if column.is_some_and(|it| columns.iter().flatten().any(|other| std::ptr::eq(it, *other))) {
            return Err(format!("the column `{heading}` is there twice"));
        }
        spare.extend((column.is_none() && !heading.is_empty()).then(|| (index, heading.to_owned())));
        columns.push(column);
    }
    // While a member has no column, an unknown heading may be its name misspelt.
    match spare.values().next().filter(|_| columns.iter().flatten().count() < list.members.len()) {
        Some(heading) => {
            Err(format!("an item of {} has no `{heading}`; it has: {}", list.item.name, names(list)))
        }
        None => Ok((columns, spare)),
    }
}

fn names(list: &List) -> String {
    Vec::from_iter(list.members.iter().map(|it| &*it.item.name)).join(", ")
}

pub fn read(text: &str, list: &List, warn: impl Fn(&str)) -> Result<Vec<Row>, Mistake> {
    let no_header = || (0, format!("expected a header row that names the members: {}", names(list)));
    let (line, delimiter) = header(text, list).ok_or_else(no_header)?;
    let (start, (headings, _)) = (offset(text, line), records(line, delimiter).next().ok_or_else(no_header)?);
    let (columns, spare) = columns(&headings, list).map_err(|why| (start, why))?;
    spare.values().for_each(|heading| warn(&format!("the column `{heading}` is not used")));
    let is_comment = |record: &StringRecord, raw: &str| {
        raw.trim_start().starts_with('#') && record.len() == 1 && columns.len() > 1
    };
    let rows = records(&text[start + line.len()..], delimiter);
    let rows =
        gather(rows.filter(|(it, raw)| filled(it) > 0 && !is_comment(it, raw)).map(|(record, raw)| {
            let at = offset(text, raw);
            cells(&record, raw, &columns, &spare).map(|cells| (at, cells)).map_err(|why| (at, why))
        }))?;
    let last = rows.last().and_then(|(at, _)| text[*at..].split([char::from(delimiter), '\n']).next());
    if last.is_some_and(|cell| cell.trim().eq_ignore_ascii_case("total")) {
        warn(
            "the last row looks like a total, and is taken as an item; quote its first cell if that is meant",
        );
    }
    Ok(rows)
}

fn cells(
    record: &StringRecord,
    raw: &str,
    columns: &[Option<&Member>],
    spare: &Spare,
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
            None if cell.trim().is_empty() || spare.contains_key(&index) => {}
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
