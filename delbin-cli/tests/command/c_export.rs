//! `export c`, tried on a C compiler.

use std::collections::BTreeSet;

use crate::conformance::cases;
use crate::support::{Folder, Run};

const GCC: &str = "gcc -std=c11 -Wall -Wextra -Werror -pedantic -Wconversion -Wshadow";

const LAYOUT: &str = r#"
    const LIMIT = 1 << 40;
    const TAG = "a\"\\??/\x01b";
    enum Slot: i8 { Boot = 1, Spare = -3 }
    bits Flags: u16 { on: bool; level: u3; delta: i5; slot: Slot @bits(4); }
    struct Version { major: u8; build: u16; }
    struct Header @size(96) {
        magic: u32 = 0xFEEDC0DE;
        odd: i24 = -2;
        wide: u64 = 0x0102030405060708;
        ratio: f32 = 1.5;
        exact: f64 = -0.25;
        day: bcd16 = 1231;
        flags: Flags = { on: true, level: 5, delta: -7, slot: Slot::Spare };
        versions: [Version; 2] = [{ major: 1, build: 258 }, { major: 3, build: 772 }];
        grid: [[u16; 2]; 2] = [[1, 2], [3, 1027]];
        roomy: u16 @size(5) = 513;
        other: u16 @endian(big) = 0x0A0B;
        name: [u8; 4] @at(80) = @bytes("ab");
        first: u8 @at(80) @overlay;
    }
    struct Image { header: Header; n: u16 = 2; items: [u16; n] = [5, 1541]; tail: u8 = 9; }"#;

const PROGRAM: &str = r#"
    #include <assert.h>
    #include <stdio.h>
    #include <string.h>
    #include "l.h"
    #include "l.h"

    int main(void) {
        uint8_t buffer[200], *p = buffer + 1;
        assert(fread(p, 1, 199, stdin) == HEADER_SIZE + 7);
        assert(LIMIT == 1099511627776 && sizeof TAG == 9 && memcmp(TAG, "a\"\\?\?/\001b", 8) == 0);
        assert(sizeof(struct header) == 96 && HEADER_NAME_OFFSET == 80);
        assert(header_get_magic(p) == 0xFEEDC0DE && HEADER_MAGIC == 0xFEEDC0DE);
        assert(header_get_odd(p) == -2 && header_get_wide(p) == 0x0102030405060708);
        assert(header_get_ratio(p) == 1.5f && header_get_exact(p) == -0.25 && header_get_day(p) == 1231);
        assert(header_get_flags_on(p) && header_get_flags_level(p) == 5 && header_get_flags_delta(p) == -7);
        assert(header_get_flags_slot(p) == SLOT_SPARE && SLOT_SPARE == -3);
        assert((header_get_flags(p) & FLAGS_LEVEL_MASK) >> FLAGS_LEVEL_SHIFT == 5);
        assert(header_get_versions_build(p, 1) == 772 && header_get_grid(p, 1, 1) == 1027);
        assert(header_get_roomy(p) == 513 && header_get_other(p) == 0x0A0B && header_get_first(p) == 'a');
        assert(strcmp((const char *)header_get_name(p), "ab") == 0);
        assert(image_get_header_odd(p) == -2 && image_get_n(p) == 2 && image_get_items(p, 1) == 1541);
        struct image image;
        memcpy(&image, p, sizeof image);
        assert(sizeof image == 98 && image.header.versions[1].major == 3 && image.header.name[1] == 'b');
        assert(version_get_build(&image.header.versions[0]) == 258);
        return puts("right") < 0;
    }
"#;

#[test]
#[ignore = "needs gcc"]
fn a_c_program_reads_a_built_header_in_each_byte_order() {
    for order in ["little", "big"] {
        let folder = Folder::with_layout(&format!("@endian = {order}; {LAYOUT}"));
        let script =
            format!("delbin export c l.delbin -o l.h; {GCC} main.c -o main; delbin build l.delbin | ./main");
        folder.write("main.c", PROGRAM).shell(&script).ok().prints("right");
    }
}

