//! What generated `Debug` and `defmt::Format` call.

use core::fmt;

/// Shows text, or the bytes where they are not text.
pub struct TextOr<'a, T>(pub Option<&'a str>, pub T);

impl<T: fmt::Debug> fmt::Debug for TextOr<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(text) => text.fmt(f),
            None => self.1.fmt(f),
        }
    }
}

// `defmt::write!` needs the crate under its own name, which the user's crate may not have.
#[cfg(feature = "defmt")]
pub fn log_text(f: defmt::Formatter<'_>, text: &str) {
    defmt::write!(f, "{=str}", text);
}

#[cfg(feature = "defmt")]
pub fn log_member<T: defmt::Format>(f: defmt::Formatter<'_>, label: &str, value: &T) {
    defmt::write!(f, "{=str}{}", label, value);
}
