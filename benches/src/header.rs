//! A 64-byte uImage header.

use std::collections::HashMap;
use std::hint::black_box;

use crate::peers::with_delbin::{Arch, Compression, Kind, Os};
use crate::peers::{Fields, by_hand, with_binrw, with_deku, with_delbin, with_zerocopy};
use crate::race::Race;

const FIELDS: Fields = Fields {
    time: 1_700_000_000,
    load: 0x8000_8000,
    entry: 0x8000_8040,
    os: Os::Linux,
    arch: Arch::Arm,
    kind: Kind::Kernel,
    compression: Compression::None,
    name: "demo kernel",
};

const OLD_LAYOUT: &str = r#"@endian = big;
struct uimage @packed {
    magic: u32 = 0x27051956; header_crc: u32 = @crc32(@self); time: u32 = 1700000000; size: u32 = @sizeof(image);
    load: u32 = 0x80008000; entry: u32 = 0x80008040; data_crc: u32 = @crc32(image);
    os: u8 = 5; arch: u8 = 2; kind: u8 = 2; compression: u8 = 0; name: [u8; 32] = @bytes("demo kernel");
}"#;

pub fn run() {
    let image = &crate::payload(64)[..];
    let header = by_hand::build(&FIELDS, image).unwrap();
    let (mut build, mut parse, mut verify) = <(Race, Race, Race)>::default();

    macro_rules! enter {
        ($($name:literal: $peer:ident),*) => {$(
            assert_eq!($peer::build(&FIELDS, image), Some(header), $name);
            assert!($peer::verify(&header, image) && !$peer::verify(&header, &[0; 64]), $name);
            for at in 0..header.len() {
                let mut damaged = header;
                damaged[at] ^= 1;
                assert!($peer::parse(&damaged).is_none(), $name);
            }
            build = build.with($name, || $peer::build(black_box(&FIELDS), black_box(image)));
            parse = parse.with($name, || $peer::parse(black_box(&header[..])));
            verify = verify.with($name, || $peer::verify(black_box(&header[..]), black_box(image)));
        )*};
    }
    enter!("by hand": by_hand, "Delbin": with_delbin, "zerocopy": with_zerocopy, "binrw": with_binrw, "deku": with_deku);

    let old_build = crate::old::builder(OLD_LAYOUT, image);
    assert_eq!(old_build(), header);
    let old_parse = || delbin_old::parse(OLD_LAYOUT, &HashMap::new(), &header).unwrap();
    build.with("delbin 0.1", old_build).report("Build a uImage header for 64 bytes of data", None);
    parse.with("delbin 0.1, no CRC", old_parse).report("Parse it", None);
    let in_two_calls = || {
        let sections = with_delbin::UimageHeaderSections { image: black_box(image) };
        with_delbin::UimageHeader::view(black_box(&header[..])).and_then(|it| it.verify(&sections)).is_ok()
    };
    verify
        .with("Delbin, `view` then `verify`", in_two_calls)
        .report("View it, then verify it with its data", None);
}
