//! Arguments, layout files, diagnostics and exit statuses.

use serde_json::json;

use crate::support::{DELBIN, Folder, UIMAGE_ENV, bytes, data, utf16};

#[test]
fn wrong_arguments_exit_2() {
    let folder = Folder::with_layout("struct h { a: u8; }");
    for arguments in [
        "",
        "build",
        "build l.delbin --format elf",
        "build l.delbin --env NAME",
        "build l.delbin --section =file",
        "build l.delbin --gap-fill 256",
        "build l.delbin --address 0",
        "build l.delbin --format ihex --address 0x1_0000_0000",
        "build l.delbin --crop 0..1",
        "verify l.delbin l.delbin --crop 1-2",
        "seal l.delbin l.delbin",
        "export go l.delbin",
    ] {
        assert_eq!(folder.delbin(arguments).status, Some(2), "{arguments}");
    }
}

#[test]
fn help_shows_examples() {
    for command in
        ["", "build", "check", "layout", "inspect", "verify", "seal", "extract", "export", "completions"]
    {
        Folder::new().delbin(&format!("{command} --help")).ok().prints("Example");
    }
    Folder::new().delbin("completions bash").ok().prints("--env-file");
}

#[test]
fn a_missing_file_is_named() {
    let folder = Folder::with_layout("struct h { a: u8 = @sizeof(x) + @sizeof(y); }");
    folder.delbin("biuld").fails("E05001").says("did you mean `build`");
    folder.delbin("check uimage-header").fails("E05001").says("`builtin:uimage-header`");
    folder.delbin("check builtin:nothing").fails("E05001").says("uimage-header");
    folder.delbin("build l.delbin --section x=one --section y=two").fails("E05001").says("one").says("two");
    folder.delbin("verify l.delbin .").fails("E05002");
}

#[test]
fn all_missing_inputs_are_named_with_their_flags() {
    Folder::with_layout("struct h { a: u8 = ${A}; b: u16 = ${B}; c: u8 = @sizeof(x) + @sizeof(y); }")
        .delbin("build l.delbin --append z")
        .fails("E02001")
        .fails("E02003")
        .says("A (u8), B (u16)")
        .says("--env A=VALUE --env B=VALUE")
        .says("--section x=FILE --section y=FILE")
        .says("--section z=FILE");
}

#[test]
fn unused_inputs_are_warnings() {
    let folder =
        Folder::with_layout("env VERSION: u8 = 1; struct h { a: u8 = ${VERSION}; b: [u8; 1] = image; }");
    folder.write("one.bin", [7]).write("image.bin", [1, 7]);
    let run =
        folder.delbin("build l.delbin --env VERSON=2 --section image=one.bin --section spare=one.bin").ok();
    assert_eq!(run.output, [1, 7]);
    run.says("warning: variable VERSON is not used").says("`VERSION`").says("section spare is not used");
    folder.delbin("verify l.delbin image.bin --section image=one.bin").ok();
    folder
        .write("other.bin", [8])
        .delbin("verify l.delbin image.bin --section image=other.bin")
        .ok()
        .says("W02003");
    let seal = "seal l.delbin image.bin -o -";
    folder.delbin(&format!("{seal} --section image=other.bin")).ok().says("W02003").says("--set");
    assert_eq!(folder.delbin(&format!("{seal} --env VERSION=2")).quiet().output, [2, 7]);
}

#[test]
fn check_reports_every_file_and_underlines() {
    let folder = Folder::with_layout("struct h {\n\ta: u8 = 300;\n}\n");
    folder.write("bad.delbin", "struct h {\n    a: u8 = nothing;\n}\n");
    folder.delbin("check l.delbin").ok().says("warning[W03002]");
    assert_eq!(folder.delbin("check l.delbin --deny-warnings").status, Some(1));
    let run = folder.delbin("check gone.delbin bad.delbin l.delbin").fails("E05001").fails("E02002");
    run.says("bad.delbin:2:13").says("2 |     a: u8 = nothing;\n  |             ^^^^^^^").says("W03002");
}

#[test]
fn struct_picks_another_and_imports_follow_their_file() {
    let folder = Folder::with_layout(
        "import \"sub/a.delbin\" as a; struct first { x: a::A; } struct last { y: u8 = 9; }",
    );
    folder.write("sub/a.delbin", "import \"b.delbin\" as b; struct A { v: u16 = b::V; }");
    folder.write("sub/b.delbin", "const V = 0x0102;");
    assert_eq!(folder.delbin("build l.delbin").ok().output, [9]);
    assert_eq!(folder.delbin("build l.delbin --struct first").ok().output, [2, 1]);
    assert_eq!(folder.delbin("build l.delbin --struct a::A").ok().output, [2, 1]);
    folder.delbin("build l.delbin --struct frist").fails("E02002").says("`first`");
    folder.write("sub/b.delbin", "import \"../sub/./a.delbin\" as a; const V = 1;");
    folder.delbin("check l.delbin").fails("E02006");
}

