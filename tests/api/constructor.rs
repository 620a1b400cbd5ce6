//! `from_fields` and `seal`, and what a derive's struct has of its bytes' methods.

use crate::{crc32, fault};

delbin::delbin! {
    struct Version { tag: u8 = 0x56; major: u8; value: u8; }
    struct Header {
        magic:   u8 = 0xA5;
        version: Version;
        retries: u8 @require(it <= 9) = ${RETRIES};
        name:    [u8; 3] @fill(0x20) = @bytes(${NAME});
        words:   [u16; 2];
        _:       u8 = 0xFF;
        crc:     u32 = @crc32(image);
    }
}

const IMAGE: HeaderSections = HeaderSections { image: b"123456789" };

#[test]
fn new_takes_the_free_fields() {
    const VERSION: Result<Version, delbin::Error> = Version::from_fields(1, 2);
    let header = Header::from_fields(VERSION.unwrap(), 3, "a", [4, 5], &IMAGE).unwrap();
    assert_eq!(header.as_bytes(), b"\xA5V\x01\x02\x03a  \x04\0\x05\0\xFF\x26\x39\xF4\xCB");
    assert_eq!(Header::from_fields(Version::from_bytes([0, 1, 2]), 3, b"a", [4, 5], &IMAGE), Ok(header));
    assert_eq!(fault(Header::from_fields(header.version(), 10, "a", [0; 2], &IMAGE)), ("E06004", "retries"));
    assert_eq!(fault(Header::from_fields(header.version(), 3, "four", [0; 2], &IMAGE)), ("E03005", "name"));
}

#[test]
fn new_measures_a_placed_section() {
    delbin::delbin!(struct Stage { size: u8 = @sizeof(image); code: [u8; 3] = image; });
    assert_eq!(Stage::from_fields(b"ab").unwrap().as_bytes(), b"\x02ab\0");
}

#[test]
fn seal_recomputes_or_changes_nothing() {
    let mut header = Header::unsealed(&HeaderEnv { retries: 1, name: "" }).unwrap();
    header.seal(&IMAGE).unwrap();
    assert_eq!(header.crc(), crc32(IMAGE.image));
    let mut blank = Header::from_bytes([0; Header::SIZE]);
    assert_eq!((fault(blank.seal(&IMAGE)), blank.crc()), (("E06002", "magic"), 0));
}

#[test]
fn fields_keep_the_names() {
    delbin::delbin!(struct Named { from_fields: u8; seal: u8; bytes: u8; sum: u8 = @sum(u8, @self[..sum]); });
    let mut named = Named::from_fields_(1, 2, 3).unwrap();
    named.seal_(&NamedSections {}).unwrap();
    assert_eq!((named.from_fields(), named.seal(), named.sum()), (1, 2, 6));
}

#[test]
fn a_derive_verifies_its_fields_as_they_are() {
    #[derive(delbin::Delbin, Debug, PartialEq)]
    #[delbin(@size(8) @fill(0xFF))]
    struct Boot {
        #[delbin(= ${VERSION})]
        version: u8,
        #[delbin(= @crc32(image))]
        crc: u32,
        #[delbin(= @sum(u8, @self) ^ ${KEY})]
        sum: u8,
    }
    let (sections, params) = (BootSections { image: b"abc" }, BootParams { key: 1 });
    let mut boot = Boot::from_fields(7, &sections, &params).unwrap();
    assert_eq!(Ok(&boot), Boot::build(&BootEnv { version: 7, key: 1 }, &sections).as_ref());
    assert_eq!(boot.verify(&sections, &params), Ok(()));
    assert_eq!(fault(boot.verify(&BootSections { image: b"abd" }, &params)), ("E06003", "crc"));

    boot.version = 8;
    assert_eq!(fault(boot.verify(&sections, &params)), ("E06003", "sum"));
    boot.seal(&sections, &params).unwrap();
    let mut verifier = boot.verifier(&params);
    verifier.update_image(b"abc").unwrap();
    assert_eq!(verifier.finish(), Ok(()));
    assert_eq!(Boot::unsealed(&BootEnv { version: 7, key: 1 }).unwrap().crc(), 0);
}

#[test]
fn the_users_own_methods_and_names_come_first() {
    #[derive(delbin::Delbin)]
    struct Own {
        value: u8,
    }
    struct OwnMethods(u8);
    impl Own {
        fn new() -> Self {
            Self { value: 9 }
        }
        fn verify(&self) -> OwnMethods {
            OwnMethods(self.value)
        }
    }
    assert_eq!(Own::new().verify().0, 9);
}

#[test]
fn new_is_left_to_the_user() {
    delbin::delbin!(struct Own { value: u8; });
    impl Own {
        fn new() -> Self {
            Self::from_bytes([9])
        }
    }
    assert_eq!(Ok(Own::new()), Own::from_fields(9));
}
