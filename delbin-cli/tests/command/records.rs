//! Intel HEX and S-record input. The records here are made from the formats' definitions.

use crate::support::{COPY, Folder, Run, bytes, utf16};

fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}

pub fn intel(kind: u8, offset: u16, data: &str) -> String {
    let record = [&[bytes(data).len() as u8][..], &offset.to_be_bytes(), &[kind], &bytes(data)].concat();
    format!(":{}{:02X}\n", const_hex::encode_upper(&record), sum(&record).wrapping_neg())
}

fn motorola(kind: u8, address_and_data: &str) -> String {
    let record = [vec![bytes(address_and_data).len() as u8 + 1], bytes(address_and_data)].concat();
    format!("S{kind}{}{:02X}\n", const_hex::encode_upper(&record), !sum(&record))
}

pub const END: &str = ":00000001FF\n";

/// Intel HEX with those bytes at each address, in rows as objcopy cuts them. No piece may cross 64 KiB.
pub fn hex_file(pieces: &[(u32, &[u8])], entry: Option<u32>) -> String {
    let (mut text, mut upper) = (String::new(), 0);
    for (address, data) in pieces {
        if address >> 16 != upper {
            upper = address >> 16;
            text += &intel(4, 0, &format!("{upper:04X}"));
        }
        let rows = (*address..).step_by(16).zip(data.chunks(16));
        text.extend(rows.map(|(address, row)| intel(0, address as u16, &const_hex::encode(row))));
    }
    text.extend(entry.map(|entry| intel(5, 0, &format!("{entry:08X}"))));
    text + END
}

fn load(name: &str, content: impl AsRef<[u8]>, more: &str) -> Run {
    Folder::with_layout(COPY)
        .write(name, content)
        .delbin(&format!("build l.delbin --section image={name} {more}"))
}

#[test]
fn records_come_as_people_save_them() {
    let hex =
        intel(4, 0, "0800") + &intel(0, 2, "ccdd") + &intel(0, 0, "aabb") + &intel(5, 0, "08000001") + END;
    let srec =
        motorola(0, "0000") + &motorola(3, "08000002 ccdd") + &motorola(3, "08000000 aabb") + "S5030002FA\n";
    for (name, clean) in [("a.HEX", hex), ("a.s37", srec)] {
        for saved in [
            clean.clone().into_bytes(),
            clean.trim_end().to_lowercase().into_bytes(),
            clean.replace('\n', " \r\n\r\n").into_bytes(),
            clean.replace('\n', "\r").into_bytes(),
            format!("\u{FEFF}{clean}\u{1A}").into_bytes(),
            utf16(&clean, u16::to_le_bytes),
            utf16(&clean, u16::to_be_bytes),
        ] {
            let run = load(name, saved, "").ok();
            assert_eq!((run.output, run.errors), (bytes("aabbccdd"), String::new()));
        }
    }
}

#[test]
fn a_prefix_overrides_the_name() {
    let folder = Folder::with_layout(COPY);
    folder.write("a.hex", END).write("a.txt", intel(0, 0, "07") + END).write("a.bin", b"\x7FELF");
    let load = |file: &str| folder.delbin(&format!("build l.delbin --section image={file}"));
    assert_eq!(load("raw:a.hex").ok().text(), END);
    assert_eq!(load("ihex:a.txt").ok().output, [7]);
    assert_eq!(load("a.bin").ok().output, b"\x7FELF");
    load("elf:a.bin").fails("E05002").says("bad ELF file");
    load("a.hex").fails("E05002").says("loads no bytes");
}

