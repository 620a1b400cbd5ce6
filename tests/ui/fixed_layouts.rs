delbin::delbin! {
    enum Slot: u8 { Boot = 1, Boot = 2 }
    enum Wide: u8 { Big = 256 }
    enum Mode: u8 @closed { On = 1 }
    enum Other: u8 { On = 1 }
    bits TooMany: u8 { a: u5; b: u4; }
    bits Shared: u8 { a: u4; b: u4 @at(2); }
    bits NoArrays: u8 { a: [u8; 1]; }
    crc partial { width: 16, poly: 0x1021 }
    crc huge { width: 65, poly: 1, init: 0, refin: false, refout: false, xorout: 0 }

    struct Version { major: u8; build: u8 = 7; }
    struct scalars { a: u12; b: f16; c: Verison; }
    struct enums { a: Mode = Mode::Off; b: Mode = Other::On; }
    struct literals { a: Version = { mayor: 1 }; b: Version = { build: 2 }; c: u8 = { major: 1 }; }
    struct outgrown @size(8) { a: [u8; 9]; }
    struct overlapping { a: u32; b: u8 @at(2); }
    struct overlaid { a: u32; b: u8 @at(2) @overlay = 1; }
    struct attributes { a: u8 @fil(1); b: u8 @fill(256); c: u8 @at(4) @at(5); d: u8 @default(1) = 2; }
    struct required { a: u32; @require(@sizeof(@self) == 8, "must be 8 bytes"); }
    struct lets { let a = b; let b = a; }
    struct recursive { inner: recursive; }
    struct checksums { a: u16 = @crc("crc-16/modbsu", image); b: [u8; 8] = @hash("sha3", image); c: u8 = @sum(f32, image); }
    struct constants { a: [u8; 2] = @hex("abc"); b: [u8; 16] = @uuid("1234"); }
}

delbin::delbin! { import "missing.delbin" as missing; struct imports { a: missing::Type; } }

fn main() {}
