//! Values as people read them.

use delbin_core::Layout;
use delbin_core::layout::{Bytes, Field, Int, Kind, Meaning, Scalar};
use delbin_interpreter::__private::value_of;
use delbin_interpreter::Value;

use crate::text::{count, inert, quoted};

/// Whether a field's number is a pattern of bits, as a checksum or a magic number is, and not a quantity.
pub fn is_pattern(field: &Field, value: Int) -> bool {
    !field.covers.is_empty() || field.kind == Kind::Fixed && value.low() > 0xFFFF
}

pub fn scalar(layout: &Layout, scalar: Scalar, value: Int, is_pattern: bool) -> String {
    let digits = scalar.bits.div_ceil(4) as usize;
    match value_of(layout, scalar, value) {
        Value::Float(float) if scalar.bits == 32 => format!("{:?}", float as f32),
        Value::Float(float) => format!("{float:?}"),
        Value::Bool(flag) => flag.to_string(),
        Value::Name(name) => format!("{} ({value})", inert(&name)),
        Value::Unsigned(value) => match scalar.meaning {
            Meaning::Bits(_) => format!("0x{value:0digits$X}"),
            Meaning::Coded(_) => value.to_string(),
            _ if is_pattern || value > u32::MAX.into() => format!("0x{value:0digits$X}"),
            _ if value < 10 => value.to_string(),
            _ if value >= 1 << 24 => format!("{value:#010X} ({value})"),
            _ => format!("{value} ({value:#X})"),
        },
        _ => value.to_string(),
    }
}

/// An array of `len` bytes that starts with `head`: its text if it has one, else its size.
pub fn bytes(head: &[u8], len: u64, fill: u8, holds: Option<Bytes>) -> String {
    let end = head.iter().rposition(|byte| *byte != fill && *byte != 0).map_or(0, |last| last + 1);
    let (text, whole) = (&head[..end], head.len() as u64 == len);
    let printable = text.len() > 1 && text.iter().all(|byte| (b' '..=b'~').contains(byte));
    match holds {
        Some(Bytes::CStr) if whole => quoted(head),
        Some(Bytes::CStr | Bytes::Text) if whole => quoted(text),
        Some(Bytes::CStr | Bytes::Text) => format!("{}... ({})", quoted(text), count(len, "byte")),
        Some(Bytes::Unknown) if whole && printable => quoted(text),
        _ if whole && len > 1 && head.iter().all(|byte| *byte == head[0]) => {
            format!("{len} bytes of {:#04X}", head[0])
        }
        _ => count(len, "byte"),
    }
}
