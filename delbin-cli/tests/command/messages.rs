//! What errors and warnings say about common mistakes.

use crate::support::{Folder, Run};

fn build(layout: &str, flags: &str) -> Run {
    Folder::with_layout(layout).delbin(&format!("build l.delbin --format hex {flags}"))
}

/// Asserts that a layout has one error, with that code and text.
#[track_caller]
fn refused(layout: &str, code: &str, text: &str) -> Run {
    let run = build(layout, "").fails(code).says(text);
    assert_eq!(run.errors.matches("error[").count(), 1, "{}", run.errors);
    run
}

#[test]
fn a_crc_is_cut_to_the_bits_of_the_value() {
    let layout = |ty| format!(r#"struct S {{ a: {ty} = @crc32("123456789"); }}"#);
    for (ty, bits) in [("hex(2)", 8), ("hex(7)", 28), ("oct(3)", 9), ("u16", 16)] {
        build(&layout(ty), "").warns("W03002").says(&format!("is cut to {bits}\n"));
    }
    for ty in ["dec(2)", "bcd16"] {
        assert!(!build(&layout(ty), "").fails("E03003").errors.contains("W03002"), "{ty}");
    }
}

#[test]
fn sixteen_digits_are_no_uuid() {
    build("env U: hex(16); struct S { a: hex(16) = ${U}; }", "--env U=00000000-0000-0000-0000-000000000001")
        .fails("E03001");
}

#[test]
fn a_leading_zero_offers_the_bases_that_its_digits_allow() {
    for (flag, help) in [
        ("--env M=0644", "write 0x0644 for hexadecimal, 0o644 for octal, or 644 for decimal"),
        ("--env M=0648", "write 0x0648 for hexadecimal, or 648 for decimal"),
        ("--env M=-012", "write -0x012 for hexadecimal, -0o12 for octal, or -12 for decimal"),
        ("--env M=1 --gap-fill 077", "0o77 for octal"),
    ] {
        build("struct S { m: i16 = ${M}; }", flag).warns("W01004").says(help);
    }
}

#[test]
fn strings_are_not_joined() {
    for (name, code) in [
        (r#"@bytes(f.name, "/")"#, "E04004"),
        (r#"f.name + "/""#, "E03001"),
        (r#"@bytes(f.name + "/" + f.name)"#, "E03001"),
        ("f.name + f.name", "E03001"),
    ] {
        let layout = format!("list F {{ name: str; }} struct S {{ n: [cstr; ..] = [{name} for f in F]; }}");
        refused(&layout, code, "strings are not joined: use two fields");
    }
}

#[test]
fn only_a_length_from_a_field_is_blamed_on_that_field() {
    let help = "initialize the field that gives its length";
    let padded = "struct C { n: u8; _p: [u8; @min(1, @remaining())]; }
        struct S { z: u8 = @sizeof(@self.c); c: [C; ..] @size(z) = [{ n: 1 }, { n: 2 }]; }";
    assert!(!refused(padded, "E06004", "`@remaining()` comes out otherwise").errors.contains(help));
    refused("struct S { n: u8 = @sizeof(@self.d) - 1; d: [u8; n] = [1, 2]; }", "E06004", help);
}

#[test]
fn an_index_past_the_end_gets_the_number_of_elements() {
    let folder = Folder::with_layout("struct R { v: u8; b: [u8; 3]; w: [u16; 2]; } struct S { r: [R; ..]; }");
    folder.write("one", [0; 8]).write("two", [0; 16]).write("none", []);
    for (image, path, help) in [
        ("one", "r[3].v", "`r` has 1 element;"),
        ("two", "r[2]", "`r` has 2 elements"),
        ("none", "r[0].v", "`r` has 0 elements"),
        ("two", "r[1].b[3]", "`r[1].b` has 3 elements"),
        ("two", "r[0].w[2]", "`r[0].w` has 2 elements"),
        ("two", "r[1].vv", "did you mean"),
    ] {
        folder.delbin(&format!("extract l.delbin {image} {path}")).fails("E02002").says(help);
        folder.delbin(&format!("seal l.delbin {image} --set {path}=1 -o out")).fails("E02002").says(help);
    }
}

#[test]
fn a_list_is_no_field() {
    for value in ["L[0].n", "@find(L, it.n == 1).n", "L.n", "L"] {
        let layout = format!("list L {{ n: u8; }} struct S {{ c: u8 = {value}; }}");
        refused(&layout, "E03001", "through `[.. for x in L]`, `@count`, `@any` or `@all`");
    }
}

#[test]
fn until_must_hold_for_the_last_element() {
    for rest in ["= [{ t: i } for i in 1..3]", "= [{ t: 1 }]; x: u8", "= []", "= [{ t: 0 }, { t: 0 }]"] {
        let layout =
            format!("struct R {{ t: u8; v: u8; }} struct S {{ r: [R; ..] @until(it.t == 0) {rest}; }}");
        refused(&layout, "E06004", "`@until` must hold for the last element");
    }
    refused("struct S { r: [u8; ..] @until(it == 0) = [1, 2]; }", "E06004", "`@until` must hold");
}

#[test]
fn a_requirement_shows_only_the_value_that_it_refuses() {
    for (condition, found) in [
        ("b < 5", Some(7)),
        ("1 <= b <= 5", Some(7)),
        ("b == 1 || b == 2", Some(7)),
        ("@count(s, it == 1) == 0", Some(1)),
        ("a < 5 && b < 5", None),
        ("a == b", None),
        ("@all(s, 0x20 <= it <= 0x7E)", None),
        ("@any(s, it == 9)", None),
    ] {
        let folder =
            Folder::with_layout(&format!("struct S {{ a: u8; b: u8; s: cstr; @require({condition}); }}"));
        let end = found.map(|value| format!(" (found {value})")).unwrap_or_default();
        folder.write("image", [2, 7, 0x61, 1, 0]);
        folder.delbin("verify l.delbin image").fails("E06004").says(&format!("is false{end}\n"));
    }
    build("struct S { a: u8 @require(it > 1 && b < 5) = ${A}; b: u8 = 7; }", "--env A=2").says("(found 2)");
    let constant = "struct S { a: u8; b: u16; @require(@sizeof(@self.a) == 1 && @sizeof(@self.b) == 1); }";
    refused(constant, "E04007", "is false\n");
}

#[test]
fn a_wrong_argument_is_named_in_the_words_of_its_function() {
    refused(r#"struct S { r: [u8; ..] = @pad("a", 0, 0); }"#, "E04003", "`@pad` fills up to a multiple");
    build(r#"struct S { r: [u8; ..] = @pad("a", ${N}, 0); }"#, "--env N=0")
        .fails("E04003")
        .says("`@pad` fills");
    refused("struct S { r: u8 = @sum(u8, ${T}); }", "E03001", "`env T: str;`");
    build("env T: str; struct S { r: u8 = @sum(u8, ${T}); }", "--env T=a").quiet().prints("61");
    refused("struct R { t: u8; } struct S { r: [R; ..] @terminator(0); }", "E04003", r#"write `"\0"`"#);
}

#[test]
fn elements_that_take_all_the_room_are_one_mistake() {
    for value in ["", "= [[1], [2]]", "= [[i] for i in 0..2]"] {
        refused(&format!("struct S {{ r: [[u8; ..]; ..] {value}; }}"), "E03004", "each element would take");
    }
}
