//! `seal`.

use crate::records::{END, intel};
use crate::support::{Folder, bytes, data};

#[test]
fn sealing_restores_the_file_of_mkimage() {
    let (folder, golden) = (Folder::new(), data("formats/uimage/golden.bin"));
    let mut image = golden.clone();
    [4..16, 24..28].into_iter().for_each(|range| image[range].fill(0));
    image[32..64].fill(b'x');
    folder.write("image", image);
    folder
        .shell(
            "delbin seal builtin:uimage-header image -o image --set time=1700000000 --set 'name=demo kernel'",
        )
        .ok();
    assert_eq!(folder.read("image"), golden);
}

const LAYOUT: &str = "
    enum Slot: u8 { Boot = 1, App = 2 }
    bits Flags: u8 { on: bool; level: u3; }
    struct Row { v: i8; }
    struct h {
        magic: u8 = 7;
        flags: Flags;
        slot: Slot;
        day: bcd8;
        raw_year: u8;
        let year = raw_year + 1900;
        _pad: u8;
        id: [u8; 4] @fill(0xFF);
        n: u8;
        rows: [Row; n];
        sum: u8 = @xor(u8, @self[..sum]);
    }";

fn folder() -> Folder {
    let folder = Folder::with_layout(LAYOUT);
    folder.write("image", bytes("07 f0 00 00 00 55 00000000 02 0000 00 eeee"));
    folder
}

#[test]
fn set_changes_only_its_field() {
    for (change, wanted) in [
        ("flags.level=5", "07 fa 00 00 00 55 00000000 02 0000"),
        ("slot=App", "07 f0 02 00 00 55 00000000 02 0000"),
        ("day=31", "07 f0 00 31 00 55 00000000 02 0000"),
        ("year=2026", "07 f0 00 00 7e 55 00000000 02 0000"),
        ("id=xy", "07 f0 00 00 00 55 7879ffff 02 0000"),
        ("id=01020304", "07 f0 00 00 00 55 01020304 02 0000"),
        ("id=hex:12", "07 f0 00 00 00 55 12ffffff 02 0000"),
        ("id=text:12", "07 f0 00 00 00 55 3132ffff 02 0000"),
        ("rows[1].v=-2", "07 f0 00 00 00 55 00000000 02 00fe"),
    ] {
        let sum = bytes(wanted).iter().fold(0, |sum, byte| sum ^ byte);
        let sealed = folder().delbin(&format!("seal l.delbin image -o - --set {change}")).ok().output;
        assert_eq!(sealed, [bytes(wanted), vec![sum, 0xEE, 0xEE]].concat(), "{change}");
    }
}

#[test]
fn set_refuses_with_the_reason() {
    for (change, code, reason) in [
        ("magic=7", "E04003", "fixes its value"),
        ("sum=1", "E04003", "computes it"),
        ("n=1", "E04003", "depends on it"),
        ("rows=1", "E04003", "has members"),
        ("flags.level=8", "E03003", "0 to 7"),
        ("day=100", "E03003", "0 to 99"),
        ("year=1899", "E03003", "raw_year"),
        ("id=vwxyz", "E03005", "expected 4, found 5"),
        ("id=12", "E03001", "`text:` or `hex:`"),
        ("slto=1", "E02002", "`slot`"),
        ("rows[2].v=1", "E02002", "no field"),
    ] {
        folder().delbin(&format!("seal l.delbin image -o out --set {change}")).fails(code).says(reason);
    }
}

#[test]
fn records_keep_their_format_and_addresses() {
    let folder = Folder::with_layout("struct h { v: u8; twice: u8 = v * 2; }");
    let file = |data| intel(4, 0, "0800") + &intel(0, 0x100, data) + &intel(5, 0, "08000101") + END;
    folder.write("a.hex", file("030009"));
    folder.delbin("seal l.delbin a.hex -o a.hex").ok();
    assert_eq!(folder.read("a.hex"), file("030609").as_bytes());
    folder.delbin("seal l.delbin a.hex -o a.bin --set v=4").ok();
    assert_eq!(folder.read("a.bin"), [4, 8, 9]);
    folder.delbin("seal l.delbin a.bin -o b.hex").fails("E04003").says("--address");
}

#[test]
fn a_payload_that_nothing_covers_gets_a_warning() {
    let folder =
        Folder::with_layout("struct h { n: u8 = @sizeof(p); c: u8 = @xor(u8, p); body: [u8; n] = p; }");
    folder.write("image", b"\x01\0firmware");
    folder.delbin("seal l.delbin image -o sealed").ok().says("nothing covers the 7 bytes after h");

    let folder = Folder::with_layout("struct h { c: u8 = @xor(u8, p); }");
    folder.write("image", b"\x01\x02").write("p", b"\x01");
    folder.delbin("verify l.delbin image --section p=p").ok().says("nothing covers the 1 byte after h");
}

#[test]
fn likely_slips_get_a_warning() {
    let folder = Folder::with_layout("struct h { body: [u8; 1]; c: u8 = @xor(u8, body); }");
    folder.write("image", b"\x07\x01\x01");
    folder.delbin("verify l.delbin image").ok().says("`body` names a section").says("@self.body");

    let folder = Folder::with_layout("struct outer { v: inner; } struct inner { a: u8; }");
    folder.delbin("build l.delbin -o out").ok().says("though `outer` contains it");
    folder.delbin("verfy l.delbin out").says("did you mean 'verify'?");
}

#[test]
fn a_section_that_runs_past_its_kept_size_is_refused() {
    let folder =
        Folder::with_layout("struct h { n: u8 = @sizeof(p); code: [u8; 4] = p; c: u8 = @xor(u8, p); }");
    folder.write("image", b"\0AB\0\0\0").delbin("seal l.delbin image -o -").fails("E06004");
    let sealed = folder.write("image", b"\x02AB\0\0\0").delbin("seal l.delbin image -o -").ok().output;
    assert_eq!(sealed, b"\x02AB\0\0\x03");
}

#[test]
fn records_are_sealed_before_a_checksum_that_shares_a_section() {
    let folder = Folder::with_layout(
        "struct r { d: u8; c: u8 = d; } struct h { a: u8 = @xor(u8, p); b: u8 = @sum(u8, p, q); rs: [r; ..] = q; }",
    );
    folder.write("image", [0, 0, 5, 0]).write("p", [1]);
    assert_eq!(folder.delbin("seal l.delbin image -o - --section p=p").ok().output, [1, 11, 5, 5]);
}
