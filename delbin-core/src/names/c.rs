//! A layout's names, made safe for C.

use super::Unique;
use crate::layout::Item;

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
pub struct Names(Unique);

impl Names {
    /// The nearest identifier that is free.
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
        self.0.take(base)
    }

    /// Keeps a name from being handed out.
    pub fn reserve(&mut self, name: &str) {
        self.0.reserve(name);
    }
}

/// `BootHeader` as `boot_header`. Unlike in Rust, `CRCTable` gives `crc_table`, and `_a__b` gives `a_b`.
pub fn snake(name: &str) -> String {
    let mut parted = String::new();
    for (at, c) in name.char_indices() {
        if at > 0 && c.is_ascii_uppercase() && name[at + 1..].starts_with(char::is_lowercase) {
            let word = name[..at].rsplit('_').next().unwrap_or_default();
            parted.extend(word.contains(char::is_alphabetic).then_some('_'));
        }
        parted.push(c);
    }
    super::case::words(&parted)
}

/// An item's name in snake case, after its module's.
pub fn qualified(item: &Item) -> String {
    item.module.iter().chain([&item.name]).map(|part| snake(part)).collect::<Vec<_>>().join("_")
}
