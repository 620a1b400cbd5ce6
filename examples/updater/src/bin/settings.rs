//! Reads, changes and builds a layout of variable size, with no allocator.
#![no_std]
#![no_main]

use semihosting::println;
use updater::Link;

delbin::delbin!(file = "settings.delbin");

fn count_boot(page: &mut [u8]) -> Result<(), delbin::Error> {
    let settings = Settings::parse(page)?;
    for peer in settings.peers() {
        println!("peer {peer:08X}");
    }
    for entry in settings.entries() {
        println!("key {}: {}", entry.key(), entry.value_str().unwrap_or("?"));
    }

    let boots = settings.boots().saturating_add(1);
    Settings::set_boots(page, boots)?;
    println!("boot {boots}, CRC {:08X}", Settings::parse(page)?.crc());
    Ok(())
}

fn show_defaults() -> Result<(), delbin::Error> {
    let mut page = [0; 64];
    let sections = SettingsSections { peers: &[], entries: b"\x01\x02\0\0\0on" };
    let len = Settings::build_into(&SettingsEnv { boots: 0 }, &sections, &mut page)?;
    println!("defaults: {len} bytes, CRC {:08X}", Settings::parse(&page)?.crc());
    Ok(())
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut page = [0; 1024];
    updater::finish(count_boot(Link::open().receive(&mut page)).and_then(|()| show_defaults()))
}
