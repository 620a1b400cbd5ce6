//! Users' text, kept from acting on what shows it.

pub use delbin_core::names::case::is_active;

/// The text on one line, with active characters written as escapes.
pub fn inert(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        if is_active(c) { out.extend(c.escape_default()) } else { out.push(c) }
    }
    out
}

/// Bytes as a layout would quote them.
pub fn quoted(bytes: &[u8]) -> String {
    let mut out = String::from('"');
    for chunk in bytes.utf8_chunks() {
        out += &inert(&chunk.valid().replace('\\', "\\\\").replace('"', "\\\""));
        out.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02X}")));
    }
    out + "\""
}

/// `1 byte`, `2 bytes`.
pub fn count(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first few of many names.
pub fn list<S: AsRef<str>>(names: &[S]) -> String {
    const SHOWN: usize = 12;
    let shown = names.iter().take(SHOWN).map(AsRef::as_ref).collect::<Vec<_>>().join(", ");
    if names.len() > SHOWN { format!("{shown} and {} more", names.len() - SHOWN) } else { shown }
}

/// The first few of many ranges of addresses, each as `--crop` takes it.
pub fn ranges(ranges: &[std::ops::Range<u64>]) -> String {
    let shown = Vec::from_iter(ranges.iter().map(|it| format!("{:#010X}..{:#010X}", it.start, it.end)));
    if shown.is_empty() { "no bytes".into() } else { list(&shown) }
}
