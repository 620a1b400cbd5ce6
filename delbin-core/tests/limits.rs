//! Layouts that pass a limit get one clear refusal, and those just below it compile.

use std::io;

use delbin_core::{Code, Compilation, Loader, Source};

/// Serves the file `N` as one that imports `N + 1`, modulo this number.
struct Ring(usize);

impl Loader for Ring {
    fn load(&mut self, _: &Source, path: &str) -> io::Result<Source> {
        let next = (path.parse::<usize>().map_err(io::Error::other)? + 1) % self.0;
        Ok(Source::decode(path, format!("import \"{next}\" as next;").as_bytes()))
    }
}

fn compile(text: &str, ring: usize) -> Compilation {
    delbin_core::compile(Source::decode("layout", text.as_bytes()), &mut Ring(ring), &[])
}

#[track_caller]
fn refused(text: &str, code: Code, why: &str) {
    let first = compile(text, 1).diagnostics.into_iter().next().expect("a refusal");
    assert!(first.code == code && first.message.contains(why), "{first:?}");
}

#[track_caller]
fn size(text: &str) -> u64 {
    let compiled = compile(text, 1);
    let layout = compiled.layout.unwrap_or_else(|| panic!("{:?}", compiled.diagnostics));
    layout.types[layout.main.unwrap()].min_size
}

fn many(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

#[test]
fn source_size() {
    refused(&" ".repeat((4 << 20) + 1), Code::Limit, "4 MiB");
    assert_eq!(size(&format!("struct h {{ a: u8; }} //{}", "x".repeat((4 << 20) - 30))), 1);
}

#[test]
fn nesting() {
    let parens = |depth| format!("struct h {{ a: u8 = {}1{}; }}", "(".repeat(depth), ")".repeat(depth));
    let arrays = |depth| format!("struct h {{ a: {}u8{}; }}", "[".repeat(depth), "; 1]".repeat(depth));
    let branches =
        |depth| format!("struct h {{ a: u8; {}{} }}", "if a == 1 { ".repeat(depth), "}".repeat(depth));
    for text in [&parens as &dyn Fn(usize) -> String, &arrays, &branches] {
        assert_eq!(size(&text(63)), 1);
        refused(&text(65), Code::Limit, "64 deep");
        refused(&text(100_000), Code::Limit, "64 deep");
    }
}

#[test]
fn chains_of_operators() {
    let sum = |count| format!("struct h {{ a: u8; b: u32 = a{}; }}", " ^ a + 1".repeat(count));
    assert_eq!(size(&sum(128)), 5);
    refused(&sum(100_000), Code::Limit, "256 operators");
}

#[test]
fn chains_of_constants() {
    refused(&many(100_000, |i| format!("const C{i} = C{} + 1;", i + 1)), Code::Limit, "64 deep");
    let forward = many(1000, |i| format!("const C{} = C{i} + 1;", i + 1));
    assert_eq!(size(&format!("const C0 = 0; {forward} struct h {{ a: [u8; C1000]; }}")), 1000);
}

#[test]
fn chains_of_values() {
    let lets = many(5000, |i| format!("let a{i} = a{};", i + 1));
    refused(&format!("struct h {{ {lets} a5000: u8; }}"), Code::Limit, "too deeply");
    let fields = many(3000, |i| format!("f{}: u32 = f{i} + 1;", i + 1));
    refused(&format!("struct h {{ f0: u8; {fields} data: [u8; f3000]; }}"), Code::Limit, "too deeply");
}

#[test]
fn doubling() {
    let types = many(60, |i| format!("struct T{} {{ a: T{i}; b: T{i}; }}", i + 1));
    refused(&format!("struct T0 {{ a: u8; }} {types}"), Code::Limit, "25,000 fields");
    let arrays = many(8, |i| format!("struct T{} {{ a: [T{i}; 16]; }}", i + 1));
    refused(&format!("struct T0 {{ a: u8; }} {arrays}"), Code::InvalidSize, "4 GiB");
    let lets = many(100, |i| format!("let a{} = a{i} ^ a{i} * 3;", i + 1));
    refused(&format!("struct h {{ a0: u8; {lets} }}"), Code::Limit, "written out");
}

#[test]
fn checksums_that_all_cover_each_other() {
    let fields = many(5000, |i| format!("c{i}: u32 = @crc32(@self);"));
    refused(&format!("struct h {{ {fields} }}"), Code::Limit, "too large");
}

#[test]
fn largest_struct() {
    assert_eq!(size("struct h { a: [u8; 0xFFFF_FFFB]; c: u32 = @crc32(@self); }"), 0xFFFF_FFFF);
    refused("struct h { a: [u8; 0xFFFF_FFFC]; c: u32; }", Code::InvalidSize, "4 GiB");
}

#[test]
fn smallest_chunk() {
    let chunks = |size| format!("struct h {{ a: u8 = @count(@chunks(image, {size})); }}");
    assert_eq!(size(&chunks(1)), 1);
    for size in [0, -1] {
        refused(&chunks(size), Code::InvalidArgument, "a chunk's size must be 1 or more");
    }
}

#[test]
fn imports() {
    for (ring, code) in [(1, Code::Cycle), (3, Code::Cycle), (usize::MAX, Code::Limit)] {
        let codes: Vec<Code> =
            compile("import \"0\" as first;", ring).diagnostics.iter().map(|it| it.code).collect();
        assert_eq!(codes, [code]);
    }
}
