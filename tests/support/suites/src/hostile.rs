//! Items of a user's crate that generated code must not be confused by.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

const KEYWORDS: &str = "abstract as async await become box break const continue crate do dyn else enum extern \
    false final fn for gen if impl in let loop macro match mod move mut override priv pub ref return self static \
    struct super trait true try type typeof unsafe unsized use virtual where while yield";
const PRELUDE: &str =
    "AsRef Clone Copy Debug Default Err From Into Iterator None Ok Option Result Some TryFrom Vec";

/// The module `names`. A binding cannot shadow a static, and becomes a pattern if it is named like a constant.
pub fn items() -> String {
    let text = sources(Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../../delbin-generator/src")));
    // It numbers some of its names.
    let text = ('a'..='z').fold(text, |text, letter| text + &format!(" {letter}0 {letter}1 {letter}2"));
    let words: BTreeSet<&str> = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').collect();
    let words = words.into_iter().filter(|word| {
        word.starts_with(|c: char| c.is_ascii_lowercase()) && !KEYWORDS.split(' ').any(|it| it == *word)
    });
    let values = words
        .enumerate()
        .map(|(index, word)| format!("pub {} {word}: () = ();", ["static", "const"][index % 2]));
    let types = PRELUDE.split(' ').map(|name| format!("pub struct {name};"));
    format!("#[allow(warnings)] mod names {{ {} }}", values.chain(types).collect::<String>())
}

/// The text of all files in a folder, so that the words follow any change of the macro.
fn sources(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path).unwrap(),
    }
}
