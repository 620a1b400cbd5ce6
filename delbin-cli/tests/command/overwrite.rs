//! An output may replace an input only if it holds all that the input held.

use crate::records::{END, intel};
use crate::support::{COPY, Folder, bytes, noise};

const HEADER: &str = "struct h { size: u32 = @sizeof(image); }";

#[track_caller]
fn refused(folder: &Folder, input: &str, call: &str) {
    let before = folder.read(input);
    folder.delbin(call).fails("E05003").says("would be lost");
    assert_eq!(folder.read(input), before, "{call}");
}

#[test]
fn layouts_and_variables_are_kept() {
    let folder = Folder::with_layout("import \"sub/a.delbin\" as a; struct h { a: a::A; }");
    folder.write("sub/a.delbin", "struct A { v: u8; }").write("v.env", "# none").write("image", [1]);
    for call in ["build l.delbin", "l.delbin", "export c l.delbin", "seal l.delbin image"] {
        refused(&folder, "l.delbin", &format!("{call} -o ./l.delbin"));
        refused(&folder, "sub/a.delbin", &format!("{call} -o sub/../sub/a.delbin"));
    }
    for call in ["build l.delbin", "seal l.delbin image"] {
        refused(&folder, "v.env", &format!("{call} --env-file v.env -o v.env"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_input_is_known_by_any_name() {
    let folder = Folder::with_layout(HEADER);
    folder.write("app", "abc").shell("ln -s app soft; ln app hard; ln -s . here").ok();
    for name in ["soft", "hard", "here/app"] {
        refused(&folder, "app", &format!("build l.delbin --section image=app -o {name}"));
        refused(&folder, "app", &format!("build l.delbin --section image=raw:{name} -o app"));
    }
    folder.shell("delbin build l.delbin --section image=- -o app < app").fails("E05003");
    folder.shell("delbin export c - -o l.delbin < l.delbin").fails("E05003");
    folder.delbin("build l.delbin --section image=/dev/null -o /dev/null").ok();
}

#[test]
fn a_section_that_is_not_all_there_is_kept() {
    for fields in [
        "crc: u32 = @crc32(image);",
        "a: [u8; 7] = image[..7];",
        "a: [u8; 3] = image[..3]; sum: u8 = @sum(u8, image); b: [u8; ..] = image[4..];",
        "a: [u8; 4] = image[..4]; b: [u8; 4] = image[..4];",
        "k: u8; if k == 1 { a: [u8; 8] = image; }",
        "k: u8; m: match k { 0 => u8, _ => [u8; 8] = image };",
        "unused: u8;",
    ] {
        let folder = Folder::with_layout(&format!("struct h {{ {fields} }}"));
        folder.write("app", "12345678");
        refused(&folder, "app", "build l.delbin --section image=app -o app");
        refused(&folder, "app", "l.delbin --section image=app -o app");
    }
    let folder = Folder::with_layout(HEADER);
    folder.write("app", "abc").write("other", "de").write("head", [0; 4]);
    refused(&folder, "app", "build l.delbin --section image=app --section image=other --append image -o app");
    refused(&folder, "app", "seal l.delbin head --section image=app -o app");
}

#[test]
fn a_section_that_is_all_there_may_be_replaced() {
    for (fields, more, wanted) in [
        ("n: u8 = 0x2D; a: [u8; 6] @fill(0x2E) = image;", "", "-1234.."),
        ("a: [u8; 3] = image[1..]; n: u8 = 0x2D; b: [u8; 2] = image[..2];", "", "234-12"),
        ("k: u8 @default(0x2D); if k != 0 { a: [u16; 2] = image; } e: u8 = 0x2E;", "", "-1234."),
        ("a: [u8; 2] = image[..2]; n: u8 = 0x2D; b: [u8; 2] = again[2..];", "--section again=app", "12-34"),
        ("n: u8 = 0x2D;", "--append image --section more=x --append more", "-1234x"),
        ("a: [u8; ..] = image;", "--format hex", "31323334\n"),
    ] {
        let folder = Folder::with_layout(&format!("struct h {{ {fields} }}"));
        folder.write("app", "1234").write("x", "x");
        folder.delbin(&format!("build l.delbin --section image=app {more} -o app")).ok();
        assert_eq!(folder.read("app"), wanted.as_bytes());
    }
    let folder = Folder::with_layout(HEADER);
    folder.write("app", noise(0x10_0001));
    folder.delbin("build l.delbin --section image=app --append image -o app").ok();
    assert!(folder.read("app") == [&[1, 0, 0x10, 0][..], &noise(0x10_0001)].concat());
}

#[test]
fn blank_room_for_a_checksum_may_be_filled_in() {
    let (folder, call) = (Folder::new(), "build builtin:lpc-vectors --section image=app -o app");
    let program = |word: &str| [vec![1; 28], bytes(word), vec![2; 8]].concat();
    for word in ["00000000", "ffffffff", "f9f8f8f8"] {
        folder.write("app", program(word)).delbin(call).ok();
        assert_eq!(folder.read("app"), program("f9f8f8f8"));
    }
    refused(folder.write("app", program("01020304")), "app", call);
}

#[test]
fn records_keep_their_addresses() {
    let folder = Folder::with_layout("struct h { n: u8 = @sizeof(image); }");
    let call = "build l.delbin --section image=a.hex --append image -o a.hex";
    folder.write("a.hex", intel(0, 0x101, "aabb") + &intel(5, 0, "00000101") + END);
    for more in ["--format bin", "--address 0x101", "--crop image=..0x102"] {
        refused(&folder, "a.hex", &format!("{call} {more}"));
    }
    folder.delbin(call).ok();
    assert_eq!(folder.read("a.hex"), (intel(0, 0x100, "02aabb") + &intel(5, 0, "00000101") + END).as_bytes());

    refused(&folder, "a.hex", "seal l.delbin a.hex --format bin -o a.hex");
    folder.delbin("seal l.delbin a.hex --format srec -o a.hex").ok();
    assert!(folder.read("a.hex").starts_with(b"S0"));
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs gcc"]
fn an_elf_file_is_kept_unless_it_is_read_raw() {
    let folder = Folder::with_layout(COPY);
    folder.write("a.c", "int main(void) { return 0; }").shell("gcc a.c -o app").ok();
    refused(&folder, "app", "build l.delbin --section image=app -o app");
    refused(&folder, "app", "build l.delbin --section image=elf:app --format ihex -o app");
    folder.shell("ln app hard").ok();
    refused(&folder, "app", "seal l.delbin app -o hard");
    folder.shell("delbin build l.delbin --section image=raw:app -o app; cmp app hard").ok();
}
