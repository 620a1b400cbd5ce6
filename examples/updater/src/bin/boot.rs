//! Checks its own flash against a header that is sealed after linking.
#![no_std]
#![no_main]

use semihosting::println;

delbin::delbin!(file = "boot.delbin");

#[used]
#[unsafe(no_mangle)]
#[unsafe(link_section = ".header")]
static HEADER: Header = match Header::unsealed(&HeaderEnv { version: 1 }) {
    Ok(header) => header,
    Err(_) => panic!("the header is invalid"),
};

unsafe extern "C" {
    // From memory.x.
    static _stext: u8;
    static _image_end: u8;
}

fn check_flash() -> Result<(), delbin::Error> {
    // SAFETY: it is a static. The read is volatile because the compiler knows only the unsealed value.
    let header = unsafe { (&raw const HEADER).read_volatile() };
    let (start, end) = (&raw const _stext, &raw const _image_end);
    // SAFETY: the linker put code and constants there, and nothing writes to flash.
    let image = unsafe { core::slice::from_raw_parts(start, end.addr() - start.addr()) };
    header.verify(&HeaderSections { image })?;
    println!("version {}, {} bytes, CRC {:08X}", header.version(), header.size(), header.crc());
    Ok(())
}

#[cortex_m_rt::entry]
fn main() -> ! {
    updater::finish(check_flash())
}
