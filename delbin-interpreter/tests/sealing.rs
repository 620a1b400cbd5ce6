//! Sealing what a linker made: sizes from the file, variables, and reserved room.

use std::io::Cursor;

use delbin_core::Source;
use delbin_interpreter::__private::{Purpose, Session, compile};
use delbin_interpreter::{Inputs, Layout};

const SUMMED: &str = "struct T { n: u8 = @sizeof(s); code: [u8; n] = s; sum: u8 = @sum(u8, s); }";

/// The sealed image, or the error's code.
fn seal(text: &str, image: &[u8], variables: &[(&str, &str)], fills_room: bool) -> Result<Vec<u8>, String> {
    let layout = compile(Source::decode("layout", text.as_bytes()), None).0.layout.expect("it compiles");
    let inputs = variables.iter().fold(Inputs::new(), |inputs, (name, value)| inputs.variable(*name, value));
    let names = Vec::from_iter(variables.iter().map(|(name, _)| *name));
    let mut image = image.to_vec();
    let session = || Session::new(&layout, layout.main.unwrap(), &inputs, Purpose::Seal).unwrap();
    session().prepare(Cursor::new(&mut image), &names, fills_room).map_err(|it| it.code().to_owned())?;

    Layout::parse(text)
        .unwrap()
        .seal(Cursor::new(&mut image), &inputs, &[])
        .map_err(|it| it.code().to_owned())?;
    Ok(image)
}

#[test]
fn a_size_that_is_zero_or_erased_comes_from_the_file() {
    for size in [0, 0xFF] {
        assert_eq!(seal(SUMMED, &[size, 1, 2, 3, size], &[], false).unwrap(), [3, 1, 2, 3, 6]);
    }
    let sliced = "struct T { head: [u8; 2] = s[0..2]; n: u8 = @sizeof(s); rest: [u8; n - 2] = s[2..]; }";
    assert_eq!(seal(sliced, &[1, 2, 0, 3, 4, 5], &[], false).unwrap(), [1, 2, 5, 3, 4, 5]);
    assert_eq!(seal(SUMMED, &[&[0][..], &[1; 300]].concat(), &[], false).unwrap_err(), "E03003");
}

#[test]
fn any_other_size_stands() {
    assert_eq!(seal(SUMMED, &[1, 7, 0, 9, 9], &[], false).unwrap(), [1, 7, 7, 9, 9]);
    assert_eq!(seal(SUMMED, &[0, 0, 0, 0], &[], false).unwrap(), [0, 0, 0, 0]);
    let full = [&[0xFF][..], &[1; 255], &[0xFF, 9, 9]].concat();
    assert_eq!(seal(SUMMED, &full, &[], false).unwrap(), full);
}

#[test]
fn an_empty_section_stays_empty_before_erased_flash() {
    let text = "struct T { n: u8 = @sizeof(s); code: [u8; n] = s; }";
    assert_eq!(seal(text, &[0, 0xFF, 0xFF], &[], false).unwrap(), [0, 0xFF, 0xFF]);
}

#[test]
fn a_variable_is_written_to_all_that_it_initializes() {
    let text = "struct T { next: u8 = ${V} + 1; v: u8 = ${V}; both: u8 = ${V} ^ ${W}; w: u8 = ${W}; name: [u8; 3] = @bytes(${N}); }";
    let image = [2, 1, 9, 8, b'a', b'b', b'c'];
    assert_eq!(seal(text, &image, &[("V", "4")], false).unwrap(), [5, 4, 12, 8, b'a', b'b', b'c']);
    assert_eq!(seal(text, &image, &[("N", "x")], false).unwrap(), [2, 1, 9, 8, b'x', 0, 0]);
    assert_eq!(seal(text, &image, &[("V", "255")], false).unwrap_err(), "E03003");
    assert_eq!(seal(text, &image, &[("V", "many")], false).unwrap_err(), "E03001");
    assert_eq!(seal("struct T { a: u8 = ${V} + ${W}; }", &[3], &[("V", "1")], false).unwrap_err(), "E02001");
}

#[test]
fn a_variable_does_not_move_a_field() {
    let text = "struct T { n: u8 = ${N}; data: [u8; n]; }";
    assert_eq!(seal(text, &[1, 5, 6], &[("N", "1")], false).unwrap(), [1, 5, 6]);
    assert_eq!(seal(text, &[1, 5, 6], &[("N", "2")], false).unwrap_err(), "E04003");
}

#[test]
fn reserved_room_gets_the_values_of_the_layout() {
    let text = "env V: u8 = 7; bits F: u8 { on: bool = true; _: u3; kind: u4 = 5; }
        struct T { magic: u16 = 0xB007; v: u8 = ${V}; d: u8 @default(3); f: F; _pad: [u8; 2]; free: u8;
            n: u8 = @sizeof(s); code: [u8; n] = s; end: u8 = 0xE0; }";
    for blank in [0, 0xFF] {
        let image = [&[blank; 9][..], &[1, 2, blank]].concat();
        assert_eq!(seal(text, &image, &[], true).unwrap(), [7, 0xB0, 7, 3, 0x51, 0, 0, blank, 2, 1, 2, 0xE0]);
        assert_eq!(seal(text, &image, &[], false).unwrap_err(), "E06002");
    }
    let used = [7, 0xB0, 9, 4, 0x51, 0, 0, 0, 1, 1, 0xE0];
    assert_eq!(seal(text, &used, &[], true).unwrap(), used);
    assert_eq!(seal(text, &[0x12, 0x34, 0, 0, 0, 0, 0, 0, 0, 1, 0], &[], true).unwrap_err(), "E06002");
    assert_eq!(seal("struct T { v: u8 = ${V}; }", &[0xFF], &[], true).unwrap_err(), "E02001");
}

#[test]
fn an_address_is_a_variable() {
    let layout = Layout::parse("section image; struct T { load: u32 = @address(image); }").unwrap();
    assert_eq!(layout.build(&Inputs::new().section_address("image", 0x0800_4000)).unwrap(), [0, 0x40, 0, 8]);
    assert_eq!(layout.build(&Inputs::new().section_address("image", 1 << 32)).unwrap_err().code(), "E03003");
    assert_eq!(layout.build(&Inputs::new()).unwrap_err().code(), "E02001");
    assert_eq!(
        Layout::parse("section image; struct T { a: u32 = @address(imgae); }").unwrap_err().code(),
        "E02003"
    );
    assert_eq!(Layout::parse("struct T { a: u32 = @address(1); }").unwrap_err().code(), "E03001");
}