#[test]
#[ignore = "needs gcc"]
fn hostile_names_and_comments_stay_text() {
    let folder = Folder::with_layout(
        r#"/// */ #error escaped /* ??/
        const NULL = 1;
        /// ends in a backslash \
        const SIZE_MAX = "*/";
        const delbin_assert = 2;
        const SHARED = 3;
        enum int8: u8 { max = 1, Max = 2, MAX = 3 }
        struct delbin { at: u8; load: u8; }
        struct FooBar { a: u8; }
        struct foo_bar { get_a: u8; }
        struct register {
            /// *//*/
            int: u8; int_: u8; default: u8; SHARED: u8; NULL: u8; uint8_t: u8; __x: u8; _Bool: u8; _: u8; _: u8;
            aB: u8; a_b: u8; size: u8 = 1; data: u8; linux: u8; REGISTER_SIZE: u8; DELBIN_HELPERS_1: u8;
        }"#,
    );
    folder.write("main.c", "#include \"l.h\"\n#include \"data.c\"\nint main(void) { return 0; }\n");
    let script = "delbin export c l.delbin -o l.h; delbin build l.delbin --format c -o data.c";
    folder.shell(&format!("{script}; {GCC} main.c -o main; gcc -Wall -Werror main.c -o main")).ok();
}

#[test]
#[ignore = "needs gcc"]
fn every_conformance_layout_exports_a_header_that_compiles() {
    let folder = Folder::new();
    let cases = ["base", "fixed", "lists", "variable"].into_iter().flat_map(cases);
    for (index, case) in cases.filter(|case| case["error"].is_null()).enumerate() {
        folder.write("l.delbin", case["source"].as_str().unwrap());
        folder.delbin(&format!("export c l.delbin -o case{index}.c")).ok();
    }
    folder.shell(&format!("{GCC} -fsyntax-only case*.c")).ok();
}

#[test]
fn struct_narrows_the_header() {
    let header = Folder::with_layout(LAYOUT).delbin("export c l.delbin --struct Header").ok();
    assert!(!header.prints("struct version {").prints("struct header {").text().contains("struct image"));
}

/// Exports `a.h` and `b.h`, whose layouts may use `common`, and compiles a file that includes both.
fn include_both(common: &str, a: &str, b: &str) -> Run {
    let folder = Folder::new();
    for (name, layout) in [("a", a), ("b", b)] {
        folder.write("common.delbin", common);
        folder.write("l.delbin", format!("import \"common.delbin\" as common; {layout}"));
        folder.delbin(&format!("export c l.delbin -o {name}.h")).ok();
    }
    folder
        .write("two.c", "#include \"a.h\"\n#include \"b.h\"\n#include \"a.h\"\n")
        .shell(&format!("{GCC} -c two.c"))
}

#[test]
#[ignore = "needs gcc"]
fn headers_share_an_import() {
    let common = "const N = 2; enum Slot: u8 { Boot = 1 } bits Flags: u8 { on: bool; }
        struct Version { major: u16; } struct Net @endian(big) { v: Version; }";
    let uses = [
        "{ v: common::Version; }",
        "{ n: common::Net; }",
        "{ v: common::Version; n: common::Net; }",
        "@endian(big) { v: common::Version; w: [common::Version; 2]; }",
    ];
    for (a, b) in uses.iter().flat_map(|a| uses.map(|b| (a, b))) {
        include_both(common, &format!("struct a {a}"), &format!("struct b {b}")).ok();
    }
}

#[test]
#[ignore = "needs gcc"]
fn two_structs_of_one_name_share_a_guard_only_if_they_are_alike() {
    let one = "struct h { v: u16; }";
    include_both("", one, "/// Now with words.\nstruct h { v: u16; }").ok();
    for other in ["struct h { v: u32; }", "struct h { v: i16; }", "struct h @endian(big) { v: u16; }"] {
        include_both("", one, other).says("redefinition of");
    }
    include_both("", &format!("const N = 1; {one}"), &format!("const N = 2; {one}")).says("redefined");
}

