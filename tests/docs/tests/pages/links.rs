//! Each link between the pages leads somewhere.

use std::fs;

use crate::{docs, pages};

/// The text outside code blocks.
fn prose(markdown: &str) -> String {
    markdown.split("```").step_by(2).collect()
}

/// What GitHub makes of a heading.
fn anchor(heading: &str) -> String {
    let is_kept = |letter: &char| letter.is_alphanumeric() || " -_".contains(*letter);
    heading.trim().to_lowercase().chars().filter(is_kept).collect::<String>().replace(' ', "-")
}

#[test]
fn each_link_has_its_file_and_heading() {
    let mut broken = Vec::new();
    for page in pages().into_iter().chain(["../README.md".into()]) {
        let page = docs().join(page);
        for rest in prose(&fs::read_to_string(&page).unwrap()).split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = || {
                let text = prose(&fs::read_to_string(&target).unwrap());
                text.lines()
                    .any(|line| line.starts_with('#') && anchor(line.trim_start_matches('#')) == wanted)
            };
            let is_good =
                link.starts_with("https://") || target.exists() && (wanted.is_empty() || has_heading());
            if !is_good {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "\n{}", broken.join("\n"));
}
