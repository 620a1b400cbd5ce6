//! Reads any text as Intel HEX or as S-records. A line's checksum is mended first, to get past it.
#![no_main]

use std::io::Cursor;

use delbin_interpreter::memory::{Format, Image};

/// A record of either kind from a type byte and its fields.
fn line(record: &[u8], intel: bool) -> String {
    let Some((kind, fields)) = record.split_first() else { return "\n".into() };
    let mut bytes = [&[0], fields].concat();
    if intel && bytes.len() >= 3 {
        bytes.insert(3, kind % 6);
    }
    bytes[0] = if intel { fields.len().saturating_sub(2) } else { fields.len() + 1 } as u8;
    let sum = bytes.iter().fold(0u8, |sum, byte| sum.wrapping_add(*byte));
    bytes.push(if intel { sum.wrapping_neg() } else { !sum });
    let start = if intel { ":".into() } else { format!("S{}", kind % 10) };
    format!("{start}{}\n", const_hex::encode(bytes))
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((mode, data)) = data.split_first() else { return };
    let intel = mode & 1 == 1;
    let mended =
        || data.split(|byte| *byte == b'\n').map(|record| line(record, intel)).collect::<String>().into();
    let format = if intel { Format::IntelHex } else { Format::SRecords };
    let text = if mode & 2 == 0 { data.to_vec() } else { mended() };
    let Ok(image) = Image::read(Cursor::new(text), format) else { return };
    let mut written = Vec::new();
    if image.write(format, &mut written).is_ok() {
        let again = Image::read(Cursor::new(written), format).unwrap();
        assert_eq!((again.ranges(..), again.entry()), (image.ranges(..), image.entry()));
    }
});
