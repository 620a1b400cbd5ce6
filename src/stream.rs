//! Sections that arrive in pieces.

/// The bytes of `piece`, which starts at `offset` in its section, that lie in `from..to` of the section.
#[inline]
pub fn overlap(piece: &[u8], offset: u64, from: u64, to: u64) -> &[u8] {
    let inside = |at: u64| at.saturating_sub(offset).min(piece.len() as u64) as usize;
    piece.get(inside(from)..inside(to)).unwrap_or_default()
}
