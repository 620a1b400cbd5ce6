//! The library, used as a build script would use it.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use delbin_interpreter::{Inputs, Layout, Value, Verdict};

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

#[test]
fn builds_the_header_of_mkimage_from_a_file() {
    let golden = std::fs::read(repository("tests/data/formats/uimage/golden.bin")).unwrap();
    let numbers = [
        ("TIME", 1_700_000_000),
        ("LOAD", 0x8000_8000u32),
        ("ENTRY", 0x8000_8040),
        ("OS", 5),
        ("ARCH", 2),
        ("KIND", 2),
    ];
    let inputs = numbers
        .into_iter()
        .fold(Inputs::new(), |inputs, (name, value)| inputs.variable(name, value))
        .variable("NAME", "demo kernel")
        .section_reader("image", File::open(repository("tests/data/formats/uimage/payload.bin")).unwrap());
    let path = repository("formats/uimage-header.delbin");
    let from_file = Layout::from_file(&path).unwrap();
    assert_eq!(from_file.files(), [path]);
    for layout in [from_file, Layout::builtin("uimage-header").unwrap()] {
        assert_eq!(layout.build(&inputs).unwrap(), golden[..64]);
        assert_eq!(layout.verify(Cursor::new(&golden), &Inputs::new()).unwrap(), 64);
    }
}

#[test]
fn loading_says_where_it_fails() {
    let error = Layout::parse("struct h {\n  a: u8 = x;\n  b: u8 = y;\n}").unwrap_err();
    assert_eq!(error.code(), "E02002");
    assert!(
        error.to_string().contains("layout:2:11") && error.to_string().contains("layout:3:11"),
        "{error}"
    );
    assert_eq!(Layout::from_file("no such file").unwrap_err().code(), "E05001");
    assert_eq!(Layout::builtin("no such layout").unwrap_err().code(), "E05001");
    assert_eq!(Layout::parse("struct h { a: u8 = 300; }").unwrap().warnings()[0].code(), "W03002");
}

#[test]
fn select_picks_a_struct() {
    let layout = Layout::parse("struct a { x: u16 = 1; } struct b { y: a @endian(big); }").unwrap();
    assert_eq!(layout.build(&Inputs::new()).unwrap(), [0, 1]);
    assert_eq!(layout.select("a").unwrap().build(&Inputs::new()).unwrap(), [1, 0]);
    assert_eq!(layout.select("c").unwrap_err().code(), "E02002");
}

#[test]
fn only_a_lossy_build_cuts() {
    let layout = Layout::parse("struct h { name: [u8; 2] = @bytes(${NAME}); }").unwrap();
    let inputs = Inputs::new().variable("NAME", "abc");
    assert_eq!(layout.build(&inputs).unwrap_err().code(), "E03005");
    let (bytes, warnings) = layout.build_lossy(&inputs).unwrap();
    assert_eq!((&bytes[..], warnings[0].code(), warnings[0].field()), (&b"ab"[..], "W03001", Some("name")));
}

#[test]
fn inspects_and_seals() {
    let layout = Layout::parse(
        "struct Row { v: i8; twice: i8 = v * 2; } struct h { size: u8 = @sizeof(image); rows: [Row; 2]; }",
    )
    .unwrap();
    let mut image = vec![3, 1, 2, 0xFF, 0];
    let inspection = layout.inspect(Cursor::new(&image), &Inputs::new()).unwrap();
    let field = |path| inspection.field(path).unwrap();
    assert_eq!((&field("rows[1].v").value, field("rows[1]").range.clone()), (&Value::Signed(-1), Some(3..5)));
    let verdicts = ["size", "rows[0].v", "rows[0].twice", "rows[1].twice"].map(|path| field(path).verdict);
    assert_eq!(verdicts, [Some(Verdict::NotMade), None, Some(Verdict::Passed), Some(Verdict::Failed)]);
    assert_eq!(
        inspection.errors().iter().map(|it| (it.field(), it.offset())).collect::<Vec<_>>(),
        [(Some("rows[1].twice"), Some(4))]
    );

    let inputs = Inputs::new().section("image", [0; 9]);
    layout.seal(Cursor::new(&mut image), &inputs, &[("rows[0].v", "5")]).unwrap();
    assert_eq!(image, [9, 5, 10, 0xFF, 0xFE]);
    assert!(layout.inspect(Cursor::new(&image), &inputs).unwrap().is_verified());
    assert!(!layout.inspect(Cursor::new(&image), &Inputs::new()).unwrap().is_verified());
}

#[test]
fn a_checksum_reads_its_own_field_as_zero_across_pieces() {
    let layout =
        Layout::parse("struct h { head: [u8; ..] = image; sum: u32 = @sum(u8, @self); tail: u8 = 1; }")
            .unwrap();
    for len in [4094, (256 << 10) - 2, (1 << 20) + 1] {
        let payload: Vec<u8> = (0..len).map(|index| (index % 251) as u8).collect();
        let sum = payload.iter().map(|byte| u32::from(*byte)).sum::<u32>() + 1;
        let mut output = Cursor::new(vec![0xEE; len + 6]);
        layout.build_into(&mut output, &Inputs::new().section("image", &payload)).unwrap();
        assert!(*output.get_ref() == [&payload[..], &sum.to_le_bytes(), &[1, 0xEE]].concat());
        layout.verify(Cursor::new(&output.get_ref()[..len + 5]), &Inputs::new()).unwrap();
    }
}

/// A file that claims a size and then has nothing.
struct Shrunk;

impl Read for Shrunk {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Ok(0)
    }
}

impl Seek for Shrunk {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Ok(10)
    }
}

#[test]
fn a_failing_stream_is_an_error_and_not_zeros() {
    let layout = Layout::parse("struct h { magic: u8 = 0; crc: u32 = @crc32(image); }").unwrap();
    assert_eq!(layout.build(&Inputs::new().section_reader("image", Shrunk)).unwrap_err().code(), "E05002");
    let inputs = Inputs::new().section("image", []);
    assert_eq!(layout.verify(Shrunk, &inputs).unwrap_err().code(), "E05002");
    assert_eq!(layout.inspect(Shrunk, &inputs).unwrap_err().code(), "E05002");
    assert_eq!(layout.build_into(Cursor::new([0; 4]), &inputs).unwrap_err().code(), "E05003");
}
