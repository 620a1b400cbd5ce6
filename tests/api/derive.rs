use crate::{crc32, fault};

#[derive(delbin::Delbin, Clone, Debug, PartialEq)]
#[delbin(@endian(big) @size(32))]
struct Boot {
    #[delbin(= @bytes("BOOT"))]
    magic: [u8; 4],
    /// The release.
    #[delbin(@require(it > 0) = ${VERSION})]
    version: u16,
    r#type: [[i8; 2]; 1 + 1],
    #[delbin(@fill(0xFF))]
    _reserved: [u8; 1],
    ready: bool,
    #[delbin(@endian(little))]
    gain: f32,
    #[delbin(= @crc32(image))]
    image_crc: u32,
    #[delbin(= @crc32(@self[..crc]))]
    crc: u32,
}

const SECTIONS: BootSections = BootSections { image: b"123456789" };

#[test]
fn encode_takes_free_fields_and_recomputes_the_rest() {
    let built = Boot::build(&BootEnv { version: 2 }, &SECTIONS).unwrap();
    assert_eq!(
        (Boot::SIZE, &built.magic, built._reserved, built.image_crc),
        (32, b"BOOT", [0xFF], 0xCBF4_3926)
    );

    let edited = Boot { r#type: [[1, -1], [2, -2]], ready: true, gain: 1.5, ..built };
    let encoded = Boot { magic: [0; 4], _reserved: [0], image_crc: 0, ..edited }.encode(&SECTIONS).unwrap();
    let mut wanted = b"BOOT\0\x02\x01\xFF\x02\xFE\xFF\x01\0\0\xC0\x3F\xCB\xF4\x39\x26".to_vec();
    let crc = crc32(&wanted);
    wanted.extend(crc.to_be_bytes().into_iter().chain([0; 8]));
    assert_eq!(encoded.as_ref(), wanted);
    assert_eq!(Boot::parse(&wanted), Ok(Boot { crc, ..edited }));
    assert_eq!(Boot::from(encoded).r#type, encoded.r#type());
}

#[test]
fn encode_keeps_requirements() {
    let built = Boot::build(&BootEnv { version: 2 }, &SECTIONS).unwrap();
    assert_eq!(fault(Boot { version: 0, ..built }.encode(&SECTIONS)), ("E06004", "version"));
}

#[test]
fn a_long_constant_array_in_a_function_with_the_crate_renamed() {
    use delbin as renamed;

    #[derive(renamed::Delbin)]
    #[delbin(crate = renamed)]
    struct Table {
        #[delbin(= [0x0102; _])]
        words: [u16; 5000],
        last: u8,
    }
    let encoded = Table { words: [0; 5000], last: 9 }.encode(&TableSections {}).unwrap();
    assert_eq!(encoded.as_ref(), [[2, 1].repeat(5000), vec![9]].concat());
    let table = Table::from(encoded);
    assert_eq!((table.words[4999], table.last), (0x0102, 9));
}

#[test]
fn encode_keeps_the_size_of_a_placed_section() {
    #[derive(delbin::Delbin)]
    struct Stage {
        #[delbin(= @sizeof(image))]
        size: u8,
        #[delbin(= @crc32(image))]
        crc: u32,
        #[delbin(= image)]
        code: [u8; 4],
    }
    let sections = StageSections { image: b"ab" };
    let stage = Stage::build(&StageEnv {}, &sections).unwrap();
    let encoded = Stage { code: *b"xy\0\0", ..stage }.encode(&sections).unwrap();
    assert_eq!((encoded.size(), encoded.crc()), (2, crc32(b"xy")));
}

#[test]
fn padding_from_a_variable_survives_encoding() {
    #[derive(delbin::Delbin)]
    struct Padded {
        #[delbin(= ${FILL})]
        _reserved: u8,
        value: u8,
    }
    let padded = Padded::build(&PaddedEnv { fill: 0xFF }, &PaddedSections {}).unwrap();
    assert_eq!(padded.encode(&PaddedSections {}).unwrap().as_bytes(), &[0xFF, 0]);
}
