//! Key files, and `export key`.

use crate::support::{Folder, bytes};

/// The public key of RFC 8410, section 10.1.
const PUBLIC: &str = "-----BEGIN PUBLIC KEY-----
MCowBQYDK2VwAyEAGb9ECWmEzf6FQbrBZ9w7lshQhqowtrbLDFw4rXAxZuE=
-----END PUBLIC KEY-----
";

#[test]
fn a_key_is_exported_and_never_replaced() {
    let folder = Folder::new();
    folder.write("k.pub", PUBLIC);
    let raw = bytes("19bf44096984cdfe8541bac167dc3b96c85086aa30b6b6cb0c5c38ad703166e1");
    assert_eq!(folder.delbin("export key k.pub --format raw").quiet().output, raw);
    folder
        .delbin("export key k.pub --format c")
        .quiet()
        .prints("ed25519_public_key[32] = {\n    0x19, 0xBF,");
    folder.delbin("export key k.pub --format rust").quiet().prints("const ED25519_PUBLIC_KEY: [u8; 32]");
    folder.delbin("export key k.pub --format raw -o ./k.pub").fails("E05003");
    assert_eq!(folder.read("k.pub"), PUBLIC.as_bytes());
    assert_eq!(folder.delbin("export key k.pub").status, Some(2));
}

#[test]
fn a_file_that_is_no_key_is_named() {
    let folder = Folder::with_layout("struct s { a: u8; }");
    folder.write("long", vec![0; 1 << 20]);
    folder.delbin("export key l.delbin --format raw").fails("E07003").says("l.delbin: this is not a key");
    folder.delbin("export key long --format raw").fails("E05002").says("too long for a key");
    folder.delbin("export key none --format raw").fails("E05001");
    folder.delbin("export c l.delbin --format raw").fails("E04003");
}

#[test]
fn a_layout_without_a_key_refuses_one() {
    let folder = Folder::with_layout("struct s { a: u8; }");
    folder.write("k.pub", PUBLIC).write("image", [0]);
    for call in [
        "verify l.delbin image --key k.pub",
        "build l.delbin --signer true -o out",
        "seal l.delbin image --to-sign digest -o out",
    ] {
        folder.delbin(call).fails("E04003").says("the layout has no key");
    }
    assert_eq!(folder.names(), ["image", "k.pub", "l.delbin"]);
}

#[test]
#[ignore = "needs openssl"]
fn an_encrypted_key_needs_its_passphrase() {
    let folder = Folder::new();
    folder.write("right", "open sesame\r\nmore\n").write("wrong", "open barley");
    folder.shell("openssl genpkey -algorithm ed25519 -aes256 -pass 'pass:open sesame' -out k.pem").ok();
    let public = folder.shell("openssl pkey -in k.pem -passin 'pass:open sesame' -pubout -outform DER").ok();
    let export = |more| folder.delbin(&format!("export key k.pem --format raw {more}"));
    assert_eq!(export("--passphrase-file right").quiet().output, public.output[12..]);
    export("").fails("E07003").says("give --passphrase-file");
    let wrong = export("--passphrase-file wrong").fails("E07003").says("k.pem: the passphrase is wrong");
    assert!(!wrong.errors.contains("barley"));
    export("--passphrase-file right -o right").fails("E05003");
}
