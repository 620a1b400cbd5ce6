//! What only a program can ask of an image. The command's tests hold the formats to real tools.

use std::io::{Cursor, ErrorKind};

use delbin_memory::{Format, Image};

fn written(image: &Image, format: Format, start: u64) -> Result<Vec<u8>, ErrorKind> {
    let mut out = Vec::new();
    let outcome = image.write_moved(format, start, &mut out);
    assert!(outcome.is_ok() || out.is_empty());
    outcome.map(|()| out).map_err(|error| error.kind())
}

#[test]
fn a_format_that_cannot_hold_the_image_gets_nothing() {
    let text = ":020100000102FA\n:0101040003F7\n:00000001FF\n";
    let image = Image::read(Cursor::new(text), Format::IntelHex).unwrap();
    for (format, start) in [
        (Format::Raw, 0),
        (Format::Elf, 0x100),
        (Format::IntelHex, 0xFFFF_FFFC),
        (Format::SRecords, u64::MAX),
    ] {
        assert_eq!(written(&image, format, start), Err(ErrorKind::InvalidInput), "{format:?}");
    }
    assert!(written(&image, Format::IntelHex, 0xFFFF_FFFB).is_ok());
    image.fill(image.span(..), 0xEE).unwrap();
    assert_eq!(written(&image, Format::Raw, 0x100).unwrap(), [1, 2, 0xEE, 0xEE, 3]);
}

#[test]
fn a_file_is_opened_by_its_name() {
    let (folder, text) = (tempfile::tempdir().unwrap(), ":020100000102FA\n:00000001FF\n");
    let open = |name| {
        std::fs::write(folder.path().join(name), text).unwrap();
        let image = Image::open(folder.path().join(name)).unwrap();
        (image.span(..), image.warnings().len())
    };
    assert_eq!(open("a.hex"), (0x100..0x102, 0));
    assert_eq!(open("a.txt"), (0..text.len() as u64, 1));
}
