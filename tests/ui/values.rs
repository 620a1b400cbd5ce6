delbin::delbin! {
    struct types {
        a: [u8; 4] = 5;
        b: [u8; 16] = @sha256(image);
        c: u128 = 0xFFFF_FFFF_FFFF_FFFF * 0xFFFF_FFFF_FFFF_FFFF * 2;
        d: u8 = 1 / 0;
        e: u32 = @crc32(@self[d..b]);
        f: u16 = @crc("crc16", image);
        g: u8 = @sizeof();
    }
    struct padded { a: [u8; 260]; _pad: [u8; 256 - @offsetof(_pad)]; }
    struct aligned @align(0) { a: u8; }
}

fn main() {}
