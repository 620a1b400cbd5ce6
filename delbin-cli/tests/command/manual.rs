//! The shell examples of the manual. Those of one page run in order and in one folder.
//!
//! A block whose fence has `file=NAME` is saved. In a `console` block, each `$` line runs, and must print the
//! lines after it; a line `...` stands for any number of lines. A command goes on after a `\`.

use crate::support::{Folder, repository};

fn matches(found: &[&str], wanted: &[&str]) -> bool {
    match wanted {
        [] => found.is_empty(),
        ["...", rest @ ..] => (0..=found.len()).any(|skipped| matches(&found[skipped..], rest)),
        [first, rest @ ..] => found.first() == Some(first) && matches(&found[1..], rest),
    }
}

fn page(path: &str) -> String {
    std::fs::read_to_string(repository(path)).unwrap()
}

/// Each block's fence and body.
fn blocks(markdown: &str) -> impl Iterator<Item = (&str, &str)> {
    markdown.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

/// `setup` runs before each command, in its shell.
fn run(markdown: &str, folder: &Folder, setup: &str) {
    let mut commands = 0;
    for (fence, body) in blocks(markdown) {
        if let Some((_, name)) = fence.split_once("file=") {
            folder.write(name, body);
            continue;
        }
        // tests/docs runs Rust.
        if ["rust", "toml"].contains(&fence) {
            continue;
        }
        assert_eq!(fence, "console");
        for example in format!("\n{body}").replace("\\\n", "").split("\n$ ").skip(1) {
            let (command, wanted) = example.split_once('\n').unwrap_or((example, ""));
            let run = folder.shell(&format!("exec 2>&1; {setup}\n{command}"));
            let found = run.text();
            let [found_lines, wanted_lines] =
                [&*found, wanted].map(|it| it.lines().map(str::trim_end).collect::<Vec<_>>());
            assert!(matches(&found_lines, &wanted_lines), "$ {command}\n{found}");
            // A `...` must not hide an error or a warning.
            for word in ["error[", "warning["] {
                assert_eq!(found.contains(word), wanted.contains(word), "$ {command}\n{found}");
            }
            assert_eq!(run.status, Some(wanted.contains("error[").into()), "$ {command}\n{found}");
            commands += 1;
        }
    }
    assert!(commands > 0);
}

#[test]
fn the_examples_print_what_they_show() {
    run(&page("docs/command.md"), &Folder::new(), "");
}

#[test]
fn the_recipes_that_need_no_tools_work() {
    let (guide, folder) = (page("docs/guide.md"), Folder::new());
    for title in ["A first header", "A TLV container"] {
        run(guide.split("\n## ").find(|recipe| recipe.starts_with(title)).unwrap(), &folder, "");
    }
    // The guide's Rust examples read this copy.
    assert_eq!(folder.read("layouts/header.delbin"), page("tests/docs/layouts/header.delbin").as_bytes());
}

#[test]
#[ignore = "needs gcc for Arm, imgtool, openssl, softhsm2 and opensc"]
fn every_recipe_works_and_so_does_the_readme() {
    let setup = "export SOFTHSM2_CONF=$PWD/token.conf MODULE=/usr/lib/softhsm/libsofthsm2.so PIN=1234";
    let token = "mkdir tokens; echo \"directories.tokendir = $PWD/tokens\" >token.conf
        softhsm2-util --init-token --free --label test --pin $PIN --so-pin 5678
        pkcs11-tool --module $MODULE --login --pin $PIN --keypairgen --key-type EC:prime256v1 --id 01";
    let folder = Folder::new();
    folder.shell(&format!("{setup}\n{token}")).ok();
    run(&page("docs/guide.md"), &folder, setup);
    let verify =
        "openssl pkey -pubin -inform der -in token.der -out token.pub; imgtool verify -k token.pub app.img";
    folder.shell(verify).ok();

    let readme = page("README.md");
    let (_, signing) = blocks(&readme).find(|(_, body)| body.starts_with("delbin build")).unwrap();
    folder.shell(signing).quiet();
    folder.shell("imgtool verify -k release.pem app.img").ok();
}

/// `signing_tools` has the other rows of that table.
#[test]
#[ignore = "needs imgtool and openssl"]
fn the_rarer_flags_of_imgtool_are_as_the_guide_says() {
    let script = r#"theirs="imgtool sign -H 0x200 --pad-header -v 1.2.3 -S 0x2000 --align 1"
        ours="delbin build builtin:mcuboot-signed --section image=app.bin --env HEADER_SIZE=0x200 \
            --env MAJOR=1 --env MINOR=2 --env REVISION=3"
        openssl genpkey -algorithm ed25519 -out k.pem; openssl pkey -in k.pem -pubout -out k.pub; printf ab >app.bin
        v=00112233445566778899aabbccddeeff c=ffeeddccbbaa99887766554433221100
        $theirs -k k.pem -s auto --vid $v --cid $c --custom-tlv-file 0xA0 app.bin app.bin a
        $ours --key k.pem --env SECURITY_COUNTER=0x01020003 --item RECORDS kind=0x74,value=$v \
            --item RECORDS kind=0x75,value=$c --item RECORDS kind=0xA0,value=6162 | cmp - a
        $theirs -k k.pem -R 0 --test app.bin a
        $ours --key k.pem --env HEADER_FILL=0 -o b
        delbin build builtin:mcuboot-slot --section image=b --env SLOT_SIZE=0x2000 --env FILL=0 | cmp - a
        $theirs -k k.pem -x 0x8000 app.bin a.hex; $ours --key k.pem --address 0x8000 -o b.hex; cmp a.hex b.hex
        $theirs --vector-to-sign digest app.bin a; $ours --key k.pub --to-sign b; cmp a b
        openssl pkeyutl -sign -rawin -inkey k.pem -in b | base64 >s
        $theirs --fix-sig s --fix-sig-pubkey k.pub app.bin a; $ours --key k.pub --signature s | cmp - a"#;
    Folder::new().shell(script).ok();
}
