//! Help for a path whose index lies past the end of its array.

use delbin_core::layout::{FieldId, Shape};
use delbin_interpreter::__private::{Content, Event, Session};
use delbin_interpreter::Error;

use crate::text::count;

/// How many elements that array has in the open image. `None` if the path is wrong in another way.
pub fn help(session: &mut Session<'_>, path: &str) -> Option<String> {
    // The innermost array on the way so far, the index into it, and the elements that it has shown.
    let mut innermost = None::<(String, u64, u64)>;
    let walked = session.walk(|event, _| {
        let (Event::Open(entry) | Event::Leaf(entry)) = event else { return Ok::<(), Error>(()) };
        let own = entry.path();
        if let Some((array, _, len)) = &mut innermost {
            *len += u64::from(index_into(array, &own) == Some(*len));
        }
        let is_array = entry.id != FieldId::FIRST && matches!(entry.field.shape, Shape::Array { .. });
        if let Some(index) = index_into(&own, path).filter(|_| is_array) {
            innermost = match entry.content {
                Content::Bytes { len, .. } => Some((own, index, len)),
                Content::Group { .. } => Some((own, index, 0)),
                _ => None,
            };
        }
        Ok(())
    });
    let (array, index, len) = walked.ok().and(innermost)?;
    (index >= len).then(|| format!("`{array}` has {}; an index counts from 0", count(len, "element")))
}

/// The index that follows an array's path in a longer one.
fn index_into(array: &str, path: &str) -> Option<u64> {
    path.strip_prefix(array)?.strip_prefix('[')?.split_once(']')?.0.parse().ok()
}
