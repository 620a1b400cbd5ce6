//! Runs each `delbin` block of the manual, and checks what its comments claim.

mod claims;
mod links;
mod notation;

use std::fs;
use std::path::{Path, PathBuf};

use delbin_core::Code;

fn docs() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs")
}

fn pages() -> Vec<String> {
    let names = fs::read_dir(docs()).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.filter(|name| name.ends_with(".md")).collect()
}

fn read(page: &str) -> String {
    fs::read_to_string(docs().join(page)).unwrap()
}

/// The layout blocks of some Markdown, each with the line of its opening fence.
fn layouts(markdown: &str) -> Vec<(usize, String)> {
    let mut lines = (1..).zip(markdown.lines());
    let mut blocks = Vec::new();
    while let Some((number, _)) = lines.find(|(_, line)| line.trim() == "```delbin") {
        let body = lines.by_ref().take_while(|(_, line)| line.trim() != "```");
        blocks.push((number, body.map(|(_, line)| format!("{line}\n")).collect()));
    }
    blocks
}

#[test]
fn each_layout_does_what_it_claims() {
    let (mut count, mut failures) = (0, Vec::new());
    for page in pages() {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("docs").join(&page);
        fs::create_dir_all(&folder).unwrap();
        for (line, block) in layouts(&read(&page)) {
            failures
                .extend(claims::check(&block, &folder).err().map(|why| format!("docs/{page}:{line}: {why}")));
            count += 1;
        }
    }
    assert!(count > 100, "only {count} layouts were found");
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

#[test]
fn each_page_with_rust_is_a_doctest() {
    for page in pages().iter().filter(|page| read(page).contains("```rust")) {
        assert!(
            include_str!("../../src/lib.rs").contains(&format!("docs/{page}")),
            "src/lib.rs leaves out {page}"
        );
    }
}

#[test]
fn every_code_has_a_section_with_an_example_that_gives_it() {
    let page = read("errors.md");
    let sections: Vec<_> = page.split("\n### ").skip(1).collect();
    let headed: Vec<_> = sections.iter().filter_map(|section| section.split_whitespace().next()).collect();
    let mut codes: Vec<_> = Code::ALL.iter().map(|code| code.as_str()).collect();
    codes.sort_unstable();
    assert_eq!(headed, codes);
    for (code, section) in headed.iter().zip(sections) {
        let gives = |line: &str| {
            (claims::claim(line).is_some() || line.starts_with("assert_eq!")) && line.contains(code)
        };
        assert!(section.lines().any(gives), "no example gives {code}");
    }
}

#[test]
fn false_claims_fail() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("docs/false-claims");
    fs::create_dir_all(&folder).unwrap();
    let check = |claim| claims::check(&format!("struct S {{ a: u8 = 1; }}\n{claim}\n"), &folder);
    assert_eq!(check("// builds: 01"), Ok(()));
    for claim in [
        "",
        "// build: 01",
        "// builds: 02",
        "// builds: 01, W03002",
        "// builds: E03003",
        "// lossy: 01 00",
        "// check: W03002",
        "// reads: 01 => a = 2",
        "// reads: 01 => no a",
        "// reads: 02 => ok",
        "// reads: 02 => E06001",
        "// seals: 01 => 02",
    ] {
        assert!(check(claim).is_err(), "`{claim}` passed");
    }
}
