//! Checksums over large sections.

use std::hint::black_box;

use crc_fast::CrcAlgorithm::{Crc16Modbus, Crc32IsoHdlc};
use sha2::{Digest, Sha256};

use crate::race::Race;
use crate::{old, payload};

delbin::delbin! {
    struct WithCrc32 { crc: u32 = @crc32(image); }
    struct WithModbus { crc: u16 = @crc("crc-16/modbus", image); }
    struct Whole { size: u32 = @sizeof(image); data: [u8; size] = image; hash: [u8; 32] = @sha256(image); }
    struct WithHash { crc: u32 = @crc32(image); hash: [u8; 32] = @sha256(image); }
}

pub fn run() {
    let image = &payload(1 << 20)[..];
    crc32(image);
    modbus(image);
    parse_then_verify(image);
    crc32_and_sha256(&payload(64 << 20));
}

fn crc32(image: &[u8]) {
    let ours = || WithCrc32::build(&WithCrc32Env {}, &WithCrc32Sections { image: black_box(image) }).unwrap();
    let old = old::builder("struct h @packed { crc: u32 = @crc32(image); }", image);
    assert_eq!(ours().crc(), crc32fast::hash(image));
    assert_eq!(old(), ours().as_bytes());
    Race::default()
        .with("crc-fast", || crc_fast::checksum(Crc32IsoHdlc, black_box(image)))
        .with("Delbin", ours)
        .with("crc32fast", || crc32fast::hash(black_box(image)))
        .with("delbin 0.1", old)
        .report("A header with CRC-32 over 1 MiB", Some(image.len()));
}

fn modbus(image: &[u8]) {
    let ours =
        || WithModbus::build(&WithModbusEnv {}, &WithModbusSections { image: black_box(image) }).unwrap();
    let old = old::builder(r#"struct h @packed { crc: u16 = @crc("crc16-modbus", image); }"#, image);
    assert_eq!(old(), ours().as_bytes());
    Race::default()
        .with("crc-fast", || crc_fast::checksum(Crc16Modbus, black_box(image)))
        .with("Delbin", ours)
        .with("delbin 0.1", old)
        .report("A header with CRC-16/MODBUS over 1 MiB", Some(image.len()));
}

fn parse_then_verify(image: &[u8]) {
    let whole = Whole::build(&WholeEnv {}, &WholeSections { image }).unwrap();
    Race::default()
        .with("sha2 alone", || Sha256::digest(black_box(image)))
        .with("Delbin", || Whole::parse(black_box(&whole)).and_then(|it| black_box(it).verify()).unwrap())
        .report("`parse` and then `verify` of 1 MiB under SHA-256", Some(image.len()));
}

fn crc32_and_sha256(image: &[u8]) {
    let ours = || WithHash::build(&WithHashEnv {}, &WithHashSections { image: black_box(image) }).unwrap();
    let two_passes =
        || (crc32fast::hash(black_box(image)), <[u8; 32]>::from(Sha256::digest(black_box(image))));
    assert_eq!((ours().crc(), *ours().hash()), two_passes());
    Race::default()
        .with("sha2 alone", || Sha256::digest(black_box(image)))
        .with("Delbin", ours)
        .with("crc32fast, then sha2", two_passes)
        .report("CRC-32 and SHA-256 over 64 MiB", Some(image.len()));
}
