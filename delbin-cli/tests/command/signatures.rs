//! Signing and verifying, with keys from seeds.

use crate::support::{Folder, bytes, noise};

pub const PLAIN: &str = "key release: ed25519 | p256;
struct T {
    version: u8; size: u32 = @sizeof(image); code: [u8; size] = image;
    signature: [u8; 64] = @sign(release, @sha256(@self[..signature]));
}";

const MCUBOOT: &str = "build builtin:mcuboot-signed --env HEADER_SIZE=64 --env MAJOR=1 --section image=p.bin";

/// A folder with a program, and for each of `ed`, `ec`, `other` and `p384` the files `.key` and `.pub`.
fn with_keys(layout: &str) -> Folder {
    let folder = Folder::with_layout(layout);
    let p256 = [
        "3041020100301306072a8648ce3d020106082a8648ce3d030107042730250201010420",
        "3059301306072a8648ce3d020106082a8648ce3d03010703420004",
    ];
    let p384 = [
        "304e020100301006072a8648ce3d020106052b81040022043730350201010430",
        "3076301006072a8648ce3d020106052b8104002203620004",
    ];
    let ed25519 = ["302e020100300506032b657004220420", "302a300506032b6570032100"];
    for (name, [private, public], secret) in [
        ("ed", ed25519, &[1; 32][..]),
        ("ec", p256, &[2; 32]),
        ("other", p256, &[3; 32]),
        ("p384", p384, &[4; 48]),
    ] {
        folder.write(&format!("{name}.key"), [&bytes(private), secret].concat());
        let raw = folder.delbin(&format!("export key {name}.key --format raw")).ok().output;
        folder.write(&format!("{name}.pub"), [bytes(public), raw].concat());
    }
    folder.write("p.bin", noise(1501));
    folder
}

#[test]
fn a_wrong_key_no_key_and_damage_are_refused() {
    let folder = with_keys(PLAIN);
    folder.delbin("build l.delbin --section image=p.bin --key ec.key -o o").quiet();
    folder.delbin("verify l.delbin o").fails("E07003").says("--key release=FILE");
    folder.delbin("verify l.delbin o --key other.pub").fails("E07001");
    folder.delbin("verify l.delbin o --key p384.pub").fails("E07003").says("ed25519 or p256, not p384");
    folder.delbin("verify l.delbin o --key other.pub --key p384.pub --key ed.pub --key ec.pub").quiet();
    folder.delbin("seal l.delbin o --key ec.pub -o same").quiet();
    assert_eq!(folder.read("same"), folder.read("o"));
    folder.refuses("seal l.delbin o --set version=2 --key ec.pub", "x", "E07004");
    folder.refuses("seal l.delbin o --set version=2", "x", "E07003");
    folder.delbin("seal l.delbin o --set version=2 --key ec.key -o x").quiet();
    folder.delbin("verify l.delbin x --key ec.pub").quiet();
    let mut image = folder.read("o");
    image[0] = 1;
    folder.write("o", image).delbin("verify l.delbin o --key ec.pub").fails("E07001");
    folder.refuses("extract l.delbin o image --key ec.pub", "y", "E07001");
}

#[test]
fn each_way_of_not_signing_has_its_error_and_writes_nothing() {
    let folder = with_keys(PLAIN);
    folder.write("zeros", [0; 64]).write("ones", [1; 64]);
    folder.write("prints", "echo rubbish!").write("fails", "exit 3");
    folder.shell("sed -i '1i #!/bin/sh' prints fails; chmod +x prints fails").ok();
    for (flags, code, why) in [
        ("", "E07003", "missing key"),
        ("--key p384.key", "E07003", "not p384"),
        ("--key p.bin", "E07003", "p.bin"),
        ("--key ec.pub", "E07004", "the key is public"),
        ("--key ec.pub --signer ./fails", "E07004", "exit status: 3"),
        ("--key ec.pub --signer true", "E07004", "printed nothing"),
        ("--key ec.pub --signer ./prints", "E07004", "signature"),
        ("--key ec.pub --signature zeros", "E07004", "signature"),
        ("--key ed.pub --signature ones", "E07004", "signature"),
    ] {
        folder.refuses(&format!("build l.delbin --section image=p.bin {flags}"), "o", code).says(why);
    }
}

