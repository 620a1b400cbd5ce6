//! A JSON array of objects.

use std::fmt;

use serde::Deserializer;
use serde::de::{MapAccess, Visitor};
use serde_json::value::RawValue;

use super::rows::{Mistake, Row, gather, offset};

/// Keeps a member that is given twice, which a map would hide.
struct Members;

impl<'a> Visitor<'a> for Members {
    type Value = Vec<(String, &'a RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object for each item")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

pub fn read(text: &str) -> Result<Vec<Row>, Mistake> {
    let mistake = |part: &str, error: serde_json::Error| {
        let before = part.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len);
        let why = error.to_string();
        (offset(text, part) + before.sum::<usize>(), why.split(" at line ").next().unwrap_or(&why).to_owned())
    };
    if !text.trim_start().starts_with('[') {
        return Err((0, "expected an array, with an object for each item".into()));
    }
    let items: Vec<&RawValue> = serde_json::from_str(text).map_err(|error| mistake(text, error))?;
    gather(items.into_iter().map(RawValue::get).map(|item| {
        let members = serde_json::Deserializer::from_str(item).deserialize_map(Members);
        let mut cells = Vec::new();
        for (name, value) in members.map_err(|error| mistake(item, error))? {
            let value = value.get();
            match value.as_bytes()[0] {
                b'n' => {}
                b'"' => cells.push((name, serde_json::from_str(value).map_err(|it| mistake(value, it))?)),
                b'[' | b'{' => return Err((offset(text, value), format!("{name} is not a single value"))),
                // As written, so that no digit is lost.
                _ => cells.push((name, value.into())),
            }
        }
        Ok((offset(text, item), cells))
    }))
}
