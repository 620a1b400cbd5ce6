//! Where and how `delbin!` can be called.

#[test]
fn imports_and_fixed_variables_in_a_function_body() {
    delbin::delbin!(file = "tests/layouts/imports.delbin", env(N = 1 + 1));
    let header = Header::build(&HeaderEnv { major: 3, slot: slots::Slot::App }, &HeaderSections {}).unwrap();
    assert_eq!(header.to_bytes(), [0x07, 0xB0, 3, 2, 7, 7]);
    let version: common::Version = header.version();
    assert_eq!((version.slot(), common::MAGIC), (slots::Slot::App, 0xB007));
}

mod twice {
    delbin::delbin! {
        import "tests/layouts/parts/slots.delbin" as slots;
        pub(crate) struct first { slot: slots::Slot = slots::Slot::Boot; crc: u32 = @crc32(@self); }
    }
    delbin::delbin! {
        import "tests/layouts/parts/slots.delbin" as slots;
        pub(super) struct second { slot: slots::Slot = slots::Slot::App; crc: u32 = @crc32(@self); }
    }
}

#[test]
fn twice_in_one_module() {
    use twice::*;
    assert_eq!(First::build(&FirstEnv {}, &FirstSections {}).unwrap().slot().0, 1);
    assert_eq!(Second::build(&SecondEnv {}, &SecondSections {}).unwrap().slot().0, 2);
}

#[test]
fn the_crate_under_another_path() {
    mod vendored {
        pub use delbin as layouts;
    }
    delbin::delbin!(crate = vendored::layouts, env(TEXT = "hi"), struct h { a: [u8; 2] = @bytes(${TEXT}); });
    assert_eq!(H::build(&HEnv {}, &HSections {}).unwrap().a(), b"hi");
}

#[test]
fn tokens_mean_what_text_means() {
    delbin::delbin! {
        //! Not part of the layout.
        /** Two
        lines. */
        struct h {
            a: u8 = 1 - -2; b: [u8; 2] = @bytes(b"\xFF\0"); c: [u8; 2] = @bytes(r"\n"); /* gone */
            d: u8 = @sum(u8, @self[0..=a]); e: u8 = 1<2?~0&3:4; f: f32 = 1.5; r#fn: u8 = @sizeof(@self.b);
        }
    }
    let bytes = H::build(&HEnv {}, &HSections {}).unwrap().to_bytes();
    assert_eq!(&bytes, b"\x03\xFF\0\\n\x03\x03\0\0\xC0\x3F\x02");
}

#[test]
fn fragments_from_macro_rules_keep_their_precedence() {
    macro_rules! scaled {
        ($vis:vis $name:ident, $ty:ty, $value:expr) => {
            delbin::delbin!($vis struct $name { a: $ty = $value * 2; });
        };
    }
    scaled!(Six, u16, 1 + 2);
    assert_eq!(Six::A, 6u16);
}

#[test]
fn a_path_from_the_environment() {
    delbin::delbin!(file = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/", "layouts/uimage.delbin"));
    delbin::delbin!(file = ::core::concat!("tests/layouts/parts/slots.", env!("CARGO_PKG_NAME"),));
    assert_eq!((UimageHeader::SIZE, Slot::App.0), (64, 2));
}
