//! Writes a UF2 file, which a board's USB drive takes as firmware.
//!
//! ```sh
//! cargo run --example uf2 -- firmware.bin firmware.uf2 0x10000000 0xE48BFF56
//! ```

use std::error::Error;
use std::process::ExitCode;
use std::{env, fs};

delbin::delbin!(builtin = "uf2-block");

const USAGE: &str = "usage: uf2 PAYLOAD OUTPUT ADDRESS FAMILY";

fn to_uf2(payload: &[u8], base: u32, family: u32) -> Result<Vec<u8>, Box<dyn Error>> {
    let data_size = Uf2BlockEnv::DATA_SIZE;
    let pieces = payload.chunks(data_size as usize);
    let block_count = u32::try_from(pieces.len())?;
    if block_count == 0 {
        return Err("the payload is empty".into());
    }
    let mut file = Vec::new();
    for (block_number, data) in (0..block_count).zip(pieces) {
        let address = u64::from(base) + u64::from(block_number) * u64::from(data_size);
        let address = u32::try_from(address).map_err(|_| "the payload ends past address 0xFFFFFFFF")?;
        let env = Uf2BlockEnv { address, block_number, block_count, family, data_size };
        file.extend(Uf2Block::build(&env, &Uf2BlockSections { data })?);
    }
    Ok(file)
}

fn number(text: &str) -> Result<u32, String> {
    let parsed = text.strip_prefix("0x").map_or_else(|| text.parse(), |hex| u32::from_str_radix(hex, 16));
    parsed.map_err(|error| format!("{text:?}: {error}"))
}

fn run() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let [input, output, address, family] = &arguments[..] else { return Err(USAGE.into()) };
    let payload = fs::read(input).map_err(|error| format!("{input}: {error}"))?;
    let file = to_uf2(&payload, number(address)?, number(family)?)?;
    fs::write(output, &file).map_err(|error| format!("{output}: {error}"))?;
    println!("{output}: {} bytes", file.len());
    Ok(())
}

fn main() -> ExitCode {
    run().inspect_err(|error| eprintln!("{error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
