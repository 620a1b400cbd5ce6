#![deny(deprecated)]

delbin::delbin! {
    struct cut {
        name:  [u8; 2] = @bytes("abc");
        small: u8 = 256;
        shift: u8 = 1 << 64;
        len:   u8 = ${LEN};
        crc:   u32 = @crc32(image[..len]);
    }
}

fn main() {}
