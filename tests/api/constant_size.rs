use std::collections::HashSet;

use delbin::{ErrorKind, WarningKind};

use crate::{crc32, fault};

delbin::delbin! {
    const LIMIT = 10;
    const TAG = "v1";
    env VERSION: u16 = 0x0102;
    env NAME: str = "app";
    env LEVEL: u8 = 5;
    env SLOT: Slot = Slot::App;

    enum Slot: u8 { Boot = 1, App = 2, Main = 2 }
    bits Flags: u16 { signed: bool; level: u3; _: u4; slot: Slot @bits(2); }
    struct Release { major: u8; minor: u8; }

    struct boot_header @size(32) {
        magic:     [u8; 4] = @bytes("BOOT");
        version:   u16 = ${VERSION};
        flags:     Flags = { level: ${LEVEL}, slot: ${SLOT} };
        release:   Release;
        retries:   u8 @default(3) @require(it <= LIMIT);
        name:      [u8; 5] = @bytes(${NAME});
        size:      u32 = @sizeof(image);
        image_crc: u32 = @crc32(image);
        crc:       u32 @at(28) = @crc32(@self[..crc]);
        let attempts = retries + 1;
    }
}

const SECTIONS: BootHeaderSections = BootHeaderSections { image: b"123456789" };

fn header() -> BootHeader {
    BootHeader::build(&BootHeaderEnv::default(), &SECTIONS).unwrap()
}

#[test]
fn builds_these_bytes() {
    let mut wanted = b"BOOT\x02\x01\x0A\x02\0\0\x03app\0\0\x09\0\0\0\x26\x39\xF4\xCB\0\0\0\0".to_vec();
    wanted.extend(crc32(&wanted).to_le_bytes());
    assert_eq!(header().as_ref(), wanted);
    assert_eq!(BootHeader::try_from(&wanted[..]), Ok(header()));
    assert_eq!(HashSet::from([header(), BootHeader::from_bytes(header().to_bytes())]).len(), 1);
}

#[test]
fn constants() {
    assert_eq!((BootHeader::SIZE, size_of::<BootHeader>(), align_of::<BootHeader>()), (32, 32, 1));
    assert_eq!((BootHeader::VERSION_OFFSET, BootHeader::VERSION_SIZE, &BootHeader::MAGIC), (4, 2, b"BOOT"));
    assert_eq!((BootHeaderEnv::VERSION, BootHeaderEnv::NAME, LIMIT, &TAG), (0x0102, "app", 10, b"v1"));
}

#[test]
fn getters() {
    let header = header();
    assert_eq!((header.version(), header.name(), header.name_str()), (0x0102, b"app\0\0", Some("app")));
    assert_eq!((header.flags().level(), header.release().major(), header.attempts()), (5, 0, 4));
    assert!(matches!(header.flags().slot(), Slot::App));
}

#[test]
fn setters_refresh_the_checksum() {
    let mut header = header();
    header.set_version(0x0103).unwrap();
    header.set_release_minor(7).unwrap();
    header.set_flags(Flags::default().with_signed(true).unwrap()).unwrap();
    header.set_flags_slot(Slot::Boot).unwrap();
    header.set_attempts(1).unwrap();
    header.set_name("x").unwrap();
    assert_eq!(&header.as_bytes()[4..16], b"\x03\x01\x01\x01\0\x07\0x\0\0\0\0");
    assert_eq!(header.crc(), crc32(&header.as_bytes()[..28]));
}

#[test]
fn a_refused_value_changes_nothing() {
    let mut changed = header();
    assert_eq!(fault(changed.set_retries(11)), ("E06004", "retries"));
    assert_eq!(fault(changed.set_flags_level(8)), ("E03003", "flags.level"));
    assert_eq!(fault(changed.set_flags_slot(Slot(4))), ("E03003", "flags.slot"));
    assert_eq!(fault(changed.set_name("longer")), ("E03005", "name"));
    assert_eq!(changed, header());
}

#[test]
fn views_at_any_alignment() {
    let mut buffer = [&[0][..], header().as_bytes(), b"more"].concat();
    BootHeader::view_mut(&mut buffer[1..]).unwrap().set_version(9).unwrap();
    let view = BootHeader::view(&buffer[1..]).unwrap();
    assert_eq!((view.version(), view.as_bytes().as_ptr()), (9, buffer[1..].as_ptr()));
}

