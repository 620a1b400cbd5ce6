//! `--deny-warnings`, and the warnings of the command's own flags.

use crate::records::hex_file;
use crate::support::{COPY, Folder};

#[test]
fn a_denied_warning_fails_every_call_and_writes_nothing() {
    let coded = ("struct h { a: u8 = 0x101; }", "warning[W03002]");
    let plain = ("struct outer { v: h; } struct h { a: u8 = 1; }", "warning: using `h`");
    let choosing = [
        "build l.delbin",
        "build l.delbin -o out",
        "build l.delbin -o new --format ihex",
        "l.delbin -o out",
        "verify l.delbin image",
        "seal l.delbin image -o out",
    ];
    let others = ["check l.delbin", "export c l.delbin", "export c l.delbin -o out"];
    let calls = choosing.iter().chain(&others).map(|call| (call, coded));
    for (call, (layout, warning)) in calls.chain(choosing.iter().map(|call| (call, plain))) {
        let folder = Folder::with_layout(layout);
        folder.write("image", [1]).write("out", "old");
        let run = folder.delbin(&format!("{call} --deny-warnings")).fails("E04003").says(warning);
        assert_eq!((run.text(), folder.read("out"), folder.names().len()), ("".into(), b"old".into(), 3));
        folder.delbin(call).ok().says(warning);
        folder
            .write("l.delbin", "struct h { a: u8 = 1; }")
            .delbin(&format!("{call} --deny-warnings"))
            .quiet();
    }
}

#[test]
fn a_late_warning_is_denied_too() {
    let folder = Folder::with_layout("struct h { a: u8 = ${A}; }");
    folder.write("image", [1, 2]);
    folder.delbin("build l.delbin --env A=256 --lossy -o out --deny-warnings").fails("E04003").says("W03002");
    folder.delbin("seal l.delbin image -o out --deny-warnings").fails("E04003").says("nothing covers");
    assert_eq!(folder.names(), ["image", "l.delbin"]);
}

#[test]
fn what_only_shows_is_still_shown() {
    let folder = Folder::with_layout("struct h { a: u8 = 0x101; }");
    folder.write("image", [1]).delbin("layout l.delbin --deny-warnings").fails("E04003").prints("h: 1 byte");
    let json = folder.delbin("inspect l.delbin image --json --deny-warnings").fails("E04003").json();
    assert_eq!(json["ok"], true);
    folder.delbin("completions bash --deny-warnings").quiet().prints("--deny-warnings");
}

#[test]
fn a_leading_zero_gets_a_warning_where_the_base_matters() {
    let folder = Folder::with_layout(COPY);
    folder.write("i.hex", hex_file(&[(0, b"a")], None));
    let build =
        |flag: &str| folder.delbin(&format!("build l.delbin --section image=i.hex --format ihex {flag}"));
    build("--address 08000000").ok().says("warning[W01004]: --address 08000000").says("decimal 8000000");
    build("--gap-fill 0_10 --deny-warnings").fails("E04003").says("write 0x010");
    folder.write("image", [1]).delbin("verify l.delbin image --gap-fill +010").ok().says("leading zero");
    folder.delbin("seal l.delbin image -o a.hex --address 0100").ok().says("leading zero");
    for number in ["0", "00", "09", "10", "0x010", "0o10", "0b010"] {
        let run = build(&format!("--address {number} --gap-fill {number}")).ok();
        assert!(!run.errors.contains("W01004"), "{number}");
    }
}

#[test]
fn a_flag_without_effect_gets_a_warning() {
    let folder =
        Folder::with_layout("struct h { v: u8 = ${V}; code: [u8; 2] = image; sum: u8 = @sum(u8, more); }");
    folder.write("a", "ab").write("m", [1, 2]).write("file", b"\x07ab\x03");
    folder.write("file.hex", hex_file(&[(0x100, b"\x07ab\x03")], None));
    let build = "build l.delbin --env V=7 --section image=a --section more=m";
    let [seal, verify] = ["seal -o -", "verify"].map(|it| format!("{it} l.delbin file --section more=m"));
    let records = format!("{build} --format ihex");
    for (call, flags, ignored) in [
        (&*seal, "--address 0x100", "--address"),
        (&format!("{seal} --format c"), "--address 0", "--address"),
        ("seal l.delbin file.hex --section more=m -o -", "--address 0x200", "--address"),
        (&seal, "--set v=1 --set v=7", "an earlier --set v"),
        (&verify, "--env V=1 --env V=7", "an earlier --env V"),
        ("build l.delbin --section image=a --section more=m --env V=7", "--env V=0x07", "an earlier --env V"),
        (build, "--gap-fill 0", "--gap-fill"),
        (&verify, "--gap-fill 0", "--gap-fill"),
        (build, "--passphrase-file a", "--passphrase-file"),
        (build, "--section-address image=0x101", "--section-address image"),
        (&records, "--section-address more=0x101", "--section-address more"),
        (&verify, "--section-address image=0x101", "--section-address image"),
        ("extract l.delbin file code --unverified", "--env V=1", "--env V"),
    ] {
        let run =
            folder.delbin(&format!("{call} {flags}")).ok().says(&format!("warning: {ignored} is ignored"));
        assert_eq!(run.output, folder.delbin(call).quiet().output, "{call} {flags}");
    }
    folder.delbin(&format!("{records} --section-address image=0x101 --env V=7")).quiet().prints(":04010000");
    folder.delbin("verify l.delbin file.hex --section more=m --gap-fill 0").quiet();

    folder.write("l.delbin", "struct h { a: [u8; ${N}]; b: u8; }");
    assert_eq!(folder.delbin("extract l.delbin file b --unverified --env N=2").quiet().text(), "b");
}