#[test]
fn records_go_by_many_names() {
    let (hex, srec) = (intel(0, 0x8000, "07") + END, motorola(1, "8000 07") + &motorola(9, "0000"));
    for (names, text, prefix) in
        [("i86 h86 a43 eep mcs", hex, "ihex"), ("s1 s2 s3 srecord mhx", srec, "srec")]
    {
        for name in names.split(' ') {
            assert_eq!(load(&format!("a.{name}"), &text, "").quiet().output, [7]);
        }
        let folder = Folder::with_layout(COPY);
        folder.write("a.txt", &text);
        for file in ["a.txt", "-"] {
            let run = folder.shell(&format!("delbin build l.delbin --section image={file} < a.txt")).ok();
            assert_eq!(run.says(&format!("{prefix}:{file}")).says(&format!("raw:{file}")).text(), text);
        }
        assert_eq!(folder.delbin("build l.delbin --section image=raw:a.txt").quiet().text(), text);
    }
}

#[test]
fn comments_wide_counts_and_a_second_end_are_read() {
    let srec = "S30D000000004142434445464748CE\nS50500000001F9\nS70500000000FA\n";
    let hex = "; made by a linker\n:080000004142434445464748D4\n:00000001FF\n; the end\n:00000001FF\n";
    assert_eq!(load("a.srec", srec, "").quiet().output, b"ABCDEFGH");
    assert_eq!(load("a.hex", hex, "").quiet().output, b"ABCDEFGH");
    assert_eq!(load("a.hex", format!("My firmware\n{hex}"), "").ok().says("line 1").output, b"ABCDEFGH");
    // One flipped bit makes a comment of a record.
    load("a.hex", hex.replace(":08", ";08"), "").fails("E05002").says("line 2");
}

#[test]
fn addresses_wrap_in_a_segment_but_not_in_linear_mode() {
    let linear = load("a.hex", intel(4, 0, "0001") + &intel(0, 0xFFFF, "0102") + END, "");
    assert_eq!(linear.ok().output, [1, 2]);
    let segmented = load("a.hex", intel(2, 0, "1000") + &intel(0, 0xFFFF, "0102") + END, "").ok().output;
    assert_eq!((segmented.len(), segmented[0], segmented[0xFFFF]), (0x1_0000, 2, 1));
}

#[test]
fn gaps_are_filled_with_a_note_up_to_16_mib() {
    let file = intel(0, 0x10, "01") + &intel(0, 0x13, "02") + END;
    assert_eq!(load("a.hex", &file, "").ok().says("1 gap with 0xFF (2 bytes").output, bytes("01ffff02"));
    assert_eq!(load("a.hex", &file, "--gap-fill 0").ok().output, bytes("01000002"));
    let far = intel(0, 0, "01") + &intel(4, 0, "0100") + &intel(0, 2, "02") + END;
    load("a.hex", far, "").fails("E05002").says("0x00000001 to 0x01000002");
}

#[test]
fn records_may_repeat_but_not_contradict() {
    let first = intel(0, 0, "0102") + &intel(0, 3, "04");
    assert_eq!(load("a.hex", first.clone() + &intel(0, 1, "020304") + END, "").ok().output, [1, 2, 3, 4]);
    let run = load("a.hex", first + &intel(0, 1, "020305") + END, "").fails("E05002");
    run.says("line 3 contradicts line 2 about the byte at 0x00000003");
}

#[test]
fn a_bad_record_names_its_line() {
    let long = "0".repeat(5000);
    for line in
        [":0100010002FD", ":0200010002FB", ":01000100G2FC", "0100010002FC", ":", ":00000006FA", "é", &long]
    {
        load("a.hex", format!("{}\r\n{line}\n{END}", intel(0, 0, "01")), "")
            .fails("E05002")
            .says("a.hex: line 3");
    }
    for line in
        ["S104000102F9", "S105000102F7", "S10400010", "S4030000FC", "S", "S1", "S101FE", "S5030002FA", END]
    {
        load("a.srec", motorola(1, "0000 01") + line, "").fails("E05002").says("a.srec: line 2");
    }
}

#[test]
fn a_file_that_is_cut_short_or_joined_does_not_pass_quietly() {
    let record = intel(0, 0, "01");
    load("a.hex", &record, "").fails("E05002").says("end-of-file record is missing");
    load("a.hex", record + END + &intel(0, 1, "02") + END, "").fails("E05002").says("line 3");
    load("a.srec", motorola(1, "0000 01"), "").ok().says("may be cut short");
}
