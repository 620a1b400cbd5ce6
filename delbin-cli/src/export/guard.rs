//! Include guards that two headers share only for a struct that they describe alike.

/// The guard of a struct's C `text`, whose members have these sizes.
///
/// Comments do not count. Nor do the members' types: a nested struct may be bytes in one header and a struct
/// in another, and the accessors tell all that is in it.
pub fn guard(tag: &str, text: &[u8], sizes: &[u64]) -> String {
    let starts: [&[u8]; 4] = [b"#define", b"DELBIN_ASSERT", b"static inline", b"    return"];
    let lines = text.split(|byte| *byte == b'\n').filter(|line| starts.iter().any(|it| line.starts_with(it)));
    let bytes = lines.flatten().copied().chain(sizes.iter().flat_map(|size| size.to_le_bytes()));
    // FNV-1a. The standard hasher may change between the releases that wrote two headers.
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
    format!("DELBIN_{}_{:016X}", tag.to_uppercase(), bytes.fold(0xCBF2_9CE4_8422_2325, step))
}
