//! Signatures against imgtool, espsecure, OpenSSL and a PKCS#11 token.

use delbin_interpreter::{Inputs, Item, Key, Layout};

use crate::signatures::PLAIN;
use crate::support::{Folder, noise};

const IMGTOOL: &str = "imgtool sign -H 0x200 --align 4 -S 0x4000 -v 1.2.3+4";
const MCUBOOT: &str = "build builtin:mcuboot-signed --section image=p.bin --env HEADER_SIZE=0x200 \
    --env MAJOR=1 --env MINOR=2 --env REVISION=3 --env BUILD=4";
const PSS: &str = "-pkeyopt digest:sha256 -pkeyopt rsa_padding_mode:pss -pkeyopt rsa_pss_saltlen:digest";

/// Makes `NAME.pem` and `NAME.pub`. The kind is as imgtool names it.
fn make_key(folder: &Folder, kind: &str, name: &str) {
    let how = match kind {
        "ed25519" => "ed25519".into(),
        "k256" => "ec -pkeyopt ec_paramgen_curve:secp256k1".into(),
        _ => kind
            .replace("ecdsa-p", "ec -pkeyopt ec_paramgen_curve:P-")
            .replace("rsa-", "rsa -pkeyopt rsa_keygen_bits:"),
    };
    let script = format!(
        "openssl genpkey -algorithm {how} -out {name}.pem; openssl pkey -in {name}.pem -pubout -out {name}.pub"
    );
    folder.shell(&script).ok();
}

/// A folder with the program `p.bin`, and the key `k`.
fn with_key(kind: &str) -> Folder {
    let folder = Folder::with_layout(PLAIN);
    make_key(folder.write("p.bin", noise(1501)), kind, "k");
    folder
}

#[test]
#[ignore = "needs openssl"]
fn ed25519_is_what_openssl_signs() {
    let folder = with_key("ed25519");
    folder.delbin("build l.delbin --section image=p.bin --key k.pem -o o").quiet();
    let script = "head -c -64 o | openssl dgst -sha256 -binary >digest; openssl pkeyutl -sign -rawin -inkey k.pem -in digest";
    assert_eq!(folder.shell(script).ok().output, folder.read("o")[5 + 1501..]);
    folder.delbin("verify l.delbin o --key k.pub").quiet();
}

#[test]
#[ignore = "needs openssl"]
fn k256_goes_both_ways() {
    let folder = with_key("k256");
    folder.write(
        "l.delbin",
        "key k: k256; struct T { code: [u8; 1501] = image; s: [u8; ..] = @der(@sign(k, @sha256(image))); }",
    );
    folder.delbin("build l.delbin --section image=p.bin --key k.pem -o o").quiet();
    folder.shell("tail -c +1502 o >s; openssl dgst -sha256 -verify k.pub -signature s p.bin").ok();
    // Half of these have a high S.
    for _ in 0..8 {
        folder.shell("openssl dgst -sha256 -sign k.pem p.bin | cat p.bin - >theirs").ok();
        folder.delbin("verify l.delbin theirs --key k.pub").quiet();
    }
}

#[test]
#[ignore = "needs openssl"]
fn a_wrong_passphrase_writes_nothing() {
    let folder = with_key("ed25519");
    folder.write("right", "open\n").write("wrong", "shut\n");
    folder.shell("openssl pkey -in k.pem -aes128 -passout file:right -out locked.pem").ok();
    let build = format!("{MCUBOOT} --key locked.pem");
    folder.refuses(&build, "o", "E07003").says("needs a passphrase");
    folder.refuses(&format!("{build} --passphrase-file wrong"), "o", "E07003").says("passphrase");
    folder.delbin(&format!("{build} --passphrase-file right -o o")).quiet();
}

