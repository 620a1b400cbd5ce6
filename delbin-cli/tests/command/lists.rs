//! `--item`, `--list`, and the lists of a TOML file.

use serde_json::json;

use crate::support::{DELBIN, Folder, bytes, noise, utf16};

const ARCHIVE: &str = "/// The files, in order.
list FILES {
    /// Its path.
    name: str; mode: u8 = 7; data: section;
}
struct Entry { name: cstr; mode: u8; size: u8 = @sizeof(@self.data); data: [u8; size]; }
struct T { entries: [Entry; ..] = [{ name: @bytes(f.name), mode: f.mode, data: f.data } for f in FILES]; }";

const SEGMENTS: &str = "list SEGMENTS { address: u32; data: section; }
struct S { address: u16; size: u32 = @sizeof(@self.data); data: [u8; size]; }
struct T { all: [S; ..] = [{ address: s.address, data: s.data } for s in SEGMENTS]; }";

const PAIRS: &str = "list VARIABLES { name: str; value: str; }
struct V { name: [u8; ..] @terminator(\"=\"); value: cstr; }
struct T { all: [V; ..] = [{ name: @bytes(v.name), value: @bytes(v.value) } for v in VARIABLES]; }";

const TWO_FILES: &[u8] = b"a\0\x07\x0212b\0\x01\x013";

fn archive() -> Folder {
    let folder = Folder::with_layout(ARCHIVE);
    folder.write("sub/a.bin", "12").write("sub/b.bin", "3");
    folder
}

fn flag(file: &str) -> String {
    if file.ends_with("toml") { format!("--env-file sub/{file}") } else { format!("--list FILES=sub/{file}") }
}

#[test]
fn items_come_in_the_order_of_their_flags() {
    let folder = archive();
    folder.write("sub/a.csv", "name,data\na,a.bin");
    let built = |flags: &str| folder.delbin(&format!("build l.delbin {flags}")).quiet().output;
    let item = "--item FILES name=b,mode=1,data=sub/b.bin";
    assert_eq!(built(&format!("--item FILES name=a,data=sub/a.bin {item}")), TWO_FILES);
    assert_eq!(built(&format!("--list FILES=sub/a.csv {item}")), TWO_FILES);
    assert_eq!(built(&format!("{item} --list FILES=sub/a.csv")), [&TWO_FILES[6..], &TWO_FILES[..6]].concat());
    assert_eq!(built("--item FILES name=x\\,y=z,data=sub/b.bin"), b"x,y=z\0\x07\x013");
    assert_eq!(folder.delbin("build l.delbin --item FILES name=x,y").says("\\,").status, Some(2));
}

#[test]
fn tables_are_read_as_people_save_them() {
    let folder = archive();
    for (file, text) in [
        ("f.csv", "name,mode,data\na,,a.bin\nb,1,b.bin".into()),
        ("f.csv", "\u{FEFF}Name;Mode;Data\r\na;;a.bin\r\n\r\nb;1;b.bin\r\n;;\r\n".into()),
        ("f.csv", "sep=;\n\"name\";\"data\";\"mode\";\n\"a\";\"a.bin\"\nb;b.bin;0x1;\n".into()),
        (
            "f.csv",
            "Files,,\n# A note, or two\n# Name, Mode, Data\na, , a.bin\n# spare\nb,  1, b.bin \n".into(),
        ),
        ("f.txt", utf16("name\tmode\tdata\r\na\t7\ta.bin\r\nb\t1\tb.bin\r\n", u16::to_le_bytes)),
        (
            "f.json",
            r#"[{"name": "a", "mode": null, "data": "a.bin"}, {"name": "b", "mode": 1, "data": "b.bin"}]"#
                .into(),
        ),
        (
            "f.toml",
            "[[FILES]]\nname = 'a'\ndata = 'a.bin'\n[[FILES]]\nname = 'b'\nmode = 0x1\ndata = 'b.bin'".into(),
        ),
    ] {
        folder.write(&format!("sub/{file}"), &text);
        let built = folder.delbin(&format!("build l.delbin {}", flag(file))).quiet().output;
        assert_eq!(built, TWO_FILES, "{}", String::from_utf8_lossy(&text));
    }
    folder.write("sub/f.csv", "name,data\n\" #a,\"\"\nb \",b.bin\n");
    assert_eq!(folder.delbin("build l.delbin --list FILES=sub/f.csv").ok().output, b" #a,\"\nb \0\x07\x013");
    for (file, text) in [("f.csv", "name,data\n"), ("f.json", "[]"), ("f.toml", "FILES = []")] {
        let empty =
            folder.write(&format!("sub/{file}"), text).delbin(&format!("build l.delbin {}", flag(file)));
        assert_eq!(empty.quiet().output, b"");
    }
}

#[test]
fn a_wrong_row_is_an_error_with_its_file_line_and_member() {
    let folder = archive();
    let cases: [(&str, &[u8], &str, &str); 20] = [
        ("f.csv", b"name,mode,data\n\na,1,a.bin\n\nb,256,b.bin", "E03003", "f.csv:5: mode: `256`"),
        ("f.csv", b"name,mode,data\n\"a\nb\",1,a.bin\nb,x,b.bin", "E03001", "f.csv:4: mode: `x`"),
        ("f.csv", b"name,mode,data\na,1,", "E02003", "f.csv:2: data is missing"),
        ("f.csv", b"name,data\na,c.bin", "E05001", "f.csv:2: data (sub"),
        ("f.csv", b"name,mdoe,data\na,1,a.bin", "E01003", "f.csv:1: an item of FILES has no `mdoe`"),
        ("f.csv", b"name,data,Name\n", "E01003", "f.csv:1: the column `Name` is there twice"),
        ("f.csv", b"a,1,a.bin\n", "E01003", "f.csv:1: expected a header row"),
        ("f.csv", b"", "E01003", "f.csv:1: expected a header row"),
        ("f.csv", b"data,name\na.bin,a,b", "E01003", "f.csv:2: cell 3, `b`, is under no heading"),
        ("f.csv", b"data,name\na.bin,\"a\nb.bin,b\n", "E01003", "f.csv:2: cell 2 has a quote"),
        ("f.csv", b"name,data\n#a,a.bin", "E01003", "f.csv:2: the row starts with `#`"),
        ("f.csv", b"name,data\nname,data", "E01003", "f.csv:2: the header row is there twice"),
        ("f.csv", b"name,data\n\xE9,a.bin", "E01003", "f.csv:2: name is not UTF-8"),
        ("f.json", b"[\n{\"name\": \"a\", \"name\": \"b\"}]", "E02005", "f.json:2: `name` is given twice"),
        ("f.json", b"[\n{\"nmae\": \"a\"}]", "E02002", "f.json:2: an item of FILES has no `nmae`"),
        ("f.json", b"[{\n\"name\": []}]", "E01003", "f.json:2: name is not a single value"),
        ("f.json", b"[\n1]", "E01003", "f.json:2: "),
        ("f.json", b"[{},\n\n", "E01003", "f.json:3: "),
        ("f.toml", b"\n[[FILES]]\nname = 'a'\n", "E02003", "f.toml:2: data is missing"),
        ("f.toml", b"\n[[FILE]]\nname = 'a'\n", "E02002", "f.toml:2: T has no list `FILE`"),
    ];
    for (file, text, code, message) in cases {
        folder.write(&format!("sub/{file}"), text);
        folder.refuses(&format!("build l.delbin {}", flag(file)), "o.bin", code).says(message);
    }
}

#[test]
fn a_spare_column_a_total_and_an_empty_file_get_a_warning() {
    let (folder, call) = (Folder::with_layout(PAIRS), "build l.delbin --list VARIABLES=");
    let run = |file: &str, text: &str| folder.write(file, text).delbin(&format!("{call}{file}")).ok();
    assert_eq!(run("e.csv", "name,note,value\na,b,c").says("the column `note` is not used").output, b"a=c\0");
    run("e.csv", "name,value\na,1\nTotal,1\n").says("looks like a total");
    run("e.csv", "name,value\n\"Total\",1\n").quiet();
    run("e.txt", "").says("e.txt: the file is empty");
}

#[test]
fn a_missing_an_unknown_and_a_needless_list_are_named() {
    let folder = archive();
    folder.refuses("build l.delbin", "o.bin", "E02001").says("--item FILES name=VALUE,data=FILE");
    folder.refuses("build l.delbin --item FILE name=a", "o.bin", "E02002").says("did you mean `FILES`?");
    folder.refuses("build l.delbin --env FILES=a", "o.bin", "E03001").says("a list takes items");
    let verified = folder.write("o.bin", TWO_FILES).delbin("verify l.delbin o.bin --item FILES name=a");
    verified.ok().says("list FILES is ignored");
}

#[test]
fn a_list_above_the_limit_is_refused() {
    let folder = Folder::with_layout(PAIRS);
    folder.write("e.txt", "a=\n".repeat(1_000_001));
    folder
        .delbin("build l.delbin --list VARIABLES=e.txt")
        .fails("E01006")
        .says("e.txt:1000001: a list has at most");
    std::fs::File::create(folder.path("e.csv")).unwrap().set_len(65 << 20).unwrap();
    folder.delbin("build l.delbin --list VARIABLES=e.csv").fails("E01006").says("64 MiB");
}

#[test]
fn no_output_replaces_the_file_of_a_list_or_an_item() {
    let folder = archive();
    folder.write("sub/f.csv", "name,data\na,a.bin").write("o.bin", TWO_FILES);
    for call in ["build l.delbin", "seal l.delbin o.bin", "extract l.delbin o.bin entries"] {
        for file in ["sub/f.csv", "sub/../sub/a.bin"] {
            let before = folder.read(file);
            folder.delbin(&format!("{call} --list FILES=sub/f.csv -o {file}")).fails("E05003");
            assert_eq!(folder.read(file), before);
        }
    }
}

#[test]
fn a_memory_image_gives_an_item_for_each_run() {
    let folder = Folder::with_layout(SEGMENTS);
    folder.write("a.hex", ":0101040003F7\n:0101000001FD\n:0101010002FB\n:00000001FF\n").write("a.bin", "x");
    let call = "build l.delbin --list SEGMENTS=a.hex";
    assert_eq!(folder.delbin(call).quiet().output, bytes("0001 02000000 0102 0401 01000000 03"));
    assert_eq!(
        folder.delbin(&format!("{call} --crop SEGMENTS=0x102..")).quiet().output,
        bytes("0401 01000000 03")
    );
    folder.delbin(&format!("{call} -o a.hex")).fails("E05003");
    folder.delbin("build l.delbin --list SEGMENTS=a.bin").fails("E04003").says("address=ADDRESS,data=a.bin");
    folder.delbin("build l.delbin --item SEGMENTS address=0,data=a.hex").ok().says("is read as raw bytes");
    folder.delbin("build l.delbin --item SEGMENTS address=0,data=raw:a.hex").quiet();
}

const VARIABLES: &str = "# boot\nbootdelay=3\n\nargs=root=/dev/sda1 \"rw\" # $x \nempty=\ncmd=a\\\n  b\n";

#[test]
fn lines_of_names_and_values_are_taken_as_they_are() {
    let folder = Folder::with_layout(PAIRS);
    let call = "build l.delbin --list VARIABLES=e.txt";
    for text in [VARIABLES.into(), VARIABLES.replace('\n', "\r\n")] {
        let built = folder.write("e.txt", text).delbin(call).quiet().output;
        assert_eq!(built, b"bootdelay=3\0args=root=/dev/sda1 \"rw\" # $x \0empty=\0cmd=a\n  b\0");
    }
    for text in ["\nbootdelay", "\na = 1", "\n=1", "\na=1\\\n"] {
        folder.write("e.txt", text).delbin(call).fails("E01003").says("e.txt:2: ");
    }
}

#[test]
#[ignore = "needs mkenvimage"]
fn mkenvimage_reads_the_lines_alike() {
    let folder = Folder::with_layout(PAIRS);
    let theirs = folder.write("e.txt", VARIABLES).shell("mkenvimage -s 256 e.txt").ok().output;
    let ours = folder.delbin("build l.delbin --list VARIABLES=e.txt").ok().output;
    assert_eq!(theirs[4..5 + ours.len()], [&ours[..], &[0]].concat());
}

#[test]
#[cfg(target_os = "linux")]
fn neither_memory_nor_open_files_grow_with_the_items() {
    let folder = Folder::with_layout(SEGMENTS);
    folder.write("s.csv", format!("address,data\n{}", "1,a.bin\n".repeat(200))).write("a.bin", noise(9));
    std::fs::File::create(folder.path("large.bin")).unwrap().set_len(300 << 20).unwrap();
    let build =
        "delbin build l.delbin --list SEGMENTS=s.csv --item SEGMENTS address=2,data=large.bin -o o.bin";
    folder.shell(&format!("ulimit -n 32; ulimit -v 200000; {build}")).ok();
    assert_eq!(folder.path("o.bin").metadata().unwrap().len(), 200 * 15 + 6 + (300 << 20));
}

#[test]
fn layout_shows_lists_and_the_docs_of_inputs() {
    let folder = archive();
    let table = folder.delbin("layout l.delbin").ok();
    let table = table.prints(
        "Lists\n  FILES\n      The files, in order.\n    name: str\n        Its path.\n    mode: u8 = 7\n",
    );
    assert_eq!(table.text().matches("  entries  ").count(), 1);
    let members = json!([
        {"name": "name", "type": "str", "default": null, "docs": "Its path."},
        {"name": "mode", "type": "u8", "default": 7},
        {"name": "data", "type": "section", "default": null},
    ]);
    let list = json!({
        "name": "FILES", "optional": false, "needed_to_verify": false, "members": members, "docs": "The files, in order."
    });
    assert_eq!(folder.delbin("layout l.delbin --json").ok().json()["lists"], json!([list]));
    folder.write(
        "l.delbin",
        "/// One.\nenv A: u8;\n/// Two.\nsection s;\nstruct T { a: u8 = ${A}; b: [u8; 1] = s; }",
    );
    folder.delbin("layout l.delbin").ok().prints("  A: u8\n      One.\n").prints("  s\n      Two.\n");
}

#[test]
fn formats_describes_each_ready_made_layout() {
    let listed = Folder::new().run(DELBIN, &["formats"]).quiet().text();
    for name in delbin_core::Source::builtin_names() {
        let line = listed.lines().find_map(|line| line.strip_prefix(&format!("{name} ")));
        assert!(line.is_some_and(|summary| !summary.trim().is_empty()), "{name}");
    }
}
