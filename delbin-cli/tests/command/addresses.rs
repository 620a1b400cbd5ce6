//! Addresses from input to output: `--crop`, `--at`, `@address`, and what `build` and `seal` keep.

use crate::records::{END, hex_file, intel};
use crate::support::{APP, COPY, Folder, app, bytes, crc32, noise};

const FLASH: u32 = 0x0800_0000;
const OPTION_BYTES: (u32, &[u8]) = (0x1FFF_F800, &[0xA5; 4]);

#[test]
fn a_crop_leaves_option_bytes_out() {
    let (folder, code) = (Folder::with_layout(COPY), noise(256));
    folder.write("a.hex", hex_file(&[(FLASH, &code), OPTION_BYTES], None));
    let call = "build l.delbin --section image=a.hex";
    folder
        .refuses(call, "out", "E05002")
        .says("0x1FFFF800..0x1FFFF804")
        .says("--crop image=0x08000000..0x08000100");
    assert_eq!(folder.delbin(&format!("{call} --crop image=..0x08100000")).quiet().output, code);
}

#[test]
fn a_gap_of_many_times_the_data_is_a_warning() {
    let folder = Folder::with_layout(COPY);
    folder.write("a.hex", hex_file(&[(0x1_0200, &noise(256)), (0x11_A300, &[0x5A; 16])], None));
    let run = folder.delbin("build l.delbin --section image=a.hex -o out").ok();
    run.says("warning").says("--crop image=0x00010200..0x00010300");
}

#[test]
fn a_raw_file_is_cropped_by_offsets() {
    let folder = Folder::with_layout(COPY);
    folder.write("a.bin", "abcdef");
    for (range, wanted) in [("2..", "cdef"), ("..2", "ab"), ("1..0x3", "bc"), ("4..99", "ef")] {
        let run = folder.delbin(&format!("build l.delbin --section image=a.bin --crop image={range}"));
        assert_eq!(run.quiet().text(), wanted);
    }
}

#[test]
fn records_start_where_the_section_stays_as_linked() {
    let folder = Folder::with_layout("struct h @size(16) { n: u8 = @sizeof(image); }");
    folder.write("a.hex", hex_file(&[(FLASH + 16, b"code")], Some(FLASH + 17)));
    let call = "build l.delbin --section image=a.hex --append image -o b.hex";
    let image = [&[4][..], &[0; 15], b"code"].concat();
    folder.delbin(call).quiet();
    assert_eq!(folder.read("b.hex"), hex_file(&[(FLASH, &image)], Some(FLASH + 17)).as_bytes());
    folder.delbin(&format!("{call} --address 0x100")).ok().says("linked at 0x08000010 is put at 0x00000110");
    assert_eq!(folder.read("b.hex"), hex_file(&[(0x100, &image)], Some(FLASH + 17)).as_bytes());
}

#[test]
fn a_section_that_another_moves_is_a_warning() {
    let folder = Folder::with_layout("struct h @fill(0xFF) { a: [u8; 0x4000] = boot; b: [u8; ..] = app; }");
    let call = "build l.delbin --section boot=boot.hex --section app=app.hex -o out.hex";
    folder.write("boot.hex", hex_file(&[(FLASH, b"boot")], None));
    folder.write("app.hex", hex_file(&[(FLASH + 0x4000, b"app")], None)).delbin(call).quiet();
    let run = folder.write("app.hex", hex_file(&[(FLASH + 0x4200, b"app")], None)).delbin(call).ok();
    run.says("warning: section app: what was linked at 0x08004200 is put at 0x08004000");
}

#[test]
fn a_layout_gets_the_address_of_a_section() {
    let folder = Folder::with_layout("struct h @endian(big) { load: u32 = @address(image); }");
    folder.write("a.hex", hex_file(&[(0x0800_4000, b"code")], None)).write("a.bin", "code");
    let load = |more: &str| folder.delbin(&format!("build l.delbin --section image={more}")).quiet().output;
    assert_eq!(load("a.hex"), bytes("08004000"));
    assert_eq!(load("a.hex --crop image=0x08004002.."), bytes("08004002"));
    assert_eq!(load("a.bin --section-address image=0x1000"), bytes("00001000"));
    folder.refuses("build l.delbin --section image=a.bin", "out", "E02001").says("--section-address");
}

#[test]
fn sealing_keeps_holes_far_segments_and_the_entry_point() {
    let (folder, mut vectors, settings) = (Folder::new(), noise(256), noise(32));
    let file = |vectors: &[u8]| {
        hex_file(&[(FLASH, vectors), (FLASH + 0x8000, &settings), OPTION_BYTES], Some(FLASH + 1))
    };
    folder
        .write("a.hex", file(&vectors))
        .delbin("seal builtin:lpc-vectors a.hex -o b.hex")
        .ok()
        .says("carried over");
    let words = vectors[..28].as_chunks().0.iter().map(|word| u32::from_le_bytes(*word));
    let negated = words.fold(0, u32::wrapping_sub);
    vectors[28..32].copy_from_slice(&negated.to_le_bytes());
    assert_eq!(folder.read("b.hex"), file(&vectors).as_bytes());
}

#[test]
fn sealing_fills_only_the_gaps_that_a_check_covers() {
    let folder = Folder::with_layout(APP);
    let (unsealed, settings) = (b"APP0\0\0\0\0\0\0\0\0abcd", (FLASH + 0x1000, &b"settings"[..]));
    folder.write(
        "a.hex",
        hex_file(&[(FLASH, b"boot"), (FLASH + 16, unsealed), (FLASH + 48, b"efgh"), settings], None),
    );
    folder.delbin("seal l.delbin a.hex --at 0x08000010 --crop ..0x08001000 -o a.hex").quiet();
    let sealed = app(&[&b"abcd"[..], &[0xFF; 16], b"efgh"].concat());
    assert_eq!(
        folder.read("a.hex"),
        hex_file(&[(FLASH, b"boot"), (FLASH + 16, &sealed), settings], None).as_bytes()
    );
    folder.delbin("verify l.delbin a.hex --at 0x08000010").ok();
}

