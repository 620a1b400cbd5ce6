//! Names that Rust, or generated code, has a use for already.

#[test]
fn keywords_and_generated_names() {
    delbin::delbin!(
        "struct names {
            type: u8 = ${FN}; self: u8 = ${CRATE}; gen: u8 = @sizeof(mod); build: u8; build_: u8;
            size: u8 = 6; x: u8; set_x: u8; name: [u8; 1]; name_str: u8; x_offset: u8 = 11; imageSize: u8;
        }"
    );
    let mut names = Names::build(&NamesEnv { r#fn: 1, crate_: 2 }, &NamesSections { r#mod: b"abc" }).unwrap();
    assert_eq!((names.r#type(), names.self_(), names.r#gen()), (1, 2, 3));
    names.set_x(9).unwrap();
    assert_eq!((names.x(), names.set_x_()), (9, 0));

    let names = Names::from_bytes([1, 2, 3, 4, 5, 6, 7, 8, b'a', 10, 11, 12]);
    assert_eq!((names.build__(), names.build_(), names.name_str(), names.name_str_()), (4, 5, Some("a"), 10));
    assert_eq!((Names::SIZE, Names::SIZE_, Names::X_OFFSET, Names::X_OFFSET_), (12, 6, 6, 11));
    assert_eq!(names.image_size(), 12);
}

mod prelude {
    delbin::delbin! {
        enum Ok: u8 { None = 0, name = 1, self = 2 }
        enum Some: u8 { Err = 0 }
        bits Option: u8 { bits: u4; from_bits: u4; }
        struct Result { bytes: Ok; this: Some; value: Option; clone: u8; eq: u8; fmt: u8; hash: u8; }
        struct Default { as_ref: Result; }
        struct Self { n: u8; size: [Default; n]; parse: match n { 0 => Result, _ => u8 }; v0: u8 = ${R0}; }
    }
}

#[test]
fn types_named_like_the_prelude() {
    let view = prelude::Self_::parse(&[1, 1, 0, 0x21, 3, 4, 5, 6, 7, 8]).unwrap();
    let inner = view.size().next().unwrap().as_ref_();
    assert_eq!((inner.bytes().name_(), inner.value().bits_(), inner.hash()), (Some("name"), 1, 6));
    assert_eq!((view.parse_(), prelude::Ok::self_.0), (prelude::SelfParse::U8(7), 2));
}

#[no_implicit_prelude]
mod bare {
    ::delbin::delbin! {
        enum E: u8 { A = 1 }
        bits B: u8 { e: E @bits(2); }
        struct fixed { b: B; name: [u8; 2] = @bytes(${NAME}); c: u32 = @crc32(@self.b, a, b); }
        struct varied { n: u8; xs: [fixed; n]; if n > 0 { m: match n { 1 => u8, _ => [u16; 2] }; } }
    }
}

#[test]
fn without_the_prelude() {
    assert_eq!(bare::Varied::parse(&[0]).unwrap().xs().len(), 0);
}

#[test]
fn an_address_gives_way_to_a_variable_of_its_name() {
    delbin::delbin! {
        struct linked { load: u32 = @address(image); entry: u32 = @address(boot) + 1; other: u8 = ${BOOT_ADDRESS}; }
    }
    let env = LinkedEnv { image_address: 0x0800_4000, boot_address_: 0x100, boot_address: 7 };
    assert_eq!(Linked::build(&env, &LinkedSections {}).unwrap().as_bytes(), &[0, 0x40, 0, 8, 1, 1, 0, 0, 7]);
}

#[test]
fn a_missing_method_leaves_its_name_to_the_user() {
    delbin::delbin!(struct counted { len: u8; data: [u8; len]; sum: u8 = @sum(u8, @self[..sum]); });
    impl Counted<'_> {
        fn set_len(len: u8) -> u8 {
            len
        }
    }
    trait Extension {
        fn verifier(&self) -> u8 {
            2
        }
    }
    impl Extension for Counted<'_> {}
    assert_eq!((Counted::set_len(1), Counted::parse(&[0, 0]).unwrap().verifier()), (1, 2));
}
