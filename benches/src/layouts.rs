//! Building other headers than the ready-made one, each beside a stack array and `crc32fast`.

use std::hint::black_box;

use crc32fast::hash;

use crate::race::Race;

const LENGTHS: [usize; 5] = [0, 4, 16, 64, 1024];

delbin::delbin! {
    struct kernel @endian(big) {
        magic:      u32 = 0x27051956;
        header_crc: u32 = @crc32(@self);
        time:       u32 = ${TIME};
        size:       u32 = @sizeof(image);
        load:       u32 = 0x80008000;
        entry:      u32 = 0x80008040;
        data_crc:   u32 = @crc32(image);
        codes:      [u8; 4] = [5, 2, 2, 0];
        name:       [u8; 32] = @bytes(${NAME});
    }
    struct stamp @endian(big) {
        magic:      u32 = 0x27051956;
        header_crc: u32 = @crc32(@self);
        time:       u32 = 1700000000;
        size:       u32 = @sizeof(image);
        load:       u32 = 0x80008000;
        entry:      u32 = 0x80008040;
        data_crc:   u32 = @crc32(image);
        codes:      [u8; 4] = [5, 2, 2, 0];
        name:       [u8; 32] = @bytes("demo");
    }
    struct boot {
        magic:     [u8; 4] = @bytes("BOOT");
        version:   u32 = ${VERSION};
        size:      u32 = @sizeof(image);
        image_crc: u32 = @crc32(image);
        crc:       u32 = @crc32(@self[..crc]);
    }
    struct page {
        magic:     [u8; 4] = @bytes("PAGE");
        version:   u32 = ${VERSION};
        size:      u32 = @sizeof(image);
        image_crc: u32 = @crc32(image);
        reserved:  [u8; 236] = [0xFF; _];
        crc:       u32 = @crc32(@self[..crc]);
    }
}

#[inline(always)]
fn uimage(time: u32, name: &str, image: &[u8]) -> Option<[u8; 64]> {
    let mut header = [0; 64];
    header[..4].copy_from_slice(&0x2705_1956_u32.to_be_bytes());
    header[8..12].copy_from_slice(&time.to_be_bytes());
    header[12..16].copy_from_slice(&u32::try_from(image.len()).ok()?.to_be_bytes());
    header[16..20].copy_from_slice(&0x8000_8000_u32.to_be_bytes());
    header[20..24].copy_from_slice(&0x8000_8040_u32.to_be_bytes());
    header[24..28].copy_from_slice(&hash(image).to_be_bytes());
    header[28..32].copy_from_slice(&[5, 2, 2, 0]);
    header[32..].get_mut(..name.len())?.copy_from_slice(name.as_bytes());
    let crc = hash(&header);
    header[4..8].copy_from_slice(&crc.to_be_bytes());
    Some(header)
}

/// A header of `N` bytes that ends with its own CRC.
#[inline(always)]
fn trailed<const N: usize>(magic: &[u8; 4], version: u32, image: &[u8]) -> Option<[u8; N]> {
    let mut header = [0xFF; N];
    header[..4].copy_from_slice(magic);
    header[4..8].copy_from_slice(&version.to_le_bytes());
    header[8..12].copy_from_slice(&u32::try_from(image.len()).ok()?.to_le_bytes());
    header[12..16].copy_from_slice(&hash(image).to_le_bytes());
    let crc = hash(&header[..N - 4]);
    header[N - 4..].copy_from_slice(&crc.to_le_bytes());
    Some(header)
}

fn row<const N: usize>(
    title: &str,
    by_hand: impl Fn(&[u8]) -> Option<[u8; N]>,
    delbin: impl Fn(&[u8]) -> Option<[u8; N]>,
) {
    print!("  {title:<28}");
    for len in LENGTHS {
        let image = &crate::payload(len)[..];
        assert_eq!(delbin(image), by_hand(image), "{title}");
        let race = Race::default()
            .with("by hand", || by_hand(black_box(image)))
            .with("Delbin", || delbin(black_box(image)));
        let ours = &race.run()[1];
        print!("{:6.2} ({:3.0} ns)", ours.ratio, ours.nanoseconds);
    }
    println!();
}

pub fn run() {
    println!("\nDelbin's time to build against hand-written code, for {LENGTHS:?} bytes of data");
    row(
        "uImage, constant addresses",
        |image| uimage(black_box(1), black_box("demo"), image),
        |image| {
            let env = KernelEnv { time: black_box(1), name: black_box("demo") };
            Kernel::build(&env, &KernelSections { image }).ok().map(|header| header.to_bytes())
        },
    );
    row(
        "uImage, no variables",
        |image| uimage(1_700_000_000, "demo", image),
        |image| Stamp::build(&StampEnv {}, &StampSections { image }).ok().map(|header| header.to_bytes()),
    );
    row(
        "20 bytes, CRC last",
        |image| trailed(b"BOOT", black_box(1), image),
        |image| {
            let env = BootEnv { version: black_box(1) };
            Boot::build(&env, &BootSections { image }).ok().map(|header| header.to_bytes())
        },
    );
    row(
        "256 bytes, CRC last",
        |image| trailed(b"PAGE", black_box(1), image),
        |image| {
            let env = PageEnv { version: black_box(1) };
            Page::build(&env, &PageSections { image }).ok().map(|header| header.to_bytes())
        },
    );
}
