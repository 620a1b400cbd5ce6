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

/// Shows a number as `0x1F`, and bytes as tools show a hash.
pub struct Hex<T>(pub T);

macro_rules! hex {
    ($($int:ty),*) => {$(
        impl fmt::Debug for Hex<$int> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{:#X}", self.0)
            }
        }
    )*};
}
hex!(u8, u16, u32, u64, u128);

impl<T: AsRef<[u8]> + ?Sized> fmt::Debug for Hex<&T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.as_ref().iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

impl<T: Copy> fmt::Debug for Hex<Option<T>>
where
    Hex<T>: fmt::Debug,
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.map(Hex).fmt(f)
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
