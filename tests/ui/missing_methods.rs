delbin::delbin! {
    struct Image { magic: u8 = 1; len: u8; name: cstr; data: [u8; len]; sum: u8 = @sum(u8, @self[..sum]); }
    struct Peeking { first: u32 = @crc32(image[@sizeof(image) - 4..]); }
    struct Endless { crc: u32 = @crc32(image); }
}

#[derive(delbin::Delbin)]
struct Derived {
    #[delbin(= @crc32(image[@sizeof(image) - 4..]))]
    first: u32,
}

fn all(bytes: &mut [u8], image: Image, mut peeking: Peeking, endless: Endless, derived: Derived) {
    Image::set_magic(bytes, 2);
    Image::set_len(bytes, 2);
    Image::set_name(bytes, "app");
    peeking.set_first(2);
    image.verifier();
    peeking.verifier();
    derived.verifier();
    endless.verifier().remaining();
}

fn main() {}