#[test]
fn an_image_cannot_switch_the_check_off() {
    let folder = with_keys(
        "key k: ed25519; struct T { signed: bool = ${S}; if signed { s: [u8; 64] = @sign(k, @self[..s]); } }",
    );
    folder.delbin("build l.delbin --env S=true --key ed.key -o o").quiet();
    folder.delbin("verify l.delbin o --key ed.pub").quiet();
    folder.refuses("build l.delbin --env S=false --key ed.key", "x", "E07002");
    folder.write("o", [0]).delbin("verify l.delbin o --key ed.pub").fails("E07002");
    folder.delbin("verify l.delbin o").fails("E07003");
}

#[test]
fn signed_bytes_cannot_depend_on_the_signature() {
    for fields in [
        "len: u8 = @sizeof(@self.s); s: [u8; len] = @der(@sign(k, @sha256(@self[..s])));",
        "s: [u8; 64] = @sign(k, @sha256(@self));",
        "crc: u32 = @crc32(@self.s); s: [u8; 64] = @sign(k, @sha256(@self[..s]));",
    ] {
        Folder::with_layout(&format!("key k: p256; struct T {{ {fields} }}"))
            .delbin("check l.delbin")
            .fails("E02006");
    }
}

#[test]
fn reversed_groups_must_suit_the_key_that_signs() {
    let folder =
        with_keys("key k: p256 | p384; struct T { s: [u8; ..] = @reverse(48, @sign(k, @sha256(\"a\"))); }");
    folder.delbin("build l.delbin --key p384.key -o o").quiet();
    folder.refuses("build l.delbin --key ec.key", "x", "E07003");
}

#[test]
fn a_key_is_no_variable() {
    let folder = with_keys(PLAIN);
    let shown =
        folder.delbin("layout l.delbin").prints("Keys\n  release: ed25519 | p256, also needed to verify");
    assert!(!shown.text().contains("Variables"));
    let json = folder.delbin("layout l.delbin --json").json();
    assert_eq!(json["variables"], serde_json::json!([]));
    let keys =
        serde_json::json!([{ "name": "release", "schemes": ["ed25519", "p256"], "needed_to_verify": true }]);
    assert_eq!(json["keys"], keys);

    let build = "build l.delbin --section image=p.bin --env release=1";
    folder.refuses(build, "o", "E07003").says("variable release is not used");
    folder.delbin(&format!("{build} --key ed.key -o o")).ok().says("variable release is not used");
    folder.delbin("verify l.delbin o --env release=0").fails("E07003");
    folder
        .delbin("seal l.delbin o --env release=x --key ed.pub -o x")
        .ok()
        .says("variable release is not used");
}

#[test]
fn inspect_without_the_key_says_that_the_check_is_not_made() {
    let folder = with_keys(PLAIN);
    folder.delbin("build l.delbin --section image=p.bin --key ed.key -o plain").quiet();
    folder.delbin(&format!("{MCUBOOT} --key ec.key -o mcuboot")).quiet();
    folder.delbin("build builtin:esp32-secure-boot --section image=p.bin --key ec.key -o esp32").quiet();
    for (file, key) in [
        ("l.delbin plain", "ed"),
        ("builtin:mcuboot-signed mcuboot", "ec"),
        ("builtin:esp32-secure-boot esp32", "ec"),
    ] {
        let line = |flags: &str| {
            let text = folder.delbin(&format!("inspect {file} {flags}")).ok().text();
            text.lines()
                .find(|line| line.contains("signature ") && line.contains(" bytes"))
                .unwrap()
                .to_owned()
        };
        assert!(line("").contains(" ? "), "{}", line(""));
        assert!(line(&format!("--key {key}.pub")).contains(" ✓ "), "{file}");
    }
    folder
        .delbin("inspect builtin:mcuboot-signed mcuboot")
        .says("--key release=FILE")
        .prints("mcuboot_record(..)\n");
}

#[test]
fn mcuboot_refuses_an_unsigned_image_and_an_unprotected_counter() {
    let folder = with_keys("");
    let verify = |file: &str| folder.delbin(&format!("verify builtin:mcuboot-signed {file} --key ed.pub"));
    folder.delbin(&format!("{} -o plain", MCUBOOT.replace("-signed", ""))).quiet();
    verify("plain").fails("E07002");
    folder.delbin(&format!("{MCUBOOT} --key ec.key -o theirs")).quiet();
    verify("theirs").fails("E07002");
    folder.delbin(&format!("{MCUBOOT} --key ed.key -o ours")).quiet();
    assert_eq!(verify("ours").quiet().errors, "");
    let mut image = [folder.read("ours"), bytes("5000 0400 63000000")].concat();
    image[64 + 1501 + 2] += 8;
    folder.write("counted", image);
    verify("counted").fails("E06004").says("left unsigned");
}

