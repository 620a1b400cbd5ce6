//! Reads any text as Intel HEX or as S-records. A line's checksum is mended first, to get past it.
#![no_main]

use std::io::{self, Read, Seek};

use delbin_cli::image::Image;
use delbin_cli::report::Reporter;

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
    let file = tempfile::Builder::new().suffix(if intel { ".hex" } else { ".srec" }).tempfile().unwrap();
    std::fs::write(&file, if mode & 2 == 0 { data.to_vec() } else { mended() }).unwrap();
    if let Ok(image) = Image::open(file.path(), 0xFF, &Reporter::default()) {
        let mut reader = image.reader();
        reader.rewind().unwrap();
        assert_eq!(io::copy(&mut reader.take(4096), &mut io::sink()).unwrap(), image.size.min(4096));
    }
});