#[test]
fn errors_say_where_and_why() {
    let mut bytes = header().to_bytes();
    assert_eq!(BootHeader::parse(&bytes[..31]).unwrap_err().kind(), ErrorKind::TooShort);
    assert_eq!(fault(header().verify(&BootHeaderSections { image: b"123456780" })), ("E06003", "image_crc"));
    bytes[3] = b'X';
    let error = BootHeader::parse(&bytes).unwrap_err();
    assert_eq!((error.kind(), error.field(), error.offset()), (ErrorKind::FixedMismatch, "magic", Some(0)));
    assert!(error.to_string().ends_with("(expected 0x424F4F54, found 0x424F4F58)"), "{error}");
    assert_eq!(BootHeader::from_bytes(bytes).verify(&SECTIONS), Err(error));
}

#[test]
fn only_a_lossy_build_cuts() {
    let env = BootHeaderEnv { name: "application", ..BootHeaderEnv::default() };
    assert_eq!(fault(BootHeader::build(&env, &SECTIONS)), ("E03005", "name"));
    let (header, warnings) = BootHeader::build_lossy(&env, &SECTIONS).unwrap();
    assert_eq!(header.name_str(), Some("appli"));
    let warnings: Vec<_> = warnings.iter().map(|warning| (warning.kind(), warning.field())).collect();
    assert_eq!(warnings, [(WarningKind::StringCut, "name")]);
}

#[test]
fn unsealed_is_const() {
    const HEADER: BootHeader =
        match BootHeader::unsealed(&BootHeaderEnv { version: 7, name: "boot", level: 0, slot: Slot::Boot }) {
            Ok(header) => header,
            Err(_) => panic!("the values fit"),
        };
    const READ: (u16, Option<&str>, u32, u32) =
        (HEADER.version(), HEADER.name_str(), HEADER.size(), HEADER.crc());
    assert_eq!(READ, (7, Some("boot"), 0, 0));
}

#[test]
fn bits_and_enums() {
    let flags = Flags::from_bits(0xFFF0).with_level(2).unwrap().with_slot(Slot::Boot).unwrap();
    assert_eq!(flags.bits(), 0xFDF4);
    assert_eq!((Slot::Main.name(), Slot::from(9).name(), u8::from(Slot::App)), (Some("App"), None, 2));
}

#[test]
fn debug_shows_fields() {
    assert_eq!(format!("{:?}", Flags::from_bits(0x303)), "Flags { signed: true, level: 1, slot: Slot(3) }");
    let shown = format!("{:?}", header());
    assert!(shown.contains(r#"release: Release { major: 0, minor: 0 }, retries: 3, name: "app""#), "{shown}");
}

#[test]
fn a_check_that_needs_a_variable_takes_it() {
    delbin::delbin!(struct keyed { a: u8; mac: u32 = @crc32(@self.a) ^ ${KEY}; });
    let (right, wrong) = (KeyedParams { key: 5 }, KeyedParams { key: 6 });
    let mut keyed = Keyed::build(&KeyedEnv { key: 5 }, &KeyedSections {}).unwrap();
    keyed.set_a(1, &right).unwrap();
    assert_eq!(Keyed::parse(keyed.as_bytes(), &right).unwrap().mac(), crc32(&[1]) ^ 5);
    assert_eq!(fault(keyed.verify(&KeyedSections {}, &wrong)), ("E06003", "mac"));
}

#[test]
fn view_verified_is_view_and_then_verify() {
    delbin::delbin! {
        struct Short { total: u8 = @sum(u8, image); own: u8 = @sum(u8, @self[..own]); }
        struct Taken { view_verified: u8; }
    }
    for bytes in [&[3, 3, 9][..], &[3, 4], &[4, 4], &[3]] {
        let sections = ShortSections { image: &[1, 2] };
        let in_two = Short::view(bytes).and_then(|it| it.verify(&sections).map(|()| it));
        assert_eq!(Short::view_verified(bytes, &sections), in_two);
        assert_eq!(in_two.is_ok(), bytes.len() == 3);
    }
    assert_eq!(Taken::view_verified_(&[7], &TakenSections {}).unwrap().view_verified(), 7);
}
