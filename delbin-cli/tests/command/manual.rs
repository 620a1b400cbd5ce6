//! The examples of `docs/command.md`, in order and in one folder.
//!
//! A block whose fence has `file=NAME` is saved. In a `console` block, each `$` line runs, and must print the
//! lines after it; a line `...` stands for any number of lines.

use crate::support::{Folder, repository};

fn matches(found: &[&str], wanted: &[&str]) -> bool {
    match wanted {
        [] => found.is_empty(),
        ["...", rest @ ..] => (0..=found.len()).any(|skipped| matches(&found[skipped..], rest)),
        [first, rest @ ..] => found.first() == Some(first) && matches(&found[1..], rest),
    }
}

#[test]
fn the_examples_print_what_they_show() {
    let manual = std::fs::read_to_string(repository("docs/command.md")).unwrap();
    let (folder, mut commands) = (Folder::new(), 0);
    for block in manual.split("```").skip(1).step_by(2) {
        let (fence, body) = block.split_once('\n').unwrap();
        if let Some((_, name)) = fence.split_once("file=") {
            folder.write(name, body);
            continue;
        }
        assert_eq!(fence, "console");
        for example in format!("\n{body}").split("\n$ ").skip(1) {
            let (command, wanted) = example.split_once('\n').unwrap_or((example, ""));
            let run = folder.shell(&format!("exec 2>&1; {command}"));
            let found = run.text();
            let [found_lines, wanted_lines] =
                [&*found, wanted].map(|it| it.lines().map(str::trim_end).collect::<Vec<_>>());
            assert!(matches(&found_lines, &wanted_lines), "$ {command}\n{found}");
            assert_eq!(run.status, Some(found.contains("error[").into()), "$ {command}");
            commands += 1;
        }
    }
    assert!(commands > 0);
}
