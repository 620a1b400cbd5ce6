//! `--env` and `--env-file`.

use crate::support::{Folder, Run, bytes, utf16};

fn with_type(ty: &str, value: &str) -> Run {
    let layout =
        format!("@endian = big; enum Slot: u8 {{ Boot = 1, App = 2 }} struct h {{ a: {ty} = ${{V}}; }}");
    Folder::with_layout(&layout).delbin(&format!("build l.delbin --env V={value}"))
}

#[test]
fn values_are_read_by_their_type() {
    for (ty, value, wanted) in [
        ("u16", "1_000", "03e8"),
        ("u16", "0XaB", "00ab"),
        ("u8", "0b101", "05"),
        ("u8", "0o17", "0f"),
        ("u8", "012", "0c"),
        ("i16", "-0x8000", "8000"),
        ("bool", "true", "01"),
        ("bool", "0", "00"),
        ("Slot", "App", "02"),
        ("Slot", "Slot::Boot", "01"),
        ("Slot", "9", "09"),
        ("bcd16", "2026", "2026"),
        ("f32", "1.5", "3fc00000"),
        ("f32", "-0", "80000000"),
        ("f64", "-2", "c000000000000000"),
        ("u128", "00112233-4455-6677-8899-aabbccddeeff", "00112233445566778899aabbccddeeff"),
    ] {
        assert_eq!(with_type(ty, value).ok().output, bytes(wanted), "{ty} {value}");
    }
}

#[test]
fn a_name_may_be_spelled_loosely_unless_that_fits_two() {
    let folder = Folder::with_layout("enum E: u8 { Ota0 = 1, Ab, AB } struct T { e: E = ${E}; }");
    for (name, value) in [("ota_0", 1), ("OTA-0", 1), ("Ab", 2), ("AB", 3)] {
        assert_eq!(folder.delbin(&format!("build l.delbin --env E={name} -o -")).ok().output, [value]);
    }
    folder.refuses("build l.delbin --env E=ab", "out", "E03001");
}

#[test]
fn wrong_values_are_refused() {
    for (ty, value, code) in [
        ("u8", "256", "E03003"),
        ("u8", "-1", "E03003"),
        ("i8", "128", "E03003"),
        ("u128", "0x1_00000000_00000000_00000000_00000000", "E03003"),
        ("bool", "2", "E03003"),
        ("f32", "1e39", "E03003"),
        ("u8", "", "E03001"),
        ("u8", "0x", "E03001"),
        ("u8", "--1", "E03001"),
        ("u8", "0x+1", "E03001"),
        ("u16", "1,000", "E03001"),
        ("u8", "1.0", "E03001"),
        ("f32", "1,5", "E03001"),
    ] {
        with_type(ty, value).fails(code).says("variable V");
    }
    with_type("bcd8", "100").fails("E03003");
    with_type("Slot", "Ap").fails("E03001").says("did you mean `App`");
}

fn from_file(name: &str, content: impl AsRef<[u8]>) -> Run {
    let folder = Folder::with_layout("struct h { n: u8 = ${N}; s: [u8; 6] = @bytes(${S}); }");
    folder.write(name, content).delbin(&format!("build l.delbin --env-file {name}"))
}

#[test]
fn files_come_as_people_save_them() {
    let clean = "# note\nN = 0x10\n\nS = \"a #b\" # why\n";
    let commented = |comment: &[u8]| [b"# ", comment, b"\n", clean.as_bytes()].concat();
    for saved in [
        clean.into(),
        clean.trim_end().into(),
        format!("\u{FEFF}{clean}").into_bytes(),
        format!("{clean}\u{1A}").into_bytes(),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        clean.replace(" = ", "\t=\t").replace('"', "'").into_bytes(),
        utf16(clean, u16::to_le_bytes),
        utf16(clean, u16::to_be_bytes),
        commented(b"\xB9\xCC\xBC\xFE"),
        commented(b"Gr\xF6\xDFe"),
    ] {
        for name in ["v.env", "v.toml"] {
            assert_eq!(from_file(name, &saved).ok().output, b"\x10a #b\0\0");
        }
    }
}

#[test]
fn dotenv_values() {
    for (line, wanted) in [
        ("export S=ab  ", &b"ab\0\0\0\0"[..]),
        ("S=a#b # note", b"a#b\0\0\0"),
        ("S=", b"\0\0\0\0\0\0"),
        ("S\u{A0}= é\u{A0}x", b"\xC3\xA9\xC2\xA0x\0"),
        ("S=a=b", b"a=b\0\0\0"),
        (r#"S="\"\n\\\$a""#, b"\"\n\\$a\0"),
        (r"S='\n$a'", b"\\n$a\0\0"),
        ("S=\"a\nb\"", b"a\nb\0\0\0"),
        ("S=old\nS=new", b"new\0\0\0"),
    ] {
        assert_eq!(&from_file(".env", format!("N='1'\n{line}\n")).ok().output[1..], wanted, "{line}");
    }
    assert_eq!(from_file("v.toml", "N = 1\nS = 1.10").ok().output, b"\x011.10\0\0");
}

#[test]
fn a_bad_line_is_named_with_its_cause() {
    for (name, line, cause) in [
        ("v.env", &b"S"[..], "expected NAME=VALUE"),
        ("v.env", b"S=\"open", "no closing"),
        ("v.env", b"S=\"a\" b", "goes on after"),
        ("v.env", b"S=${HOME}", "nothing is expanded"),
        ("v.env", "S=“a”".as_bytes(), "curly quotes"),
        ("v.env", b"S=Gr\xF6\xDFe", "not UTF-8"),
        ("v.env", b"S\0=\0a\0", "UTF-16"),
        ("v.toml", b"S = \"Gr\xF6\xDFe\"", "not UTF-8"),
        ("v.toml", b"[release]\nS = 1", "top level"),
        ("v.toml", b"N = 2", "duplicate"),
    ] {
        from_file(name, [b"N = 1\n", line].concat()).fails("E01003").says(&format!("{name}:2:")).says(cause);
    }
}

#[test]
fn flags_override_files() {
    let folder = Folder::with_layout("struct h { a: u8 = ${A}; b: u8 = ${B}; c: u8 = ${C}; }");
    folder.write("one.env", "A=1\nB=1\nC=1").write("two.toml", "B = 2\nC = 2");
    let run = folder.delbin("build l.delbin --env C=3 --env-file one.env --env-file two.toml");
    assert_eq!(run.ok().output, [1, 2, 3]);
}