#[test]
fn layouts_come_as_people_save_them() {
    let text = "// header\nstruct h {\n\ta: u16 = 0x0102; // one\n\tb: u8 = 3;\n}\n";
    let commented = |comment: &[u8]| [b"// ", comment, b"\n", text.as_bytes()].concat();
    for saved in [
        format!("\u{FEFF}{text}").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        commented(b"\xB9\xCC\xBC\xFE"),
        commented(b"Gr\xF6\xDFe"),
    ] {
        assert_eq!(Folder::new().write("l.delbin", saved).delbin("build l.delbin").ok().output, [2, 1, 3]);
    }
}

#[test]
fn a_layout_past_the_limit_is_never_read_in_part() {
    let text = format!("struct h {{ a: u8; }}{}struct last {{ b: u16; }}", "\r\n".repeat(2 << 20));
    Folder::with_layout(&text).delbin("build l.delbin").fails("E01006");
}

#[test]
fn the_0_1_call_is_hex_lossy_and_raw() {
    let folder = Folder::with_layout("struct h { a: u8 = ${V}; n: u8 = @sizeof(image); }");
    folder.write("app.hex", ":00000001FF\n");
    let run = folder.delbin("l.delbin --env V=427 --section image=app.hex --verbose").ok().says("W03002");
    assert_eq!(run.text(), "AB0C\n");
    folder.delbin("--format bin -o out l.delbin --env V=1 --section image=app.hex").ok();
    assert_eq!(folder.read("out"), [1, 12]);
    folder.delbin("build l.delbin --env V=427 --section image=raw:app.hex").fails("E03003");
    Folder::with_layout("env V: u8; struct h { a: u8 = ${V}; }")
        .delbin("l.delbin --env V=427")
        .fails("E03003");
}

#[test]
fn a_ready_made_layout_rebuilds_the_file_of_mkimage() {
    let folder = Folder::new();
    folder.write("u.env", UIMAGE_ENV).write("payload", data("formats/uimage/payload.bin"));
    let run =
        folder.delbin("build builtin:uimage-header --env-file u.env --section image=payload --append image");
    assert_eq!(run.ok().output, data("formats/uimage/golden.bin"));
}

#[cfg(unix)]
#[test]
fn inputs_may_be_pipes() {
    let folder = Folder::with_layout("struct h { crc: u32 = @crc32(image); }");
    for section in ["-", "/dev/stdin"] {
        let run =
            folder.shell(&format!("printf 123456789 | delbin build l.delbin --section image={section}"));
        assert_eq!(run.ok().output, bytes("2639f4cb"));
    }
    assert_eq!(folder.shell("echo 'struct h { a: u8 = 7; }' | delbin -").ok().text(), "07\n");
    folder.shell("cat l.delbin | delbin build - --section image=-").fails("E05002").says("only one input");
}

#[test]
fn layout_gives_places_kinds_and_inputs() {
    let folder = Folder::with_layout(
        "struct V { major: u8 = ${MAJOR}; minor: u8; }
         struct h { magic: u16 = 7; v: V; _r: u8; crc: u32 = @crc32(image); n: u8; body: [u8; n]; end: u8; }",
    );
    let layout = folder.delbin("layout l.delbin --json").ok().json();
    let fields = layout["fields"].as_array().unwrap().iter();
    let fields: Vec<_> = fields.map(|it| json!([it["name"], it["offset"], it["size"], it["kind"]])).collect();
    let wanted = json!([
        ["magic", 0, 2, "fixed"],
        ["v", 2, 2, "free"],
        ["v.major", 2, 1, "free"],
        ["v.minor", 3, 1, "free"],
        ["_r", 4, 1, "padding"],
        ["crc", 5, 4, "computed"],
        ["n", 9, 1, "free"],
        ["body", 10, null, "free"],
        ["end", null, 1, "free"],
    ]);
    assert_eq!(json!(fields), wanted);
    assert_eq!(
        layout["variables"],
        json!([{"name": "MAJOR", "type": "u8", "default": null, "needed_to_verify": false}])
    );
    assert_eq!(layout["sections"], json!([{"name": "image", "optional": false, "needed_to_verify": true}]));
    folder.delbin("layout l.delbin").ok().prints("covers image").prints("MAJOR: u8");
}

#[test]
fn hostile_text_cannot_steer_the_terminal() {
    let hostile = "\u{1B}[2J\u{9B}\u{202E}\u{7}";
    let folder = Folder::with_layout(&format!(
        "struct h {{ /// {hostile}\n name: cstr; a: u8 /* {hostile} */ @require(it == 0, \"{hostile}\"); }}"
    ));
    folder.write("image", [hostile.as_bytes(), &[0, 1]].concat());
    let variable = format!("--env={hostile}=1");
    let runs = [
        folder.run(DELBIN, &["verify", "l.delbin", "image", &variable]).fails("E06004"),
        folder.run(DELBIN, &["verify", "l.delbin", hostile]).fails("E05001"),
        folder.delbin("inspect l.delbin image").fails("E06004").prints("\\u{1b}[2J"),
        folder.delbin("layout l.delbin --json").ok(),
        folder.delbin("export c l.delbin").ok(),
        folder.delbin("inspect l.delbin image --json").fails("E06004"),
    ];
    assert_eq!(runs[5].json()["fields"]["name"], hostile);
    for run in runs {
        assert!(
            !(run.text() + &run.errors).contains(['\u{1B}', '\u{9B}', '\u{202E}', '\u{7}']),
            "{}",
            run.errors
        );
    }
}