#[test]
#[ignore = "needs imgtool and openssl"]
fn mcuboot_with_ed25519_has_the_bytes_of_imgtool() {
    let folder = with_key("ed25519");
    let same = |theirs: &str, ours: &str| {
        folder.shell(&format!("{IMGTOOL} -k k.pem {theirs} p.bin theirs")).ok();
        folder.delbin(&format!("{MCUBOOT} --key k.pem {ours} -o ours")).quiet();
        assert!(folder.read("ours") == folder.read("theirs"), "{theirs}");
        folder.delbin("verify builtin:mcuboot-signed theirs --key k.pub").quiet();
    };
    for (theirs, ours) in [
        ("", ""),
        ("-s 0xFFFFFFFF", "--env SECURITY_COUNTER=0xFFFFFFFF"),
        ("--public-key-format full", "--env FULL_KEY=true"),
        ("--sha 512", "--env HASH=Sha512"),
        ("--pure", "--env PURE=true"),
        (
            "--pure --public-key-format full -s 7",
            "--env PURE=true --env FULL_KEY=true --env SECURITY_COUNTER=7",
        ),
        ("--load-addr 0x20000000", "--env LOAD=0x20000000"),
        ("--rom-fixed 0x8000 --non-bootable", "--env LOAD=0x8000 --env FLAGS=0x110"),
        ("--erased-val 0", "--env HEADER_FILL=0"),
    ] {
        same(&format!("--pad-header {theirs}"), ours);
    }

    let lists =
        "-s 7 -d '(1,2.3.260+70000),(2,9.0.0+0)' --custom-tlv 0xA0 0xdeadbeef01 --custom-tlv 0x1234 text";
    folder.shell(&format!("{IMGTOOL} --pad-header -k k.pem {lists} p.bin theirs")).ok();
    let item = |members: &[(&str, u32)]| members.iter().fold(Item::new(), |item, it| item.value(it.0, it.1));
    let first = item(&[("image", 1), ("major", 2), ("minor", 3), ("revision", 260), ("build", 70000)]);
    let records = [(0xA0, "deadbeef01"), (0x1234, "74657874")];
    let inputs = [
        ("HEADER_SIZE", 0x200),
        ("MAJOR", 1),
        ("MINOR", 2),
        ("REVISION", 3),
        ("BUILD", 4),
        ("SECURITY_COUNTER", 7),
    ]
    .iter()
    .fold(Inputs::new(), |inputs, it| inputs.variable(it.0, it.1))
    .list("DEPENDENCIES", [first, item(&[("image", 2), ("major", 9)])])
    .list("RECORDS", records.map(|(kind, value)| item(&[("kind", kind)]).value("value", value)))
    .section("image", noise(1501))
    .key("release", Key::parse(&folder.read("k.pem"), None).unwrap());
    assert!(Layout::builtin("mcuboot-signed").unwrap().build(&inputs).unwrap() == folder.read("theirs"));

    folder.write("p.bin", [vec![0; 0x200], noise(1501)].concat());
    same("", "--env ROOM_IN_IMAGE=true");
}

#[test]
#[ignore = "needs imgtool and openssl"]
fn mcuboot_slots_have_the_bytes_of_imgtool() {
    let folder = with_key("ed25519");
    folder.delbin(&format!("{MCUBOOT} --key k.pem -o image")).quiet();
    for (theirs, ours) in [
        ("--pad", "--env ALIGN=4"),
        ("--pad --confirm", "--env CONFIRM=true"),
        ("--pad --confirm --max-align 16", "--env CONFIRM=true --env MAX_ALIGN=16"),
        ("--pad --confirm --align 32 -M 16", "--env CONFIRM=true --env ALIGN=32 --env MAX_SECTORS=16"),
        ("--pad --confirm --overwrite-only", "--env CONFIRM=true --env OVERWRITE_ONLY=true"),
    ] {
        folder.shell(&format!("{IMGTOOL} --pad-header -k k.pem {theirs} p.bin theirs")).ok();
        let slot = format!("builtin:mcuboot-slot --env SLOT_SIZE=0x4000 {ours}");
        folder.delbin(&format!("build {slot} --section image=image -o ours")).quiet();
        assert!(folder.read("ours") == folder.read("theirs"), "{theirs}");
        folder.delbin(&format!("verify {slot} theirs")).ok();
    }
}

#[test]
#[ignore = "needs imgtool and openssl"]
fn mcuboot_goes_both_ways_with_each_scheme() {
    for kind in ["ed25519", "ecdsa-p256", "ecdsa-p384", "rsa-2048", "rsa-3072"] {
        let folder = with_key(kind);
        let verify = || folder.delbin("verify builtin:mcuboot-signed theirs --key k.pub");
        for (theirs, ours) in [("", ""), ("--public-key-format full", "--env FULL_KEY=true")] {
            folder.delbin(&format!("{MCUBOOT} --key k.pem {ours} -o ours")).quiet();
            folder.shell("imgtool verify -k k.pub ours").ok();
            let lists = "-s 7 -d '(1,2.3.4+5)' --custom-tlv 0xA0 0xdeadbeef01";
            folder.shell(&format!("{IMGTOOL} --pad-header -k k.pem {theirs} {lists} p.bin theirs")).ok();
            verify().quiet();
        }
        let mut image = folder.read("theirs");
        *image.iter_mut().nth_back(5).unwrap() ^= 1;
        folder.write("theirs", image);
        verify().fails("E07001");
    }
}