#[test]
fn mcuboot_keeps_the_room_in_a_program_only_if_it_is_empty() {
    let folder = with_keys("");
    folder.refuses(&format!("{MCUBOOT} --env ROOM_IN_IMAGE=true --key ed.key"), "o", "E06004").says("zeros");
    folder.delbin(&format!("{MCUBOOT} --env HEADER_FILL=0 --key ed.key -o wanted")).quiet();
    folder.write("p.bin", [vec![0; 64], noise(1501)].concat());
    folder.delbin(&format!("{MCUBOOT} --key ed.key -o o")).warns("W06004").says("ROOM_IN_IMAGE");
    folder.delbin(&format!("{MCUBOOT} --env ROOM_IN_IMAGE=true --key ed.key -o o")).quiet();
    assert_eq!(folder.read("o"), folder.read("wanted"));
}

#[test]
fn a_slot_needs_an_image_and_room_for_its_trailer() {
    let folder = with_keys("");
    folder.delbin(&format!("{MCUBOOT} --key ed.key -o image")).quiet();
    let slot = |file: &str, size| {
        format!("build builtin:mcuboot-slot --section image={file} --env SLOT_SIZE={size}")
    };
    let least = folder.read("image").len() + 3 * 128 + 4 * 8 + 16;
    folder.refuses(&slot("image", least - 1), "o", "E03005");
    folder.refuses(&slot("p.bin", least), "o", "E06004");
    folder.delbin(&format!("{} -o o", slot("image", least))).quiet();
    folder.delbin("verify builtin:mcuboot-slot o").quiet();
    folder.delbin("verify builtin:mcuboot-signed o --key ed.pub").quiet();
    let mut bytes = folder.read("o");
    bytes[least - 1] ^= 1;
    folder.write("cut", &bytes[..least - 1]).delbin("verify builtin:mcuboot-slot cut").fails("E06002");
    folder.write("changed", bytes).delbin("verify builtin:mcuboot-slot changed").fails("E06002");
}

#[test]
fn nothing_is_left_unsigned_behind_a_variable() {
    let sliced = "key release: ed25519; env N: u8 = 8;
        struct T { all: [u8; 16] = image; part: [u8; 8] = image[..(${N})]; signature: [u8; 64] = @sign(release, @sha256(image)); }";
    with_keys(sliced).delbin("check l.delbin").fails("E04003").says("store the variable in a field");

    let folder = with_keys(
        "key release: p256; env DIGEST: str; struct T { signature: [u8; 64] = @sign(release, ${DIGEST}); }",
    );
    let build =
        |len| folder.delbin(&format!("build l.delbin --key ec.key --env DIGEST={} -o o", "a".repeat(len)));
    build(32).quiet();
    build(33).fails("E03005").says("sign its hash");
}

#[test]
fn the_bytes_to_sign_replace_no_input_of_a_list() {
    let folder = with_keys(
        "key k: ed25519; list L { data: section; } struct part { data: [u8; 1]; }
         struct T { parts: [part; 1] = [{ data: f.data } for f in L]; s: [u8; 64] = @sign(k, @self[..s]); }",
    );
    folder.write("l.csv", "data\nitem\n").write("item", "x");
    let call = "build l.delbin --key ed.pub --list L=l.csv --to-sign";
    for input in ["l.csv", "item"] {
        let before = folder.read(input);
        folder.delbin(&format!("{call} {input}")).fails("E05003");
        assert_eq!(folder.read(input), before);
    }
    folder.delbin(&format!("{call} out")).quiet();
    assert_eq!(folder.read("out"), b"x");
}

#[test]
fn a_key_or_a_signer_without_effect_gets_a_warning() {
    let folder = with_keys(PLAIN);
    folder.delbin("build l.delbin --section image=p.bin --key ed.key -o o").quiet();
    folder.delbin("extract l.delbin o image --key ec.pub --unverified").ok().says("--key release is ignored");
    folder.delbin("export key ed.key --format raw --passphrase-file o").ok().says("no key is encrypted");

    folder.write("l.delbin", "key k: ed25519; struct T { owner: [u8; 32] = @public_key(k, raw); }");
    folder.delbin("build l.delbin --key ed.pub --signer false -o o").ok().says("--signer is ignored");
    folder.delbin("seal l.delbin o --key ed.pub --signature o -o o2").ok().says("--signature is ignored");
    folder.delbin("verify l.delbin o --key ed.pub").quiet();
}
