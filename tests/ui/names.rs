delbin::delbin! {
    env VERSION: u16;
    section image;
    const SIGNED = 1;

    struct header {
        version: u16 = ${VERSON};
        flags:   u8 = SINGED;
        size:    u32 = image;
        other:   u32 = @sizeof(imgae);
        crc:     u32 = @crc23(image);
        flags:   u8;
    }
    struct cycle { a: [u8; @sizeof(@self)]; }
}

// Nothing here adds an error of its own.
fn main() {
    let header: Header = Header::build(&HeaderEnv { version: 1 }, &HeaderSections { image: &[] }).unwrap();
    let _: (HeaderSections<'_>, _) = (HeaderSections { image: &[] }, header.version() + SIGNED);
}
