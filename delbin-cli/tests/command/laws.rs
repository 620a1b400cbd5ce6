//! Layouts and images that are easy to get silently wrong, by the law that they would break.
//!
//! `c_export`, `inspect` and `overwrite` have those of C headers, of `verified` and of lost inputs.

use crate::support::{Folder, bytes, noise};

const SIZED: &str = "size: u32 = @sizeof(image); crc: u32 = @crc32(image);";

/// A folder with the layout, and `a.img` built from it. `s.bin` has `len` bytes.
#[track_caller]
fn built(layout: &str, len: usize, inputs: &str) -> Folder {
    let folder = Folder::with_layout(layout);
    folder.write("s.bin", noise(len)).delbin(&format!("build l.delbin {inputs} -o a.img")).quiet();
    folder
}

mod what_is_built_reads_back {
    use super::*;

    #[track_caller]
    fn builds(layout: &str, inputs: &str, wanted: &str) {
        let folder = Folder::with_layout(layout);
        folder.write("s.bin", "abc").delbin(&format!("build l.delbin {inputs} -o a.img")).ok();
        assert_eq!(folder.read("a.img"), bytes(wanted));
        folder.delbin("verify l.delbin a.img").ok();
    }

    #[test]
    fn wherever_the_fields_are_in_the_source() {
        let folder = Folder::new();
        folder.write("e.toml", r#"NAME = "a\u0000\u0002""#);
        for width in 150..=260 {
            let entry = "name: cstr = @bytes(${NAME}); n: u8 = @sizeof(@self.data);";
            let entry = format!("struct E {{ {entry} /*{:width$}*/ data: [u8; n] = d; }}", "");
            folder.write("l.delbin", format!("section d = \"\"; {entry} struct T {{ items: [E; 1]; }}"));
            folder.delbin("build l.delbin --env-file e.toml").fails("E06004");
        }
    }

    #[test]
    fn an_optional_element_with_room_to_spare() {
        builds("env DEBUG: bool = true; struct T { options: [u8; 3] = [1, 2 if ${DEBUG}]; }", "", "010200");
    }

    #[test]
    fn an_overlay_past_a_short_array() {
        let folder = Folder::with_layout(
            "struct T {
                len: u8 = @sizeof(image); code: [u8; len] = image;
                reset: u32 @at(5) @overlay; entry: u32 @at(1 + len) = reset;
            }",
        );
        folder
            .write("s.bin", "12345")
            .delbin("build l.delbin --section image=s.bin -o a.img")
            .fails("E06003");
    }

    #[test]
    fn align_on_a_match_arm() {
        let fields = "k: u8 @default(1); m: match k { 0 => u8, _ => u16 @align(4) = 2 }; e: u8 = 9;";
        builds(&format!("struct T @fill(0xEE) {{ {fields} }}"), "", "01eeeeee 0200 09");
    }

    #[test]
    fn at_on_a_match_arm() {
        let layout = "struct T { k: u8 @default(1); m: match k { 0 => u8, _ => u8 @at(2) = 2 }; e: u8 = 9; }";
        builds(layout, "", "0100 02 09");
    }

    #[test]
    fn a_literal_for_the_chosen_arm() {
        let layout = "struct A { v: u8 = 3; } struct B { v: u8; }
            struct T { k: u8; body: match k { 1 => A, 2 => B }; }
            struct F { t: T = { k: 2, body: { v: 7 } }; }";
        builds(layout, "", "0207");
    }

    #[test]
    fn a_digest_in_a_terminated_array() {
        let layout = r#"struct E { k: u8; len: u8 = @sizeof(@self.b); b: [u8; len]; }
            struct T { e: [E; ..] @terminator("\x18") = [{ k: 9, b: @sha256(image) }]; }"#;
        let folder = Folder::with_layout(layout);
        let image = folder.write("s.bin", "abc").delbin("build l.delbin --section image=s.bin").ok().output;
        let digest = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
        assert_eq!(image, bytes(&format!("0920 {digest} 18")));
    }

    #[test]
    fn a_length_that_is_the_distance_to_an_aligned_field() {
        let layout = "struct T {
            a: u8 = @offsetof(x); b: u8 = @offsetof(y); x: [u8; b - a] = one; y: [u8; ..] @align(4) = two;
        }";
        builds(layout, "--section one=s.bin --section two=s.bin", "0208 616263000000 616263");
    }
}

mod no_input_is_dropped_cut_or_guessed {
    use super::*;

