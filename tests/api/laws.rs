//! Layouts whose generated code is easy to get silently wrong, or to leave with a warning.
#![deny(warnings)]

use crate::fault;

#[test]
fn a_setter_leaves_bytes_that_parse() {
    delbin::delbin! { struct T { used: u8 @default(1); slots: [u8; 4] = [0xA5; used]; sum: u8 = @sum(u8, @self); } }
    let mut t = T::build(&TEnv {}, &TSections {}).unwrap();
    let wanted =
        if t.set_used(3).is_ok() { [3, 0xA5, 0xA5, 0xA5, 0, 0xF2] } else { [1, 0xA5, 0, 0, 0, 0xA6] };
    assert_eq!(T::parse(t.as_bytes()).unwrap().as_bytes(), &wanted);
}

#[test]
fn a_setter_does_not_seal_damage_in() {
    delbin::delbin! { struct H { tries: u8; size: u32 = @sizeof(image); crc: u32 = @crc32(@self[..crc], image); } }
    let (good, damaged) = (HSections { image: b"12345" }, HSections { image: b"12X45" });
    let mut h = H::build(&HEnv {}, &good).unwrap();
    assert_eq!(fault(h.set_tries(1, &damaged)), ("E06003", "crc"));
    assert_eq!((h.tries(), h.verify(&good)), (0, Ok(())));
}

#[test]
fn the_derive_refuses_to_encode_with_a_fill_that_only_the_build_knew() {
    #[derive(delbin::Delbin)]
    #[delbin(@fill(${FILL}) @size(4))]
    struct A {
        a: u8,
    }
    let built = ABytes::build(&AEnv { fill: 0xFF }, &ASections {}).unwrap();
    assert_eq!(built.as_bytes(), &[0, 0xFF, 0xFF, 0xFF]);
    assert_eq!(A::from(built).encode(&ASections {}).unwrap_err().code(), "E04003");
}

#[test]
fn the_verifier_does_not_depend_on_the_pieces() {
    delbin::delbin! { struct H { crc: u32 = @crc32(image[4..], image[..4]); } }
    let h = H::build(&HEnv {}, &HSections { image: b"123456789" }).unwrap();
    let verdict = |size| {
        let mut verifier = h.verifier();
        b"123456789".chunks(size).for_each(|piece| _ = verifier.update_image(piece));
        verifier.finish()
    };
    (1..9).for_each(|size| assert_eq!(verdict(size), verdict(100), "pieces of {size}"));
}

#[test]
fn the_size_of_a_section_in_a_default() {
    delbin::delbin! {
        struct T { signed: bool @default(@sizeof(extra) > 0); kinds: [u8; 2] = [1, 2 if @sizeof(extra) > 0]; }
    }
    assert_eq!(T::build(&TEnv {}, &TSections { extra: b"x" }).unwrap().as_bytes(), &[1, 1, 2]);
}

#[test]
fn a_let_with_a_variable() {
    delbin::delbin! { env KEY: [u8; 4]; struct T { n: u8; d: [u8; n]; let id = @crc32(${KEY}, @self.d); } }
    let id = T::parse(b"\x0556789").unwrap().id(&TParams { key: *b"1234" });
    assert_eq!(id, 0xCBF4_3926);
}

#[test]
#[allow(non_upper_case_globals, dead_code)]
fn the_names_of_the_user() {
    static end: u8 = 0;
    static len: u8 = 0;
    const bytes: u8 = 0;
    const value: u8 = 0;
    const index: u8 = 0;
    const error: u8 = 0;
    delbin::delbin! {
        const GAIN = 1.5;
        const DEBUG = true;
        struct T { gain: f32 @default(GAIN); crc: u32 = @crc32(image); }
    }
    assert_eq!((GAIN, DEBUG), (1.5, true));
    assert_eq!(T::build(&TEnv {}, &TSections { image: b"" }).unwrap().gain(), 1.5);
}

#[test]
fn the_derive_with_a_list() {
    #[derive(delbin::Delbin)]
    struct A {
        #[delbin(= [@sizeof(image), @crc32(image)])]
        words: [u32; 4],
    }
    assert_eq!(A::build(&AEnv {}, &ASections { image: b"123456789" }).unwrap().words, [9, 0xCBF4_3926, 0, 0]);
}

#[test]
fn the_derive_on_a_packed_struct() {
    #[derive(delbin::Delbin, Clone, Copy)]
    #[repr(C, packed)]
    struct B {
        a: u8,
        w: [u32; 2],
        g: [[u16; 2]; 2],
    }
    let encoded = B { a: 1, w: [2, 3], g: [[4, 5], [6, 7]] }.encode(&BSections {}).unwrap();
    assert_eq!(encoded.as_bytes(), &[1, 2, 0, 0, 0, 3, 0, 0, 0, 4, 0, 5, 0, 6, 0, 7, 0]);
}
