//! Receives an update in pieces and verifies it. The update may be far larger than the RAM.
#![no_std]
#![no_main]

use semihosting::println;
use updater::Link;

delbin::delbin!(file = "update.delbin");

fn receive_update(link: &mut Link) -> Result<(), delbin::Error> {
    let mut packet = [0; 244];

    // A damaged header is refused here, before any flash is erased.
    let header = Update::parse(link.receive(&mut packet[..Update::SIZE]))?;
    let name = header.name_str().unwrap_or("?");
    println!("receiving {name}, version {}, {} bytes", header.version(), header.size());

    let mut verifier = header.verifier();
    while let piece @ [_, ..] = link.receive(&mut packet) {
        // This refuses more than `size` bytes, so a product can write the piece to its spare slot next.
        verifier.update_image(piece)?;
    }
    verifier.finish()?;

    // Only now may a product mark that slot as the one to boot.
    println!("accepted");
    Ok(())
}

#[cortex_m_rt::entry]
fn main() -> ! {
    updater::finish(receive_update(&mut Link::open()))
}