#[test]
#[ignore = "needs imgtool and openssl"]
fn two_steps_need_only_the_public_key() {
    for (kind, options) in [("ecdsa-p256", ""), ("rsa-2048", PSS), ("ed25519", "-rawin")] {
        let folder = with_key(kind);
        make_key(&folder, kind, "other");
        let sign = |key| {
            folder
                .shell(&format!("openssl pkeyutl -sign -inkey {key}.pem {options} -in digest | base64 >s"))
                .ok()
        };
        folder.delbin(&format!("{MCUBOOT} --key k.pub --to-sign digest -o o")).ok();
        assert!(!folder.path("o").exists());
        sign("other");
        folder.refuses(&format!("{MCUBOOT} --key k.pub --signature s"), "o", "E07004");
        sign("k");
        folder.refuses(&format!("{MCUBOOT} --env LOAD=4 --key k.pub --signature s"), "o", "E07004");
        folder.delbin(&format!("{MCUBOOT} --key k.pub --signature s -o o")).quiet();
        folder.shell("imgtool verify -k k.pub o").ok();
    }
}

#[test]
#[ignore = "needs imgtool and openssl"]
fn a_signer_is_called_once() {
    let folder = with_key("ecdsa-p256");
    // Three in four signatures are shorter than the longest, and take a second pass.
    for calls in 1..=6 {
        let signer = "printf . >>calls; openssl pkeyutl -sign -inkey k.pem";
        folder.shell(&format!("delbin {MCUBOOT} --key k.pub --signer '{signer}' -o o")).quiet();
        folder.delbin("verify builtin:mcuboot-signed o --key k.pub").quiet();
        assert_eq!(folder.read("calls").len(), calls);
    }
    folder.shell("imgtool verify -k k.pub o").ok();
}

#[test]
#[ignore = "needs imgtool, openssl, softhsm2 and opensc"]
fn a_pkcs11_token_signs() {
    let tool = "pkcs11-tool --module /usr/lib/softhsm/libsofthsm2.so --login --pin 1234 --id 01";
    let pss = "RSA-PKCS-PSS --hash-algorithm SHA256 --mgf MGF1-SHA256 --salt-len 32";
    for (kind, mechanism) in
        [("ecdsa-p256", "ECDSA"), ("ecdsa-p384", "ECDSA"), ("rsa-2048", pss), ("ed25519", "EDDSA")]
    {
        let script = format!(
            "mkdir tokens; echo \"directories.tokendir = $PWD/tokens\" >conf; export SOFTHSM2_CONF=$PWD/conf
            softhsm2-util --init-token --free --label test --pin 1234 --so-pin 5678
            softhsm2-util --import k.pem --token test --label release --id 01 --pin 1234; rm k.pem
            delbin {MCUBOOT} --key k.pub --signer '{tool} --sign --mechanism {mechanism}' -o o
            imgtool verify -k k.pub o"
        );
        with_key(kind).shell(&script).ok();
    }
}

#[test]
#[ignore = "needs espsecure and openssl"]
fn esp32_goes_both_ways_with_each_scheme() {
    for (kind, len) in [("rsa-3072", 5000), ("ecdsa-p256", 4096), ("ecdsa-p384", 1)] {
        let folder = with_key(kind);
        make_key(folder.write("p.bin", noise(len)), kind, "other");
        let verify = |flags: &str| folder.delbin(&format!("verify builtin:esp32-secure-boot {flags}"));
        folder.delbin("build builtin:esp32-secure-boot --section image=p.bin --key k.pem -o ours").quiet();
        let script = "espsecure verify-signature --version 2 --keyfile k.pub ours
            espsecure sign-data --version 2 --keyfile k.pem --output theirs p.bin
            espsecure sign-data --version 2 --keyfile other.pem --append-signatures --output both ours";
        folder.shell(script).ok();
        verify("theirs --key k.pub").quiet();
        verify("theirs --key other.pub").fails("E07002");
        verify("both --key k.pub").quiet();
        verify("both --key other.pub").quiet();

        // Only the signature, which is random, and the CRC differ.
        let signature = match kind {
            "rsa-3072" => 812..1196,
            "ecdsa-p256" => 101..165,
            _ => 149..245,
        };
        let [ours, theirs] = ["ours", "theirs"].map(|name| {
            let mut bytes = folder.read(name);
            let block = &mut bytes[len.next_multiple_of(4096)..];
            [signature.clone(), 1196..1200].into_iter().for_each(|range| block[range].fill(0));
            bytes
        });
        assert!(ours == theirs, "{kind}");
    }
}
