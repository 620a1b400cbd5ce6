//! What `Debug` shows.

#[test]
fn magics_and_checksums_are_hexadecimal() {
    delbin::delbin! {
        struct Header {
            magic:   u16 = 0xB007;
            mark:    [u8; 2] = @bytes(b"\x89\xAB");
            word:    [u8; 2] = @bytes("OK");
            version: u8 = 2;
            size:    u8 = @sizeof(image) * 10;
            if size > 0 { crc: u32 = @crc32(image); }
            hash:    match version { _ => [u8; 32] = @sha256(image) };
        }
    }
    let bytes = Header::build(&HeaderEnv {}, &HeaderSections { image: b"abc" }).unwrap();
    assert_eq!(
        format!("{:?}", Header::parse(&bytes).unwrap()),
        "Header { magic: 0xB007, mark: 89ab, word: \"OK\", version: 2, size: 30, crc: Some(0x352441C2), \
        hash: ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad }"
    );
}
