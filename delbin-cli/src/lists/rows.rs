//! Items as the text of a file has them.

use delbin_core::{Code, Source};
use delbin_interpreter::__private::Problem;
use delbin_interpreter::Error;

/// The most items of one list.
pub const MOST_ITEMS: usize = 1_000_000;

/// The byte of the text where something is wrong, and what.
pub type Mistake = (usize, String);

/// The byte of the text where an item starts, and its members.
pub type Row = (usize, Vec<(String, String)>);

/// Where a part of a text starts in it.
pub fn offset(text: &str, part: &str) -> usize {
    part.as_ptr().addr() - text.as_ptr().addr()
}

pub fn refuse(source: &Source, (at, why): Mistake) -> Error {
    let code = if why == too_many() { Code::Limit } else { Code::Syntax };
    Problem::new(code, format!("{}:{}: {why}", source.name, source.line_and_column(at).0)).into()
}

/// The text without the marks that old tools end a file with.
pub fn plain_text(text: &str) -> Result<&str, Mistake> {
    let text = text.trim_end_matches(['\u{1A}', '\0']);
    let why = "a zero byte: the file is binary, or UTF-16 with no byte order mark; save it as UTF-8";
    text.find('\0').map_or(Ok(text), |at| Err((at, why.into())))
}

/// Stops reading at the first item above the limit.
pub fn gather(rows: impl Iterator<Item = Result<Row, Mistake>>) -> Result<Vec<Row>, Mistake> {
    let counted = |(number, row): (usize, Result<Row, Mistake>)| match row? {
        (at, _) if number == MOST_ITEMS => Err((at, too_many())),
        row => Ok(row),
    };
    rows.enumerate().map(counted).collect()
}

pub fn too_many() -> String {
    format!("a list has at most {MOST_ITEMS} items")
}
