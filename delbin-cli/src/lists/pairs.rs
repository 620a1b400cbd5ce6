//! `name=value` lines, as mkenvimage reads them: nothing is trimmed or unquoted.

use super::rows::{Mistake, Row, gather, offset};

pub fn read(text: &str) -> Result<Vec<Row>, Mistake> {
    let mut lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    gather(std::iter::from_fn(|| {
        let line = lines.find(|line| !line.trim().is_empty() && !line.trim().starts_with('#'))?;
        let at = offset(text, line);
        let Some((name, value)) = line.split_once('=').filter(|(name, _)| !name.is_empty()) else {
            return Some(Err((at, "expected name=value (a table needs the extension .csv or .json)".into())));
        };
        if name.contains(|c: char| c.is_whitespace() || c == '\u{FEFF}') {
            return Some(Err((at, format!("the name `{name}` has a space; write name=value with none"))));
        }
        let mut value = value.to_owned();
        while value.ends_with('\\') {
            let Some(next) = lines.next() else {
                return Some(Err((at, format!("the value of {name} ends with `\\`, and no line follows"))));
            };
            value.pop();
            value.extend(["\n", next]);
        }
        Some(Ok((at, vec![("name".into(), name.into()), ("value".into(), value)])))
    }))
}
