//! A layout's names and comments, made safe for C.

use std::collections::{HashMap, HashSet};

use delbin_core::layout::Item;

use crate::text::inert;

/// The keywords of C and C++, what the included headers declare, and what compilers predefine.
const RESERVED: &str = "NULL EOF NDEBUG alignas alignof and and_eq asm assert auto bitand bitor bool break case catch \
    char class co_await co_return co_yield compl complex concept const const_cast consteval constexpr constinit \
    continue decltype default delete do double dynamic_cast else enum errno explicit export extern false float for \
    friend goto i386 if inline int linux long main mips mutable namespace new noexcept not not_eq nullptr offsetof \
    operator or or_eq private protected public register reinterpret_cast requires restrict return short signed \
    sizeof sparc static static_assert static_cast stderr stdin stdout struct switch template this thread_local throw \
    true try typedef typeid typename typeof typeof_unqual union unix unreachable unsigned using virtual void \
    volatile while xor xor_eq";

fn is_reserved(name: &str) -> bool {
    let limits = ["INT", "UINT", "SIZE_", "PTRDIFF_", "SIG_ATOMIC_", "WCHAR_", "WINT_"];
    let is_limit = limits.iter().any(|start| name.starts_with(start))
        && ["_MIN", "_MAX", "_C", "_WIDTH"].iter().any(|end| name.ends_with(end));
    is_limit || name.ends_with("_t") || RESERVED.split(' ').any(|word| word == name)
}

/// Hands out C identifiers, each once.
#[derive(Clone, Default)]
pub struct Names {
    taken: HashSet<String>,
    /// The last number given to each name that was wanted again.
    repeats: HashMap<String, usize>,
}

impl Names {
    pub fn take(&mut self, wanted: &str) -> String {
        let mut base = wanted.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        // Names that start with `_` and a capital or another `_` are the compiler's.
        if !matches!(base.as_bytes(), [b'a'..=b'z' | b'A'..=b'Z', ..] | [b'_', b'a'..=b'z' | b'0'..=b'9', ..])
        {
            base.insert(0, if base.contains(char::is_lowercase) { 'x' } else { 'X' });
        }
        if is_reserved(&base) {
            base.push('_');
        }
        let mut name = base.clone();
        while !self.taken.insert(name.clone()) {
            let number = self.repeats.entry(base.clone()).or_insert(1);
            *number += 1;
            name = format!("{base}_{number}");
        }
        name
    }

    /// Keeps a name from being handed out.
    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(name.to_owned());
    }
}

/// `BootHeader` as `boot_header`.
pub fn snake(name: &str) -> String {
    heck::ToSnakeCase::to_snake_case(name)
}

/// An item's name in snake case, after its module's.
pub fn qualified(item: &Item) -> String {
    item.module.iter().chain([&item.name]).map(|part| snake(part)).collect::<Vec<_>>().join("_")
}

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
