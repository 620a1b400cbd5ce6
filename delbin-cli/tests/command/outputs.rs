//! Output formats, and what happens to output files.

use crate::records::{END, intel};
use crate::support::{COPY, Folder, noise};

#[test]
fn text_formats() {
    let folder = Folder::with_layout("struct char { a: [u8; 3] = [1, 0xAB, 3]; }");
    let built = |format: &str| folder.delbin(&format!("build l.delbin --format {format}")).ok().text();
    assert_eq!(built("hex"), "01AB03\n");
    assert_eq!(built("c"), "#include <stdint.h>\n\nconst uint8_t char_[3] = {\n    0x01, 0xAB, 0x03,\n};\n");
    assert_eq!(built("rust"), "pub const CHAR: [u8; 3] = [\n    0x01, 0xAB, 0x03,\n];\n");
    let split =
        intel(4, 0, "0800") + &intel(0, 0xFFFF, "01") + &intel(4, 0, "0801") + &intel(0, 0, "ab03") + END;
    assert_eq!(built("ihex --address 0x0800FFFF"), split);
    assert_eq!(built("srec --address 0x100"), "S0030000FC\nS106010001AB0349\nS5030001FB\nS9030000FC\n");
    folder.delbin("build l.delbin --format ihex --address 0xFFFFFFFE").fails("E03004");
}

#[test]
fn a_failed_run_leaves_the_output_as_it_was() {
    let folder = Folder::with_layout("struct h { a: u8 @require(it < 5) = ${A}; }");
    folder.write("out", [9, 9]);
    folder.delbin("build l.delbin --env A=7 -o out").fails("E06004");
    folder.delbin("build l.delbin --env A=7 -o new --format hex").fails("E06004");
    folder.delbin("seal l.delbin out -o out --set a=6").fails("E06004");
    assert!(folder.delbin("build l.delbin --env A=7").fails("E06004").output.is_empty());
    folder.delbin("build l.delbin --env A=1 -o gone/out").fails("E05003").says("gone/out");
    folder.delbin("build l.delbin --env A=1 -o .").fails("E05003");
    assert_eq!((folder.read("out"), folder.names()), (vec![9, 9], vec!["l.delbin".into(), "out".into()]));
}

#[cfg(unix)]
#[test]
fn links_and_permissions_stay() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::with_layout("struct h { a: u8 = 7; }");
    folder.write("real", "old").shell("chmod 750 real; ln -s real link; ln -s made dangling").ok();
    folder.shell("umask 022; for out in link dangling; do delbin build l.delbin -o $out; done").ok();
    let mode = |name| folder.path(name).metadata().unwrap().permissions().mode() & 0o777;
    assert!(folder.path("link").is_symlink() && folder.path("dangling").is_symlink());
    assert_eq!((folder.read("real"), mode("real")), (vec![7], 0o750));
    assert_eq!((folder.read("made"), mode("made")), (vec![7], 0o644));
}

#[cfg(target_os = "linux")]
#[test]
fn pipes_and_devices_are_written_to() {
    let folder = Folder::with_layout("struct h { a: u8 = 0x41; }");
    assert_eq!(
        folder.shell("mkfifo p; cat p & delbin build l.delbin -o p; wait; test -p p").ok().text(),
        "A"
    );
    assert_eq!(folder.shell("(printf x; delbin build l.delbin -o /dev/stdout) > f; cat f").ok().text(), "xA");
    folder.shell("delbin build l.delbin > /dev/full").fails("E05003");
}

#[cfg(unix)]
#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with_layout(COPY);
    folder.write("big", noise(1 << 20));
    for command in
        ["build l.delbin --section image=big", "inspect l.delbin big --json", "inspect l.delbin big --all"]
    {
        let run = folder.shell(&format!("(delbin {command}; echo status $? >&2) | head -c 1"));
        assert_eq!(run.ok().errors, "status 0\n");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn memory_does_not_grow_with_the_image() {
    let folder = Folder::with_layout("struct h { n: u32 = @sizeof(image); body: [u8; n] = image; v: u8; }");
    std::fs::File::create(folder.path("big")).unwrap().set_len(48 << 20).unwrap();
    let script = "ulimit -d 16384
        delbin build l.delbin --section image=big -o out
        cat big | delbin build l.delbin --section image=- | cmp - out
        delbin seal l.delbin out -o out --set v=1
        delbin verify l.delbin out
        delbin inspect l.delbin out";
    folder.shell(script).ok().prints("ok (50331653 bytes of h)");
    folder.write("claim", [0xF0, 0xFF, 0xFF, 0xFF, 0]);
    folder.shell("ulimit -d 16384; delbin inspect l.delbin claim --json").fails("E06001");
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[test]
fn the_compilers_thread_leaves_the_address_space_to_the_layout() {
    let fields: String = (0..5000).map(|n| format!("f{n}: u32 = ${{V{n}}};\n")).collect();
    let folder = Folder::with_layout(&format!("struct h {{ {fields} crc: u32 = @crc32(@self); }}"));
    folder.shell("ulimit -v 147456; delbin check l.delbin").ok();
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[test]
fn twenty_thousand_fields_are_checked_in_256_mib() {
    for field in ["fN: u32 = N;", "fN: u32 @require(it != 7) = ${VN};"] {
        let fields: String = (0..20_000).map(|n| field.replace('N', &n.to_string())).collect();
        let folder = Folder::with_layout(&format!("struct h {{ {fields} crc: u32 = @crc32(@self); }}"));
        folder.shell("ulimit -v 262144; delbin check l.delbin").ok();
    }
}
