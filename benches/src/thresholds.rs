//! Each way to compute a CRC, by length: the source of the thresholds in `src/checksum/simd.rs`.

use std::hint::black_box;

use crc::Crc;
use crc_fast::{CrcAlgorithm, CrcParams};

use crate::race::Race;

const LENGTHS: [usize; 17] =
    [4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 256, 512, 1024, 2048, 4096, 16384, 65536];

fn table(title: &str, race: impl Fn(&[u8]) -> Race) {
    println!("\n{title}, in ns");
    for len in LENGTHS {
        print!("  {len:6} bytes");
        for outcome in race(&crate::payload(len)).run() {
            print!("   {} {:8.1}", outcome.name, outcome.nanoseconds);
        }
        println!();
    }
}

pub fn run() {
    static CRC32: Crc<u32> = Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
    static MODBUS: Crc<u16> = Crc::<u16>::new(&crc::CRC_16_MODBUS);
    table("CRC-32", |bytes| {
        Race::default()
            .with("table", move || CRC32.checksum(black_box(bytes)))
            .with("crc32fast", move || crc32fast::hash(black_box(bytes)))
            .with("crc-fast", move || resumed(CrcAlgorithm::Crc32IsoHdlc, bytes))
    });
    table("CRC-16/MODBUS", |bytes| {
        let params = || CrcParams::new("", 16, black_box(0x8005), 0xFFFF, true, 0, 0);
        Race::default()
            .with("table", move || MODBUS.checksum(black_box(bytes)))
            .with("crc-fast", move || resumed(CrcAlgorithm::Crc16Modbus, bytes))
            .with("looking up keys", move || crc_fast::checksum_with_params(params(), black_box(bytes)))
    });
}

/// Through a `Digest`, as Delbin must to carry on from a register.
fn resumed(algorithm: CrcAlgorithm, bytes: &[u8]) -> u64 {
    let mut digest = crc_fast::Digest::new_with_init_state(black_box(algorithm), 0);
    digest.update(black_box(bytes));
    digest.get_state()
}
