//! Values and scalar types in C.

use delbin_core::layout::{Int, Literal, Meaning, Scalar};

/// A constant expression; `None` for an integer beyond 64 bits, which C cannot write.
pub fn literal(value: &Literal) -> Option<String> {
    match value {
        Literal::Int(value) => integer(*value),
        // C11 asks compilers for no longer strings.
        Literal::Bytes(bytes) if bytes.len() > 4095 => None,
        Literal::Bytes(bytes) => {
            // An octal escape, unlike a hex one, cannot run on into the next character. `?` could start a trigraph.
            let character = |byte: &u8| match byte {
                b' '..=b'~' if !b"\"\\?".contains(byte) => char::from(*byte).to_string(),
                _ => format!("\\{byte:03o}"),
            };
            Some(format!("\"{}\"", bytes.iter().map(character).collect::<String>()))
        }
    }
}

pub fn integer(value: Int) -> Option<String> {
    Some(match value.to_i128()? {
        value @ 0..=255 => value.to_string(),
        value @ 256..=0x7FFF_FFFF => format!("{value:#X}"),
        value @ 0x8000_0000..=0xFFFF_FFFF => format!("{value:#X}u"),
        value @ 0x1_0000_0000..=0xFFFF_FFFF_FFFF_FFFF => format!("UINT64_C({value:#X})"),
        value @ -0x7FFF_FFFF..0 => format!("({value})"),
        value @ -0x7FFF_FFFF_FFFF_FFFF..-0x7FFF_FFFF => format!("(-INT64_C({}))", -value),
        -0x8000_0000_0000_0000 => "INT64_MIN".into(),
        _ => return None,
    })
}

/// The narrowest C type for a scalar of up to 64 bits.
pub fn scalar_type(scalar: Scalar, bits: u32) -> String {
    match scalar.meaning {
        Meaning::Float => (if bits == 32 { "float" } else { "double" }).into(),
        _ => format!("{}int{}_t", if scalar.signed { "" } else { "u" }, bits.max(8).next_power_of_two()),
    }
}