#[test]
#[ignore = "needs gcc"]
fn a_nested_struct_has_the_byte_order_of_its_place() {
    let folder = Folder::with_layout(
        "struct Version { major: u16 = 258; } struct Pair { a: u8; } struct Outer { v: Version; }
        struct Late(big_one: bool) @endian(big_one ? big : little) { v: Version; }
        struct Top @endian(big) { v: Version; p: Pair; o: [Outer; 2]; }
        struct VersionBe { own: u8; }",
    );
    let program = r#"
        #include <stdio.h>
        #include "l.h"
        int main(void) {
            struct top top;
            if (fread(&top, sizeof top, 1, stdin) != 1) return 1;
            struct version_be_2 *v = &top.v, *inner = &top.o[1].v;
            struct pair *p = &top.p;
            return version_be_2_get_major(v) != 258 || version_be_2_get_major(inner) != 258
                || version_dyn_get_major(v, true) != 258 || version_be_get_own(p) != 0;
        }"#;
    let script = "delbin export c l.delbin -o l.h; delbin build l.delbin --struct Top -o top.bin";
    folder.write("main.c", program).shell(&format!("{script}; {GCC} main.c -o main; ./main < top.bin")).ok();
}

#[test]
#[ignore = "needs gcc"]
fn structs_of_two_imports_of_one_name_stay_apart() {
    let folder = Folder::with_layout(
        r#"import "a.delbin" as m; import "b.delbin" as b; struct top { x: b::W; y: m::V; }"#,
    );
    folder.write("a.delbin", "struct V { a: u8; }").write("c.delbin", "struct V { c: u8; }");
    folder.write("b.delbin", r#"import "c.delbin" as m; struct W { v: m::V; }"#);
    folder.write("t.c", "#include \"l.h\"\nint f(struct top *t) { return t->x.v.c + t->y.a; }\n");
    folder.shell(&format!("delbin export c l.delbin -o l.h; {GCC} -c t.c")).ok();
}

#[test]
#[ignore = "needs gcc"]
fn no_name_that_the_compiler_or_the_header_defines_gets_in_the_way() {
    let folder = Folder::with_layout("struct h { a: u8; }");
    let seen = folder.shell("delbin export c l.delbin -o l.h; gcc -dM -E l.h; gcc -E -P l.h").ok().text();
    let words = seen.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let words = words.filter(|word| word.starts_with(|c: char| !c.is_ascii_digit()));
    let mut words: BTreeSet<_> = words.chain(["NULL_"]).collect();
    words.retain(|word| {
        !["_", "bool", "const", "else", "false", "if", "int", "struct", "true"].contains(word)
    });
    let each = |item: fn(&str) -> String| words.iter().copied().map(item).collect::<String>();
    let members = format!("struct members {{ {} }}", each(|word| format!("{word}: u16 = 1;")));
    for items in
        [each(|word| format!("const {word} = 1;")), each(|word| format!("struct {word} {{ a: u8; }}"))]
    {
        folder.write("l.delbin", items + &members);
        let script = "delbin export c l.delbin -o l.c; gcc -Wall -Wextra -Werror -pedantic -fsyntax-only l.c";
        folder.shell(&format!("{script}; {GCC} -fsyntax-only l.c")).ok();
    }
}

#[test]
#[ignore = "needs gcc"]
fn ascii_numbers_and_varints_are_read_after_an_older_header() {
    let folder = Folder::with_layout(
        "struct T { a: hex(16); b: dec(4); c: oct(8); rows: [hex(2); 2] = [i for i in 0..2]; v: varint; }",
    );
    let header = folder.delbin("export c l.delbin").ok().text();
    let (older, _) = header.split_once("#ifndef DELBIN_HELPERS_2").unwrap();
    let program = r#"int main(void) {
        const char *p = "fEDCBA9876543210 42 0644\0\0\0\0" "000b\xAC\x02";
        return !(t_get_a(p) == 0xFEDCBA9876543210u && t_get_b(p) == 42 && t_get_c(p) == 0644
            && t_get_rows(p, 1) == 11 && t_get_v(p) == 300 && sizeof ((struct t *)0)->b[0] == 1);
    }"#;
    folder.write("main.c", format!("{older}{header}{program}\n"));
    folder.shell(&format!("{GCC} main.c -o main; ./main")).ok();
}
