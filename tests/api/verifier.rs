use crate::fault;

delbin::delbin! {
    struct update {
        size: u32 = @sizeof(code);
        crc:  u32 = @crc32(code);
        hash: [u8; 32] = @sha256(@self.size, code, data);
    }
}

fn code() -> Vec<u8> {
    (0..40_000u32).map(|index| (index % 251) as u8).collect()
}

fn verifier() -> UpdateVerifier {
    Update::build(&UpdateEnv {}, &UpdateSections { code: &code(), data: b"data" }).unwrap().verifier()
}

fn feed(code: &[u8], data: &[u8], piece: usize) -> Result<(), delbin::Error> {
    let mut verifier = verifier();
    code.chunks(piece).try_for_each(|piece| verifier.update_code(piece))?;
    verifier.update_data(data)?;
    verifier.update_code(&[])?;
    verifier.finish()
}

#[test]
fn pieces_of_any_size() {
    for piece in [1, 63, 4096, 20_000, 40_000] {
        assert_eq!(feed(&code(), b"data", piece), Ok(()));
        assert_eq!(fault(feed(&code(), b"date", piece)), ("E06003", "hash"));
    }
}

#[test]
fn too_little_fails_at_the_end() {
    assert_eq!(fault(feed(&code()[1..], b"data", 512)), ("E06003", "size"));
    assert_eq!(fault(verifier().finish()), ("E06003", "size"));
}

#[test]
fn too_much_fails_at_once_and_for_good() {
    let mut verifier = verifier();
    verifier.update_code(&code()).unwrap();
    assert_eq!(fault(verifier.update_code(&[0])), ("E06003", "size"));
    assert_eq!(fault(verifier.update_data(b"data")), ("E06003", "size"));
    assert_eq!(fault(verifier.finish()), ("E06003", "size"));
}

#[test]
fn an_order_that_a_checksum_cannot_take() {
    let mut verifier = verifier();
    verifier.update_data(b"data").unwrap();
    assert_eq!(fault(verifier.update_code(&code())), ("E04002", "hash"));
    assert!(verifier.finish().is_err());
}

#[test]
fn the_header_is_checked_too() {
    delbin::delbin!(struct marked { magic: u8 = 1; crc: u32 = @crc32(image); });
    assert_eq!(fault(Marked::from_bytes([0; 5]).verifier().finish()), ("E06002", "magic"));
}
