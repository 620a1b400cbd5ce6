//! The header that mkimage made, from each form of the macro and from the derive.

const GOLDEN: &[u8] = include_bytes!("../data/formats/uimage/golden.bin");
const PAYLOAD: &[u8] = include_bytes!("../data/formats/uimage/payload.bin");

macro_rules! equals_mkimage {
    ($header:ident, $env:ident, $sections:ident) => {
        #[test]
        fn builds_the_golden_header() {
            let (time, load, entry) = (1_700_000_000, 0x8000_8000, 0x8000_8040);
            let env = $env { time, load, entry, os: 5, arch: 2, kind: 2, name: "demo kernel" };
            let header = $header::build(&env, &$sections { image: super::PAYLOAD }).unwrap();
            assert_eq!(header.as_bytes(), &super::GOLDEN[..64]);
        }

        #[test]
        fn verifies_it_and_refuses_each_flipped_bit() {
            let verify = |file: &[u8]| $header::parse(file)?.verify(&$sections { image: &file[64..] });
            let mut file = super::GOLDEN.to_vec();
            verify(&file).unwrap();
            for bit in 0..8 * file.len() {
                file[bit / 8] ^= 1 << (bit % 8);
                assert!(verify(&file).is_err(), "bit {bit}");
                file[bit / 8] ^= 1 << (bit % 8);
            }
        }
    };
}

mod tokens {
    delbin::delbin! {
        @endian = big;
        struct uimage @packed {
            magic:      u32 = 0x27051956;
            header_crc: u32 = @crc32(@self);
            time:       u32 = ${TIME};
            size:       u32 = @sizeof(image);
            load:       u32 = ${LOAD};
            entry:      u32 = ${ENTRY};
            data_crc:   u32 = @crc32(image);
            os: u8 = ${OS};  arch: u8 = ${ARCH};  kind: u8 = ${KIND};  compression: u8;
            name:       [u8; 32] = @bytes(${NAME});
        }
    }
    equals_mkimage!(Uimage, UimageEnv, UimageSections);
}

mod string {
    delbin::delbin!(
        r#"struct uimage @endian(big) {
            magic: [u8; 4] = @bytes("\x27\x05\x19\x56"); header_crc: u32 = @crc32(@self); time: u32 = ${TIME};
            size: u32 = @sizeof(image); load: u32 = ${LOAD}; entry: u32 = ${ENTRY}; data_crc: u32 = @crc32(image);
            codes: [u8; 4] = [${OS}, ${ARCH}, ${KIND}]; name: [u8; 32] = @bytes(${NAME});
        }"#
    );
    equals_mkimage!(Uimage, UimageEnv, UimageSections);
}

mod file {
    delbin::delbin!(file = "tests/layouts/uimage.delbin");
    equals_mkimage!(UimageHeader, UimageHeaderEnv, UimageHeaderSections);
}

mod builtin {
    delbin::delbin!(builtin = "uimage-header");

    #[test]
    fn parses_the_golden_header() {
        assert_eq!(UimageHeader::parse(super::GOLDEN).unwrap().as_bytes(), &super::GOLDEN[..64]);
    }
}

mod derived {
    #[derive(delbin::Delbin, Debug, PartialEq)]
    #[delbin(@endian(big))]
    struct Uimage {
        #[delbin(= 0x27051956)]
        magic: u32,
        #[delbin(= @crc32(@self))]
        header_crc: u32,
        #[delbin(= ${TIME})]
        time: u32,
        #[delbin(= @sizeof(image))]
        size: u32,
        #[delbin(= [${LOAD}, ${ENTRY}])]
        addresses: [u32; 2],
        #[delbin(= @crc32(image))]
        data_crc: u32,
        #[delbin(= [${OS}, ${ARCH}, ${KIND}, 0])]
        codes: [u8; 4],
        #[delbin(= @bytes(${NAME}))]
        name: [u8; 32],
    }
    equals_mkimage!(UimageBytes, UimageEnv, UimageSections);

    #[test]
    fn encodes_what_it_parsed() {
        let header = Uimage::parse(super::GOLDEN).unwrap();
        assert_eq!((header.size, header.header_crc), (1001, 0xB3A5_4EA7));
        let encoded = header.encode(&UimageSections { image: super::PAYLOAD }).unwrap();
        assert_eq!(encoded.as_bytes(), &super::GOLDEN[..64]);
    }
}
