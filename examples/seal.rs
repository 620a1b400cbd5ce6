//! A header that is linked into a program, sealed after linking, and checked when the program runs.
//!
//! The compiler cannot know a program's final size or CRC, so `unsealed` leaves them out and `delbin seal`
//! fills them in. Run `cargo run --example seal`: it prints the commands, which need an ELF system.
//!
//! On a device, the linker script puts the header before all of the code, and the sealed file is flashed.
//! Here, a few bytes after the header stand for the code.

use std::process::ExitCode;

delbin::delbin!(builtin = "uimage-header");

const ENV: UimageHeaderEnv = UimageHeaderEnv {
    time: 0,
    load: 0x0800_0040,
    entry: 0x0800_0040,
    os: Os::UBoot,
    arch: Arch::Arm,
    kind: Kind::Firmware,
    compression: Compression::None,
    name: "demo firmware",
};

#[repr(C)]
struct Firmware {
    header: UimageHeader,
    code: [u8; 48],
}

// SAFETY: nothing else uses a section of this name, and it holds plain bytes.
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".firmware"))]
static FIRMWARE: Firmware = Firmware {
    header: match UimageHeader::unsealed(&ENV) {
        Ok(header) => header,
        Err(_) => panic!("a value does not fit the header"),
    },
    code: *b"These bytes stand for the code of a real device.",
};

fn main() -> std::io::Result<ExitCode> {
    // SAFETY: a static is valid and aligned. The read is volatile, or the compiler would use the unsealed
    // values that it saw.
    let Firmware { header, code } = unsafe { (&raw const FIRMWARE).read_volatile() };

    if header.size() == 0 {
        let program = std::env::current_exe()?;
        let program = format!("'{}'", program.to_string_lossy().replace('\'', r"'\''"));
        println!(
            "not sealed yet. Take the section out, seal it, put it back, and run the result:
  objcopy -O binary --only-section .firmware {program} firmware.bin
  delbin seal builtin:uimage-header firmware.bin -o firmware.bin
  objcopy --update-section .firmware=firmware.bin {program} sealed
  ./sealed"
        );
    } else if let Err(error) = header.verify(&UimageHeaderSections { image: &code }) {
        eprintln!("damaged: {error}");
        return Ok(ExitCode::FAILURE);
    } else {
        println!("verified: {} bytes of {}", header.size(), header.name_str().unwrap_or("?"));
    }
    Ok(ExitCode::SUCCESS)
}
