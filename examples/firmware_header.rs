//! Builds a U-Boot image, prints its header, verifies it, and shows a damaged byte being caught.
//!
//!     cargo run --example firmware_header [PAYLOAD]

use std::error::Error;
use std::process::ExitCode;

delbin::delbin! {
    @endian = big;

    enum Os: u8 { Linux = 5, UBoot = 17 }
    enum Arch: u8 { Arm = 2, RiscV = 26 }
    enum Kind: u8 { Kernel = 2, Firmware = 5 }

    /// U-Boot legacy image header.
    struct header {
        magic:       u32 = 0x27051956;
        header_crc:  u32 = @crc32(@self);
        time:        u32 = ${TIME};
        size:        u32 = @sizeof(image);
        load:        u32 = ${LOAD};
        entry:       u32 = ${ENTRY};
        data_crc:    u32 = @crc32(image);
        os:          Os = ${OS};
        arch:        Arch = ${ARCH};
        kind:        Kind = ${KIND};
        compression: u8;
        name:        [u8; 32] = @bytes(${NAME});
    }
}

const PAYLOAD: &[u8] = b"A few bytes that stand in for firmware.";

fn build(payload: &[u8]) -> Result<Vec<u8>, delbin::Error> {
    let env = HeaderEnv {
        time: 1_700_000_000,
        load: 0x8000_8000,
        entry: 0x8000_8040,
        os: Os::Linux,
        arch: Arch::Arm,
        kind: Kind::Kernel,
        name: "demo kernel",
    };
    let header = Header::build(&env, &HeaderSections { image: payload })?;
    Ok([header.as_bytes(), payload].concat())
}

/// What a bootloader does before it trusts an image.
fn verify(file: &[u8]) -> Result<&Header, delbin::Error> {
    let header = Header::view(file)?;
    header.verify(&HeaderSections { image: &file[Header::SIZE..] })?;
    Ok(header)
}

fn print(header: &Header) {
    let hex = |value: u32| format!("{value:#010X}");
    for (offset, name, value) in [
        (Header::MAGIC_OFFSET, "magic", hex(header.magic())),
        (Header::HEADER_CRC_OFFSET, "header_crc", hex(header.header_crc())),
        (Header::TIME_OFFSET, "time", header.time().to_string()),
        (Header::SIZE_OFFSET, "size", header.size().to_string()),
        (Header::LOAD_OFFSET, "load", hex(header.load())),
        (Header::ENTRY_OFFSET, "entry", hex(header.entry())),
        (Header::DATA_CRC_OFFSET, "data_crc", hex(header.data_crc())),
        (Header::OS_OFFSET, "os", format!("{:?}", header.os())),
        (Header::ARCH_OFFSET, "arch", format!("{:?}", header.arch())),
        (Header::KIND_OFFSET, "kind", format!("{:?}", header.kind())),
        (Header::COMPRESSION_OFFSET, "compression", header.compression().to_string()),
        (Header::NAME_OFFSET, "name", format!("{:?}", header.name_str().unwrap_or_default())),
    ] {
        println!("  {offset:#04X}  {name:<12} {value}");
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let payload = match std::env::args_os().nth(1) {
        Some(path) => std::fs::read(&path).map_err(|error| format!("cannot read {path:?}: {error}"))?,
        None => PAYLOAD.to_vec(),
    };
    let mut file = build(&payload)?;
    println!("Built an image of {} bytes. Its header:", file.len());
    print(verify(&file)?);
    println!("It verifies.");

    let last = file.len() - 1;
    file[last] ^= 1;
    let error = verify(&file).err().ok_or("the damage was not caught")?;
    println!("With one bit of byte {last} flipped, it is refused:\n  {error}");
    Ok(())
}

fn main() -> ExitCode {
    run().inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