#[test]
fn a_bad_file_crop_or_place_names_the_cause_and_leaves_the_output() {
    let folder = Folder::with_layout(APP);
    let good = hex_file(&[(0x100, &app(b"code")), (0x200, b"more")], None);
    folder.write("a.hex", &good).write("a.bin", app(b"code"));
    folder.write("damaged.hex", good.replacen("41", "42", 1)).write("cut.hex", good.replace(END, ""));
    folder.write("twice.hex", intel(0, 0x101, "00") + &good);
    for (file, code, cause) in [
        ("damaged.hex", "E05002", "line 1: bad Intel HEX record: its checksum"),
        ("cut.hex", "E05002", "cut short"),
        ("twice.hex", "E05002", "line 2 contradicts line 1 about the byte at 0x00000101"),
        ("a.hex --crop 0x120..0x200", "E04002", "leaves nothing of a.hex"),
        ("a.hex --crop 0x108..0x104", "E04002", "leaves nothing of a.hex"),
        ("a.bin --crop 16..", "E04002", "leaves nothing of a.bin"),
        ("a.hex --crop 0x100.. --crop ..0x200", "E04003", "second"),
        ("a.hex --crop image=0x100..", "E02003", "no --section gives `image`"),
        ("a.hex --at 0x180", "E04002", "no bytes at 0x00000180"),
        ("a.hex --at 0x100 --crop 0x104..", "E04002", "--crop leaves 0x00000100 out"),
        ("a.bin --at 0x100", "E04002", "offsets, not addresses"),
        ("a.hex --at header", "E02002", "not an ELF file"),
    ] {
        folder.refuses(&format!("seal l.delbin {file} --address 0x100"), "out.hex", code).says(cause);
        folder.refuses(&format!("extract l.delbin {file} image"), "out", code).says(cause);
    }
    folder.refuses("seal l.delbin a.hex --format elf", "out", "E04003").says("needs an ELF file");
}

#[test]
fn sealing_finds_the_size() {
    let (folder, code) = (Folder::with_layout(APP), noise(256));
    for blank in [0, 0xFF] {
        folder.write("a.bin", [&b"vectorsAPP0"[..], &[blank; 8], &code].concat());
        let sealed = folder.delbin("seal l.delbin a.bin --at 7 -o -").quiet().output;
        assert_eq!(sealed, [&b"vectors"[..], &app(&code)].concat());
    }
}

#[test]
fn sealing_writes_variables_and_reserved_room() {
    let folder = Folder::with_layout(
        "struct h { magic: [u8; 4] = @bytes(\"APP0\"); version: u32 = ${VERSION}; crc: u32 = @crc32(@self.code); code: [u8; ..]; }",
    );
    let code = noise(64);
    let image =
        |version: u8| [&b"APP0"[..], &[version, 0, 0, 0], &crc32(&code).to_le_bytes(), &code].concat();
    folder
        .write("blank", [&[0xFF; 12][..], &code].concat())
        .write("nine", image(9))
        .write("v.env", "VERSION=11");
    folder.refuses("seal l.delbin blank --env VERSION=9", "out", "E06002").says("--init");
    for (more, version) in [
        ("blank --init --env VERSION=9", 9),
        ("blank --init --env-file v.env", 11),
        ("nine --env VERSION=10", 10),
        ("nine --env-file v.env", 9),
    ] {
        assert_eq!(
            folder.delbin(&format!("seal l.delbin {more} -o -")).ok().output,
            image(version),
            "{more}"
        );
    }
    folder.write("code", &code).refuses("seal l.delbin code --init --env VERSION=9", "out", "E06002");
}

#[test]
fn a_variable_that_does_not_fit_is_refused_unless_a_lossy_build_cut_it_so() {
    let folder = Folder::with_layout("struct h { a: u8 = ${V} + 1; name: [u8; 2] = @bytes(${N}); }");
    folder.write("image", b"\0ab");
    let run = folder.delbin("seal l.delbin image --env V=255 --env N=abc -o -").warns("W02003");
    assert_eq!(run.output, b"\0ab");
    folder.refuses("seal l.delbin image --env N=xyz", "out", "E03005");
    folder.refuses("seal l.delbin image --env V=255 --env N=x", "out", "E03003");
    folder.write("image", b"\x01ab").refuses("seal l.delbin image --env V=255", "out", "E03003");
}

#[cfg(target_os = "linux")]
#[test]
fn memory_grows_neither_with_records_nor_with_gaps() {
    let folder = Folder::with_layout(COPY);
    std::fs::File::create(folder.path("big")).unwrap().set_len(17 << 20).unwrap();
    let spread = Vec::from_iter((0..256).map(|nth| (nth << 24, &[0; 32][..])));
    folder.write("spread.hex", hex_file(&spread, None)).write("gaps.hex", hex_file(&spread[..4], None));
    let script = "ulimit -d 16384
        delbin build l.delbin --section image=big -o big.hex
        delbin build l.delbin --section image=big.hex | cmp - big
        delbin build l.delbin --section image=gaps.hex | wc -c
        delbin seal builtin:lpc-vectors spread.hex -o sealed.hex; cmp sealed.hex spread.hex";
    folder.shell(script).ok().prints(&((3 << 24) + 32).to_string());
}