    #[test]
    fn a_value_for_an_absent_field() {
        let layout = "struct T { k: u8; if k == 1 { a: u8; } } struct F { t: T = { k: 0, a: 7 }; }";
        Folder::with_layout(layout).delbin("build l.delbin").warns("W02001");
    }

    #[test]
    fn a_size_cut_beside_a_checksum() {
        let layout = r#"struct T { word: u32 = @sizeof(image) << 16 | @crc("crc-16/modbus", image); }"#;
        let folder = Folder::with_layout(layout);
        folder.write("s.bin", noise(65540)).delbin("build l.delbin --section image=s.bin").fails("E03003");
    }

    #[test]
    fn a_negative_value_under_a_mask() {
        let folder = Folder::with_layout("struct T { body: u32 = (@sizeof(image) - 256) & ~3; }");
        folder.write("s.bin", noise(100)).delbin("build l.delbin --section image=s.bin").fails("E03003");
    }

    #[test]
    fn imports_that_disagree_on_a_default() {
        let folder = Folder::new();
        folder.write("a.delbin", "env V: u8 = 1; struct A { v: u8 = ${V}; }");
        folder.write("b.delbin", "env V: u8 = 2; struct B { v: u8 = ${V}; }");
        for rest in [
            r#"import "b.delbin" as b; struct T { a: a::A; b: b::B; }"#,
            "env V: u8; struct T { v: u8 = ${V}; a: a::A; }",
        ] {
            folder.write("l.delbin", format!(r#"import "a.delbin" as a; {rest}"#));
            folder.delbin("build l.delbin").warns("W02002");
        }
    }

    #[test]
    fn a_leading_zero() {
        let call = "build builtin:dfu-suffix --env VENDOR=0483 --section image=s.bin";
        Folder::new().write("s.bin", noise(64)).delbin(call).warns("W01004");
    }

    #[test]
    fn sealing_with_a_default_that_the_build_did_not_use() {
        let layout = "env LOAD: u32 = 0x8000;
            struct T { version: u16; end: u32 = ${LOAD} + @sizeof(image); crc: u32 = @crc32(@self[..crc]); }";
        let folder = built(layout, 500, "--env LOAD=0x20000 --section image=s.bin --append image");
        folder.delbin("seal l.delbin a.img --set version=1 -o b.img").warns("W02002").says("LOAD");
    }

    #[test]
    fn sealing_with_an_optional_section_taken_as_empty() {
        let layout = r#"section image; section extra = "";
            struct T { size: u32 = @sizeof(image); more: u32 = @sizeof(extra); }"#;
        let inputs = "--section image=s.bin --section extra=s.bin --append image --append extra";
        built(layout, 500, inputs).delbin("seal l.delbin a.img -o b.img").warns("W02002").says("extra");
    }

    #[test]
    fn given_values_are_compared() {
        let layout = format!("struct T {{ version: u8 = ${{V}}; {SIZED} code: [u8; size] = image; }}");
        let folder = built(&layout, 50, "--env V=3 --section image=s.bin");
        folder.delbin("verify l.delbin a.img --env V=3 --section image=s.bin --deny-warnings").quiet();
        folder.delbin("verify l.delbin a.img --env V=4").warns("W02003");
        folder.write("t.bin", noise(60));
        folder.delbin("verify l.delbin a.img --section image=t.bin --deny-warnings").fails("E04003");
    }
}

mod ok_accounts_for_every_byte {
    use super::*;

    #[test]
    fn an_image_that_was_never_sealed() {
        for len in ["..", "500"] {
            let folder = Folder::with_layout(&format!("struct T {{ {SIZED} code: [u8; {len}] = image; }}"));
            folder.write("a.img", [vec![0; 8], noise(500)].concat());
            folder.delbin("verify l.delbin a.img").fails("E06003");
        }
    }

    #[test]
    fn a_slice_whose_bounds_use_a_variable() {
        let fields = "part: [u8; 4] = image[${FROM}..${FROM} + 4]; code: [u8; ..] = image;";
        let layout = format!("struct T {{ {SIZED} {fields} }}");
        let folder = built(&layout, 100, "--section image=s.bin --env FROM=2");
        let verify = |inputs: &str| folder.delbin(format!("verify l.delbin a.img {inputs}").trim_end());
        verify("--env FROM=2").quiet();
        verify("--env FROM=2 --section image=s.bin").quiet();
        verify("--env FROM=97").warns("W02003");
        let mut image = folder.read("a.img");
        image[9] ^= 1;
        folder.write("a.img", image);
        verify("").warns("W06001").says("`FROM`");
        verify("--env FROM=2").warns("W02003");
    }

    #[test]
    fn bytes_after_a_sized_section() {
        let layout = format!("struct T {{ {SIZED} code: [u8; ..] = image; }}");
        let folder = built(&layout, 50, "--section image=s.bin");
        folder.write("a.img", [folder.read("a.img"), b"junk".into()].concat());
        folder.delbin("verify l.delbin a.img").warns("W06001");
    }

    #[test]
    fn a_section_placed_in_slices() {
        let fields = format!("vectors: [u8; 192] = image[..192]; {SIZED} code: [u8; ..] = image[192..];");
        let folder = built(&format!("struct T {{ {fields} }}"), 5000, "--section image=s.bin");
        folder.delbin("verify l.delbin a.img").quiet();
        folder.write("cut.img", &folder.read("a.img")[..300]);
        folder.delbin("verify l.delbin cut.img --section image=s.bin").fails("E06003");
    }

    #[test]
    fn a_section_placed_twice() {
        let layout = format!("struct T {{ {SIZED} a: [u8; size] = image; b: [u8; size] = image; }}");
        let folder = built(&layout, 50, "--section image=s.bin");
        let mut image = folder.read("a.img");
        image[70] ^= 1;
        folder.write("a.img", image).delbin("verify l.delbin a.img").fails("E06003");
    }

    #[test]
    fn an_optional_section_that_decides_a_length() {
        let folder =
            Folder::with_layout(r#"section a = ""; struct T { m: u8 = 1; d: [u8; @sizeof(a)] = a; }"#);
        folder
            .write("a.img", "\x01abc")
            .delbin("verify l.delbin a.img")
            .ok()
            .says("warning: nothing covers the 3 bytes");
    }
}

#[test]
fn sealing_keeps_the_size_of_a_padded_section() {
    let layout = format!("@fill = 0xFF; struct T @align(256) {{ {SIZED} code: [u8; ..] = image; }}");
    let folder = built(&layout, 500, "--section image=s.bin");
    assert_eq!(folder.delbin("seal l.delbin a.img -o -").ok().output, folder.read("a.img"));
}

mod setting_is_building_or_is_refused {
    use super::*;

    #[test]
    fn a_short_value_whose_fill_only_the_build_knew() {
        let layout = "env FILL: u8 = 0xFF; env NAME: str; struct T { name: [u8; 4] @fill(${FILL}) = @bytes(${NAME}); }";
        built(layout, 0, "--env NAME=ab").delbin("seal l.delbin a.img --set name=x -o -").fails("E03002");
    }

    #[test]
    fn a_name_does_not_part_from_its_length() {
        let layout =
            "env NAME: str; struct T { len: u8 = @sizeof(${NAME}); name: [u8; 8] = @bytes(${NAME}); }";
        let sealed = built(layout, 0, "--env NAME=ab").delbin("seal l.delbin a.img --set name=abcdef -o -");
        assert_eq!(sealed.quiet().output, b"\x06abcdef\0\0");
    }

    #[test]
    fn a_value_that_sealing_would_overwrite() {
        let folder = built("struct T { x: [u8; 3] @fill(0xEE) = [@sizeof(@self)]; }", 0, "");
        folder.delbin("seal l.delbin a.img --set x=hex:414243 -o -").fails("E04003");
    }

    #[test]
    fn one_element() {
        let folder = built("struct T { mac: [u8; 3]; sum: u8 = @sum(u8, @self); }", 0, "");
        assert_eq!(folder.delbin("seal l.delbin a.img --set mac[2]=7 -o -").ok().output, [0, 0, 7, 7]);

        let layout = r#"struct E { tag: u8; value: u8; }
            struct T { es: [E; ..] @terminator("\xFF"); sum: u8 = @sum(u8, @self); }"#;
        folder.write("l.delbin", layout).write("a.img", [1, 2, 0xFF, 2]);
        assert_eq!(
            folder.delbin("seal l.delbin a.img --set es[0].value=9 -o -").ok().output,
            [1, 9, 0xFF, 9]
        );
    }
}

#[test]
fn a_false_requirement_on_the_size_gives_the_size() {
    let folder = Folder::with_layout("struct T { a: u8; b: [u32; 3]; @require(@sizeof(@self) == 8); }");
    let errors = folder.delbin("check l.delbin").fails("E04007").errors;
    assert!(errors.split(|c: char| !c.is_alphanumeric()).any(|word| word == "13"), "{errors}");
}
