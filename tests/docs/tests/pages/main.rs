//! Runs each `delbin` block of the manual, and checks what its comments claim.

mod claims;
mod notation;

use std::fs;
use std::path::Path;

use delbin_core::Code;

fn read(page: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs").join(page)).unwrap()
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

fn run(page: &str) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("docs").join(page);
    fs::create_dir_all(&folder).unwrap();
    let blocks = layouts(&read(page));
    assert!(!blocks.is_empty(), "{page} has no layouts");
    let failure = |(line, block): &(usize, String)| {
        claims::check(block, &folder).err().map(|why| format!("docs/{page}:{line}: {why}"))
    };
    let failures: Vec<_> = blocks.iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

#[test]
fn language() {
    run("language.md");
}

#[test]
fn lists() {
    run("lists.md");
}

#[test]
fn errors() {
    run("errors.md");
}

#[test]
fn signatures() {
    run("signatures.md");
}

#[test]
fn from_0_1() {
    run("from-0.1.md");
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
