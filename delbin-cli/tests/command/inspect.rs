//! `inspect` and `verify`.

use serde_json::json;

use crate::support::{Folder, bytes, data};

fn uimage(change: impl FnOnce(&mut Vec<u8>)) -> Folder {
    let (folder, mut image) = (Folder::new(), data("formats/uimage/golden.bin"));
    change(&mut image);
    folder.write("image", image);
    folder
}

#[test]
fn the_rest_of_the_file_is_the_missing_section() {
    let folder = uimage(|_| {});
    folder.delbin("verify builtin:uimage-header image").ok().prints("then 1001 bytes of image");
    let table = folder
        .delbin("inspect builtin:uimage-header image")
        .ok()
        .prints("✓ 4 passed")
        .prints("\"demo kernel\"");
    assert!(table.text().lines().all(|line| line.chars().count() <= 80));
    uimage(|image| image[100] ^= 1)
        .delbin("verify builtin:uimage-header image")
        .fails("E06003")
        .says("data_crc at 0x18");
}

#[test]
fn a_damaged_file_shows_every_field_and_every_failure() {
    let folder = uimage(|image| image[0] = 0);
    let found = folder.delbin("inspect builtin:uimage-header image --json").fails("E06002").json();
    assert_eq!((&found["ok"], &found["fields"]["size"]), (&json!(false), &json!(1001)));
    let errors: Vec<_> =
        found["errors"].as_array().unwrap().iter().map(|it| json!([it["code"], it["field"]])).collect();
    assert_eq!(json!(errors), json!([["E06002", "magic"], ["E06003", "header_crc"]]));
    let table = folder.delbin("inspect builtin:uimage-header image").fails("E06003");
    table
        .prints("expected 0x27051956, found 0x00051956")
        .prints("stored 0xB3A54EA7, computed")
        .prints("✓ 2 passed  ✗ 2 failed");
}

#[test]
fn a_check_that_needs_a_missing_input_is_not_made() {
    let folder = uimage(|image| image.truncate(64));
    let found =
        folder.delbin("inspect builtin:uimage-header image --json").ok().says("--section image=FILE").json();
    assert_eq!(found["unchecked"], json!(["size", "data_crc"]));
    folder.delbin("inspect builtin:uimage-header image").ok().prints("✓ 2 passed  ? 2 not made");
    folder.delbin("verify builtin:uimage-header image").fails("E02003");

    let folder = Folder::with_layout("struct h { a: u8; c: u8 = a ^ ${KEY}; m: u8 = 7; }");
    folder.write("image", [1, 3, 7]);
    assert_eq!(folder.delbin("inspect l.delbin image --json").ok().json()["unchecked"], json!(["c"]));
    folder.delbin("verify l.delbin image").fails("E02001");
    folder.delbin("verify l.delbin image --env KEY=2").ok();
}

#[test]
fn a_short_file_shows_what_it_has() {
    let folder = uimage(|image| image.truncate(18));
    let found = folder.delbin("inspect builtin:uimage-header image --json").fails("E06001").json();
    assert_eq!((&found["fields"]["size"], &found["fields"]["load"]), (&json!(1001), &json!(null)));
    folder.delbin("verify builtin:uimage-header image").fails("E06001");
}

const RECORDS: &str = "
    struct Entry { len: u8 @require(it < 3); data: [u8; len]; sum: u8 = @sum(u8, @self.data); }
    struct Area { entries: [Entry; ..]; }
    struct h { magic: u8 = 7; tlvs: Area; }";

#[test]
fn an_error_names_path_index_and_offset() {
    let folder = Folder::with_layout(RECORDS);
    folder.write("image", bytes("07 0000 010505 0301010103"));
    folder.delbin("verify l.delbin image").fails("E06004").says("tlvs.entries[2].len at 0x6");
    folder.write("image", bytes("07 0000 010506 010101 0202"));
    let found = folder.delbin("inspect l.delbin image --json").fails("E06001").says("tlvs.entries[3]").json();
    assert_eq!(found["fields"]["tlvs"]["entries"][2], json!({"len": 1, "data": "01", "sum": 1}));
}

#[test]
fn long_arrays_are_shortened_but_not_their_failures() {
    let folder = Folder::with_layout(RECORDS);
    folder.write("image", bytes(&format!("07 {} 010506", "0000".repeat(40))));
    let table = folder.delbin("inspect l.delbin image").fails("E06003").prints("tlvs.entries[40].sum");
    assert!(!table.prints("25 more").prints("stored 0x06, computed 0x05").text().contains("[39]"));
    folder.delbin("inspect l.delbin image --all").fails("E06003").prints("[39]");
}

#[test]
fn json_has_each_type() {
    let folder = Folder::with_layout(
        "enum E: u8 { A = 1 } bits In: u8 { x: u4; y: i4; } bits B: u16 { on: bool; _: u7; inner: In; }
         struct h { f: f32; nan: f32; e: [E; 2]; b: B; d: bcd8; _pad: u8; text: cstr; let twice = d * 2; wide: u128; }",
    );
    folder.write("image", bytes(&format!("cdcccc3d 0000c07f 0102 01f3 42 00 22ff00 {}", "ff".repeat(16))));
    let run = folder.delbin("inspect l.delbin image --json").ok().prints(&format!("\"wide\": {}", u128::MAX));
    let wanted = json!({
        "f": 0.1, "nan": "NaN", "e": ["A", 2], "b": {"on": true, "inner": {"x": 3, "y": -1}},
        "d": 42, "text": "\"\u{FFFD}", "twice": 84, "wide": u128::MAX as f64,
    });
    assert_eq!(run.json(), json!({"ok": true, "verified": true, "fields": wanted, "errors": []}));
}

#[test]
fn long_text_is_not_cut_inside_a_character() {
    let (folder, text) = (Folder::with_layout("struct h { text: cstr; }"), "€".repeat(30_000));
    folder.write("image", format!("{text}\0"));
    assert!(folder.delbin("inspect l.delbin image --json").ok().json()["fields"]["text"] == text);
}

#[test]
fn a_claimed_count_ends_even_where_the_elements_have_no_known_size() {
    let folder = Folder::with_layout(
        "env W: u8; struct Row { a: u8 = 1; pad: [u8; ${W}]; } struct h { n: u32; rows: [Row; n]; m: u8 = @count(@self.rows); }",
    );
    folder.write("image", bytes("ffffff0f 01 01 01"));
    assert_eq!(folder.delbin("inspect l.delbin image --json").json()["fields"]["n"], 0x0FFF_FFFF);
    folder.write("image", bytes("02000000 0100 0100 02"));
    folder.delbin("inspect l.delbin image").ok().says("--env W=VALUE");
    folder.delbin("verify l.delbin image --env W=1").ok();
}

#[test]
fn verified_says_that_every_check_was_made_and_passed() {
    let folder = Folder::with_layout("struct h { sum: u8 = @sum(u8, image); }");
    for (image, ok, verified) in
        [(&[3][..], true, false), (&[3, 1, 2], true, true), (&[4, 1, 2], false, false)]
    {
        let json = folder.write("image", image).delbin("inspect l.delbin image --json").json();
        assert_eq!((&json["ok"], &json["verified"]), (&ok.into(), &verified.into()));
    }
}
