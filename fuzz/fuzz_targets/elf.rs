//! Seals a header in any ELF file. What is written must load the sealed bytes, and differ in no others.
#![no_main]

use std::io::{Cursor, Read};
use std::sync::LazyLock;

use delbin_interpreter::memory::{Format, Image};
use delbin_interpreter::{Inputs, Layout};

static LAYOUT: LazyLock<Layout> = LazyLock::new(|| {
    Layout::parse("struct App { crc: u32 = @crc32(rest); rest: [u8; ..]; }").expect("it compiles")
});

fn bytes(mut view: impl Read) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    view.read_to_end(&mut bytes).ok().map(|_| bytes)
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Ok(image) = Image::read(Cursor::new(file.to_vec()), Format::Elf) else { return };
    _ = image.names();
    let start = image.address_of("header").ok().flatten().unwrap_or(image.span(..).start);
    let range = start..start.saturating_add(600);
    let Some(before) = bytes(image.view(range.clone(), 0xFF)) else { return };
    if LAYOUT.seal(image.view(range.clone(), 0xFF), &Inputs::new(), &[]).is_err() {
        return;
    }
    let mut written = Vec::new();
    if image.write(Format::Elf, &mut written).is_err() {
        return assert!(written.is_empty(), "a refusal writes nothing");
    }
    assert_eq!(written.len(), file.len());
    let again = Image::read(Cursor::new(written), Format::Elf).expect("it is still an ELF file");
    assert_eq!((again.ranges(..), again.entry()), (image.ranges(..), image.entry()));
    let sealed = [&crc32fast::hash(&before[4..]).to_le_bytes(), &before[4..]].concat();
    assert_eq!(bytes(again.view(range.clone(), 0xFF)), Some(sealed));
    for other in [image.ranges(..range.start), image.ranges(range.end..)].concat() {
        assert_eq!(bytes(again.view(other.clone(), 0)), bytes(image.view(other, 0)));
    }
});
