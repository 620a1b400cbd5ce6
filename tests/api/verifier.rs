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

#[test]
fn a_padded_last_packet() {
    delbin::delbin!(struct sent { size: u16 = @sizeof(image); crc: u32 = @crc32(image); });
    let mut verifier = Sent::parse(&[9, 0, 0x26, 0x39, 0xF4, 0xCB]).unwrap().verifier();
    for (packet, left, taken) in [(b"1234", 9, 4), (b"5678", 5, 4), (b"9\xFF\xFF\xFF", 1, 1), (b"more", 0, 0)]
    {
        assert_eq!((verifier.remaining(), verifier.remaining_image()), (left, left));
        assert_eq!(verifier.update_image_padded(packet), Ok(taken));
    }
    assert_eq!(verifier.finish(), Ok(()));
}

#[test]
fn each_error_expects_what_the_field_says() {
    let mut verifier = verifier();
    verifier.update_code(&[0; 5]).unwrap();
    assert_eq!(verifier.remaining_code(), 39_995);
    assert!(verifier.clone().finish().unwrap_err().to_string().ends_with("(expected 40000, found 5)"));
    for error in [verifier.update_code(&code()).unwrap_err(), verifier.clone().finish().unwrap_err()] {
        assert!(error.to_string().ends_with("(expected 40000, found 40005)"), "{error}");
    }
    assert_eq!(verifier.remaining_code(), 0);
}
