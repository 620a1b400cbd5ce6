//! Forges signed images from the parts of good ones. None may pass whose signed bytes are new.
#![no_main]

use std::io::Cursor;
use std::sync::LazyLock;

use delbin_interpreter::{Inputs, Key, Layout};
use ed25519_dalek::SigningKey;
use libfuzzer_sys::arbitrary::{self, Arbitrary};

delbin::delbin!(builtin = "mcuboot-signed");

#[derive(Arbitrary, Debug)]
enum Record {
    /// One of a good image, of our key or another.
    Known(u8),
    Other(u8, Vec<u8>),
}

#[derive(Arbitrary, Debug)]
enum Forgery {
    Mcuboot {
        image: u8,
        flips: Vec<(u8, u8)>,
        records: Vec<Record>,
        buffer: u8,
    },
    /// The CRCs of the blocks are mended afterwards.
    Esp32 {
        flips: Vec<(u16, u8)>,
    },
}

/// The bytes that each image of our key signs, and the records of all images.
static MCUBOOT: LazyLock<[Vec<Vec<u8>>; 2]> = LazyLock::new(|| {
    let (mut signed, mut records) = (Vec::new(), Vec::new());
    for (seed, pure, full_key) in [(1, false, false), (1, true, true), (2, false, false)] {
        let env = McubootSignedEnv {
            security_counter: 7,
            pure,
            full_key,
            ..McubootSignedEnv::with_defaults(32, 1)
        };
        let keys = &McubootSignedKeys { release: &SigningKey::from_bytes(&[seed; 32]) };
        let image = McubootSigned::build(&env, &McubootSignedSections { image: b"program" }, keys).unwrap();
        let (head, mut rest) = (&image[..32 + 7 + 12], &image[32 + 7 + 12 + 4..]);
        signed.push(head.to_vec());
        while let Some(len) = rest.get(2) {
            records.push(rest.split_off(..4 + usize::from(*len)).unwrap().to_vec());
        }
    }
    [signed, records]
});

thread_local! {
    static LAYOUTS: [Layout; 2] = ["mcuboot-signed", "esp32-secure-boot"].map(|it| Layout::builtin(it).unwrap());
    static ESP32: (Inputs<'static>, Vec<u8>) = {
        let key = || Inputs::new().key("release", Key::new(p256::ecdsa::SigningKey::from_slice(&[1; 32]).unwrap()));
        (key(), LAYOUTS.with(|it| it[1].build(&key().section("image", b"program")).unwrap()))
    };
}

fn mcuboot(layout: &Layout, image: u8, flips: &[(u8, u8)], records: &[Record], buffer: u8) {
    let [signed, known] = &*MCUBOOT;
    let good = &signed[usize::from(image) % signed.len()];
    let area = Vec::from_iter(records.iter().flat_map(|record| match record {
        Record::Known(number) => known[usize::from(*number) % known.len()].clone(),
        Record::Other(kind, value) => [&[*kind, 0], &(value.len() as u16).to_le_bytes()[..], value].concat(),
    }));
    let mut image = [good, &[7, 0x69][..], &(4 + area.len() as u16).to_le_bytes(), &area].concat();
    for (at, bits) in flips {
        image.get_mut(usize::from(*at)).into_iter().for_each(|byte| *byte ^= bits);
    }
    let release = &SigningKey::from_bytes(&[1; 32]);
    let (keys, buffer) = (&McubootSignedKeys { release }, &mut vec![0; good.len() + usize::from(buffer)]);
    let passes = McubootSigned::parse(&image, keys).is_ok();
    assert_eq!(passes, McubootSigned::verify_from(&mut &image[..], buffer, keys).is_ok());
    let inputs = Inputs::new().key("release", Key::new(release.clone()));
    assert_eq!(passes, layout.verify(Cursor::new(&image), &inputs).is_ok());
    let holds = |record: &Vec<u8>| record[0] == 0x24 && image.windows(record.len()).any(|it| it == record);
    assert!(!passes || image.starts_with(good) && known[..known.len() - 3].iter().any(holds));
}

fn esp32(layout: &Layout, flips: &[(u16, u8)], (inputs, good): &(Inputs<'_>, Vec<u8>)) {
    let mut image = good.clone();
    flips.iter().for_each(|(at, bits)| image[usize::from(*at) % good.len()] ^= bits);
    for block in image[4096..].chunks_exact_mut(1216).filter(|block| block[0] != 0xFF) {
        let crc = crc32fast::hash(&block[..1196]);
        block[1196..1200].copy_from_slice(&crc.to_le_bytes());
    }
    let passes = layout.verify(Cursor::new(&image), inputs).is_ok();
    assert!(!passes || image[..4096] == good[..4096] && image[4100..][..161] == good[4100..][..161]);
}

libfuzzer_sys::fuzz_target!(|forgery: Forgery| LAYOUTS.with(|layouts| match forgery {
    Forgery::Mcuboot { image, flips, records, buffer } =>
        mcuboot(&layouts[0], image, &flips, &records, buffer),
    Forgery::Esp32 { flips } => ESP32.with(|good| esp32(&layouts[1], &flips, good)),
}));
