delbin::delbin! {
    struct fields { imageSize: u8; image_size: u8; }
    struct variables { a: u8 = ${os}; b: u8 = ${OS}; }
    struct boot {}
    struct boot_env {}
    struct pair { b: u8; }
    struct setters { a: pair; a_b: u8; }
}

delbin::delbin! { struct typed { version: u8 = ${VERSION}; name: [u8; 4] = @bytes(${NAME}); } }

fn main() {
    let _ = Typed::build(&TypedEnv { version: 1 }, &TypedSections {});
}
