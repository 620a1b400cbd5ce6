//! How the manual writes bytes, inputs and values.

use delbin_interpreter::{Inputs, Inspection, Item, Value};

/// Hex digits, or text in quotes.
pub fn bytes(written: &str) -> Vec<u8> {
    if written.starts_with('"') {
        return written.trim_matches('"').into();
    }
    let byte = |digits| u8::from_str_radix(digits, 16).unwrap_or_else(|_| panic!("`{written}` is not hex"));
    written.split_whitespace().map(byte).collect()
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}

/// A list such as `${N} = 3, image = 01 02, FILES += name="a"; data=01`.
pub fn inputs(written: &str) -> Inputs<'static> {
    written.split(", ").fold(Inputs::new(), |inputs, input| {
        if let Some((list, members)) = input.split_once(" += ") {
            return inputs.list(list, [members.split("; ").fold(Item::new(), with_member)]);
        }
        let (name, value) = input.split_once(" = ").unwrap_or_else(|| panic!("`{input}` has no value"));
        match name.strip_prefix("${") {
            Some(name) => inputs.variable(name.trim_end_matches('}'), value.trim_matches('"')),
            None => inputs.section(name, bytes(value)),
        }
    })
}

/// The manual calls an item's section `data`.
fn with_member(item: Item<'static>, member: &str) -> Item<'static> {
    match member.split_once('=').unwrap_or_else(|| panic!("`{member}` has no value")) {
        ("data", value) => item.section("data", bytes(value)),
        (name, value) => item.value(name, value.trim_matches('"')),
    }
}

/// Whether `path = value` or `no path` is true of an image.
pub fn holds(statement: &str, inspection: &Inspection, image: &[u8]) -> bool {
    let Some((path, written)) = statement.split_once(" = ") else {
        return statement.strip_prefix("no ").is_some_and(|path| inspection.field(path).is_none());
    };
    inspection.field(path).is_some_and(|field| match (&field.value, &field.range) {
        (Value::Unsigned(value), _) => match written.strip_prefix("0x") {
            Some(digits) => u128::from_str_radix(digits, 16) == Ok(*value),
            None => written.parse() == Ok(*value),
        },
        (Value::Signed(value), _) => written.parse() == Ok(*value),
        (Value::Bool(value), _) => written.parse() == Ok(*value),
        (Value::Name(name), _) => written == name,
        (Value::Bytes, Some(range)) => image[range.start as usize..range.end as usize] == bytes(written),
        _ => false,
    })
}
