use crate::{crc32, fault};

delbin::delbin! {
    struct Point { x: u8; y: u8; }
    struct Entry {
        kind: u8;
        len:  u8;
        body: match kind { 1 => u16, 2 | 3 => Point, 4 => cstr, _ => [u8; ..] } @size(len);
    }
    struct Image {
        magic:   u8 = 0xE9;
        size:    u16 = @sizeof(payload);
        signed:  bool = ${SIGNED};
        if signed { key: u16 = ${KEY}; }
        payload: [u8; size] = payload;
        entries: [Entry; ..] @until(it.kind == 0) = entries;
        version: u8 @require(it > 0) = ${VERSION};
        crc:     u32 = @crc32(@self[..crc]);
    }
}

const ENV: ImageEnv = ImageEnv { signed: true, key: 0x0201, version: 1 };
const SECTIONS: ImageSections =
    ImageSections { payload: b"abc", entries: b"\x01\x02\x34\x12\x03\x02\x05\x06\x04\x02x\0\0\x01\xAA" };

fn image() -> Vec<u8> {
    let mut bytes = [b"\xE9\x03\0\x01\x01\x02abc", SECTIONS.entries, b"\x01"].concat();
    bytes.extend(crc32(&bytes).to_le_bytes());
    bytes
}

#[test]
fn builds_with_and_without_an_allocator() {
    let (wanted, mut output) = (image(), [0x55; 64]);
    assert_eq!(Image::built_len(&ENV, &SECTIONS), Ok(wanted.len()));
    assert_eq!(Image::build_into(&ENV, &SECTIONS, &mut output), Ok(wanted.len()));
    assert_eq!(output[..=wanted.len()], [&wanted[..], &[0x55]].concat());
    assert_eq!(
        fault(Image::build_into(&ENV, &SECTIONS, &mut output[..wanted.len() - 1])),
        ("E03005", "Image")
    );
    #[cfg(feature = "alloc")]
    assert_eq!(Image::build(&ENV, &SECTIONS), Ok(wanted));
}

#[test]
fn getters_borrow_the_input() {
    let input = [image(), b"trailer".into()].concat();
    let (payload, entries) = {
        let view = Image::parse(&input).unwrap();
        assert_eq!((view.as_bytes(), view.key(), view.verify()), (&image()[..], Some(0x0201), Ok(())));
        (view.payload(), view.entries())
    };
    assert_eq!((payload, payload.as_ptr()), (&b"abc"[..], input[6..].as_ptr()));
    assert_eq!((entries.len(), entries.get(3).map(|entry| entry.kind()), entries.get(4)), (4, Some(0), None));
    let point = EntryBody::Point(Point::from_bytes([5, 6]));
    let bodies: Vec<_> = entries.map(|entry| entry.body()).collect();
    assert_eq!(bodies, [EntryBody::U16(0x1234), point, EntryBody::CStr(b"x"), EntryBody::Bytes(b"\xAA")]);
}

#[test]
fn an_absent_field_is_none_and_cannot_be_set() {
    let mut bytes = [0; 64];
    Image::build_into(&ImageEnv { signed: false, ..ENV }, &SECTIONS, &mut bytes).unwrap();
    assert_eq!(Image::try_from(&bytes[..]).unwrap().key(), None);
    assert_eq!(fault(Image::set_key(&mut bytes, 1)), ("E06004", "key"));
}

#[test]
fn setters_refresh_or_change_nothing() {
    let mut bytes = image();
    assert_eq!(fault(Image::set_version(&mut bytes, 0)), ("E06004", "version"));
    assert_eq!(bytes, image());
    Image::set_version(&mut bytes, 2).unwrap();
    assert_eq!(Image::parse(&bytes).unwrap().version(), 2);

    // A setter must not give damaged bytes a good checksum.
    bytes[7] ^= 1;
    assert_eq!(fault(Image::set_version(&mut bytes, 3)), ("E06003", "crc"));
}

#[test]
fn damaged_bytes_can_be_looked_at_and_sealed() {
    let mut bytes = image();
    bytes[6] = b'A';
    assert_eq!(fault(Image::parse(&bytes)), ("E06003", "crc"));
    let view = Image::parse_unverified(&bytes).unwrap();
    assert_eq!((view.payload(), fault(view.verify())), (&b"Abc"[..], ("E06003", "crc")));
    assert_eq!(Image::seal(&mut bytes), Ok(image().len()));
    assert_eq!(Image::parse(&bytes).unwrap().payload(), b"Abc");
}

#[test]
fn bounds_on_the_size() {
    delbin::delbin!(struct Short { n: u8; xs: [u16; n]; });
    assert_eq!((Short::MIN_SIZE, Short::MAX_SIZE), (1, Some(511)));
    const SECOND: bool = matches!(Short::parse(&[1, 2, 0]), Ok(short) if short.n() == 1);
    const { assert!(SECOND) };
    assert_eq!(format!("{:?}", Short::parse(&[2, 1, 0, 2, 0]).unwrap()), "Short { n: 2, xs: [1, 2] }");
}

#[test]
fn parameters_come_last() {
    delbin::delbin!(struct Row(width: u8) { cell: uint(width); rest: [u8; ${N}]; });
    let row = Row::parse(&[1, 1, 9, 9], &RowParams { width: 2, n: 1 }).unwrap();
    assert_eq!((row.cell(), row.rest()), (257, &[9][..]));
}

#[test]
fn a_struct_above_one_mebibyte_is_a_view() {
    delbin::delbin!(struct Flash { data: [u8; 2 << 20]; end: u8 = 7; });
    let mut bytes = vec![1; Flash::MIN_SIZE];
    Flash::build_into(&FlashEnv {}, &FlashSections {}, &mut bytes).unwrap();
    Flash::set_data(&mut bytes, b"ab").unwrap();
    assert_eq!((&Flash::parse(&bytes).unwrap().data()[..3], bytes[2 << 20]), (&b"ab\0"[..], 7));
}

delbin::delbin! {
    env KEY: u8;
    struct Keyed { len: u8; data: [u8; len]; note: u8; sum: u8 = @sum(u8, @self[..sum]) ^ ${KEY}; }
}

/// Safe code outside this module cannot change the bytes under a view. Here that shows whether they are read again.
#[test]
fn verify_after_parse_reads_the_bytes_once() {
    let (key, other_key) = (KeyedParams { key: 0x10 }, KeyedParams { key: 0x20 });
    let (mut bytes, damaged) = ([1, 2, 3, 0x16], [1, 9, 3, 0x16]);

    let parsed = Keyed::parse(&bytes, &key).unwrap();
    assert_eq!(Keyed { bytes: &damaged, ..parsed }.verify(&key), Ok(()));
    assert_eq!(fault(parsed.verify(&other_key)), ("E06003", "sum"));
    assert_eq!(fault(Keyed::parse_unverified(&damaged).unwrap().verify(&key)), ("E06003", "sum"));

    Keyed::set_note(&mut bytes, 4, &key).unwrap();
    assert_eq!(Keyed::parse(&bytes, &key).unwrap().verify(&key), Ok(()));
    assert_eq!(fault(Keyed::parse_unverified(&bytes).unwrap().verify(&other_key)), ("E06003", "sum"));
}
