//! Items as the text of a file has them.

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
