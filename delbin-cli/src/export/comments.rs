//! A layout's comments, made safe for C.

use delbin_core::layout::Item;

use crate::text::inert;

/// A comment that nothing in the text can end, nest or splice.
pub fn comment(text: &str) -> String {
    let mut safe = String::new();
    for c in inert(text.trim()).chars() {
        if matches!((safe.chars().next_back(), c), (Some('*'), '/') | (Some('/'), '*') | (Some('?'), '?')) {
            safe.push(' ');
        }
        safe.push(c);
    }
    format!("/* {safe} */")
}

/// An item's `///` lines, each a comment on a line.
pub fn docs(item: &Item, indent: &str) -> String {
    let lines = item.docs.iter().filter(|line| !line.trim().is_empty());
    lines.map(|line| format!("{indent}{}\n", comment(line))).collect()
}
