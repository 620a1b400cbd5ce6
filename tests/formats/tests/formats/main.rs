//! The ready-made layouts, through the interpreter and through `delbin!(builtin = "NAME")`.

mod agreement;
mod examples;
mod golden;
mod list_files;
mod list_tools;
mod refusals;
#[path = "../support/mod.rs"]
mod support;
mod tools;
mod workbench;

mod generated {
    delbin_suites::builtins!();
}

use std::fs;
use std::path::{Path, PathBuf};

use delbin_interpreter::Layout;
use support::{Both, Given};

fn builtin(name: &str) -> Both {
    let (_, adapter) = generated::ADAPTERS.iter().find(|(known, _)| *known == name).unwrap();
    Both { layout: Layout::builtin(name).unwrap(), adapter }
}

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// A file that a real tool made, or was given.
fn file(path: &str) -> Vec<u8> {
    fs::read(in_project("tests/data/formats").join(path)).unwrap()
}

impl Given {
    fn with(mut self, section: &str, bytes: impl Into<Vec<u8>>) -> Self {
        self.sections.insert(section.into(), bytes.into());
        self
    }

    fn item(mut self, list: &str, item: Given) -> Self {
        self.lists.entry(list.into()).or_default().push(item);
        self
    }

    /// Adds an item with an `address` and `data`.
    fn piece(self, list: &str, address: u32, data: impl Into<Vec<u8>>) -> Self {
        self.item(list, support::given(&format!("address={address}")).with("data", data))
    }
}

#[test]
fn every_layout_is_listed_and_has_no_warning() {
    let files = fs::read_dir(in_project("formats")).unwrap();
    let files = files.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = files.filter_map(|name| Some(name.strip_suffix(".delbin")?.to_owned())).collect();
    names.sort();
    assert_eq!(names, delbin_formats::ALL.iter().map(|(name, _)| *name).collect::<Vec<_>>());

    let manual = fs::read_to_string(in_project("docs/formats.md")).unwrap();
    for name in names {
        assert!(Layout::builtin(&name).unwrap().warnings().is_empty(), "{name}");
        assert!(manual.contains(&format!("`{name}`")), "docs/formats.md leaves out {name}");
    }
}
