//! `esp32-secure-boot` with changed bytes and blocks.

use std::io::Cursor;

use delbin_interpreter::Layout;

use self::generated::*;
use crate::{agreed, p256, p384, with_key};

mod generated {
    delbin::delbin!(builtin = "esp32-secure-boot");
}

const BLOCK: usize = 1216;

fn build(image: &[u8], release: &impl delbin::keys::Sign) -> Vec<u8> {
    let (sections, keys) = (Esp32SecureBootSections { image }, Esp32SecureBootKeys { release });
    Esp32SecureBoot::build(&Esp32SecureBootEnv {}, &sections, &keys).unwrap()
}

#[test]
fn only_a_whole_block_of_our_key_passes() {
    let (layout, release) = (Layout::builtin("esp32-secure-boot").unwrap(), &p256(1));
    let inputs = with_key(release);
    let verdict = |image: &[u8]| {
        let ours = Esp32SecureBoot::parse(image, &Esp32SecureBootKeys { release });
        agreed(ours, layout.verify(Cursor::new(image), &inputs))
    };
    let image = build(b"program", release);
    assert_eq!((image.len(), verdict(&image)), (8192, "ok"));
    assert_eq!(layout.build(&with_key(release).section("image", b"program")).unwrap(), image);

    for at in (0..4096).step_by(91).chain(4095..4096 + 170).chain(4096 + 1190..4096 + 1200) {
        let mut changed = image.clone();
        changed[at] ^= 1 << (at % 8);
        assert_ne!(verdict(&changed), "ok", "byte {at}");
        assert_ne!(verdict(&image[..at]), "ok");
        // Anyone can mend the CRC. Byte 3 of a block is reserved, and the signature ends at 165.
        if at > 4096 && at < 4096 + 165 && at != 4096 + 3 {
            let crc = crc32fast::hash(&changed[4096..4096 + 1196]);
            changed[4096 + 1196..][..4].copy_from_slice(&crc.to_le_bytes());
            assert_ne!(verdict(&changed), "ok", "byte {at}");
        }
    }
    for cut in [&image[..8191], &image[1..], &image[4096..], &[&image[..], &[0xFF; 4096]].concat()] {
        assert_ne!(verdict(cut), "ok");
    }

    // Ours, two of other keys, ours for another program, and an erased one.
    let signed =
        [&image, &build(b"program", &p256(2)), &build(b"program", &p384(1)), &build(b"old", release)];
    let blocks = Vec::from_iter(signed.iter().map(|it| &it[4096..][..BLOCK]).chain([&[0xFF; BLOCK][..]]));
    for number in 0..125 {
        let (chosen, mut changed) = ([number % 5, number / 5 % 5, number / 25], image.clone());
        changed[4096..][..3 * BLOCK].copy_from_slice(&chosen.map(|it| blocks[it]).concat());
        let is_good = chosen.contains(&0) && !chosen.contains(&3) && chosen.is_sorted_by_key(|it| *it == 4);
        assert_eq!(verdict(&changed) == "ok", is_good, "{chosen:?}");
    }
}
