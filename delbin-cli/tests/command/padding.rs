//! `verify` of a dump of flash that goes on after the image.

use crate::records::hex_file;
use crate::support::{Folder, crc32, data};

const HEADER: &str = "struct h { size: u32 = @sizeof(image); crc: u32 = @crc32(image); }";

fn image(code: &[u8]) -> Vec<u8> {
    [&(code.len() as u32).to_le_bytes()[..], &crc32(code).to_le_bytes(), code].concat()
}

fn padded(image: &[u8], fill: u8) -> Vec<u8> {
    [image, &[fill; 4096]].concat()
}

#[track_caller]
fn suggests(folder: &Folder, call: &str, start: usize, len: usize) {
    let crop = format!("--crop {start:#010X}..{:#010X}", start + len);
    folder.delbin(&format!("{call} --deny-warnings")).fails("E0").says(&crop);
    folder.delbin(&format!("{call} {crop}")).quiet();
}

#[test]
fn the_crop_ends_where_the_real_file_did() {
    let folder = Folder::new();
    for (layout, file) in [
        ("uimage-header", "uimage"),
        ("dfu-suffix", "dfu-suffix"),
        ("dfuse", "dfuse"),
        ("uboot-env", "uboot-env"),
        ("uf2", "uf2"),
    ] {
        let golden = data(&format!("formats/{file}/golden.bin"));
        for fill in [0, 0xFF] {
            folder.write("dump", padded(&golden, fill));
            suggests(&folder, &format!("verify builtin:{layout} dump"), 0, golden.len());
        }
    }
}

#[test]
fn a_payload_may_end_as_the_padding_does() {
    let (folder, image) = (Folder::with_layout(HEADER), image(&[&b"code"[..], &[0xFF; 333]].concat()));
    folder.write("dump", padded(&[&[1; 192], &image[..]].concat(), 0xFF));
    suggests(&folder, "verify l.delbin dump --at 192", 192, image.len());
    folder.write("dump.hex", hex_file(&[(0x0800_0000, &padded(&image, 0xFF))], None));
    suggests(&folder, "verify l.delbin dump.hex", 0x0800_0000, image.len());
}

#[test]
fn a_warning_of_the_padding_gets_the_crop_too() {
    let folder = Folder::with_layout(HEADER);
    folder.write("code", "code").write("dump", padded(&image(b"code")[..8], 0xFF));
    folder.delbin("verify l.delbin dump --section image=code").ok().says("nothing covers");
    suggests(&folder, "verify l.delbin dump --section image=code", 0, 8);
}

#[test]
fn no_crop_is_offered_that_would_not_help() {
    let (folder, mut image) = (Folder::with_layout(HEADER), image(b"code"));
    folder.write("code", "code").write("whole", padded(&image, 0xFF));
    let unchecked = folder.delbin("verify l.delbin whole --section image=code").ok().says("nothing covers");
    image[9] ^= 1;
    let damaged =
        folder.write("damaged", padded(&image, 0xFF)).delbin("verify l.delbin damaged").fails("E06003");
    assert!(!(unchecked.errors + &damaged.errors).contains("--crop"));
}
