//! The error of building, reading and setting.

use core::fmt;

macro_rules! kinds {
    ({$($(#[$doc:meta])* $name:ident = $code:literal,)*} $warnings:tt $others:tt) => {
        /// What went wrong.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[non_exhaustive]
        pub enum ErrorKind { $(#[doc = concat!($code, ":")] $(#[$doc])* $name,)* }

        impl ErrorKind {
            /// The code that the command prints for it, such as `"E06003"`.
            #[must_use]
            pub const fn code(self) -> &'static str {
                match self { $(Self::$name => $code,)* }
            }
        }
    };
}

delbin_int::with_codes!(kinds);

/// What is known of an error when compiling: its kind, its field, what is wrong, and whether its numbers
/// read best in hexadecimal.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Site(pub ErrorKind, pub &'static str, pub &'static str, pub bool);

/// Why building, reading or setting failed.
///
/// It displays as ``E06003: `crc` at 0x4: the stored value is not the computed one (expected 0x1F, found 0x2A)``.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
// `Result<Header, Error>` is copied in the pieces that these fields make. Unless they start where the header does
// and are whole words, a load straddles the CRC just stored, and stalls.
#[cfg_attr(target_pointer_width = "64", repr(C, packed))]
pub struct Error {
    offset: Option<u32>,
    site: &'static Site,
    expected: Number,
    found: Number,
}

/// A value of up to 64 bits, signed or not. Bytes keep it unaligned, and so the error small.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(target_pointer_width = "64", repr(u32))]
enum Number {
    Unknown,
    Unsigned([u8; 8]),
    Negative([u8; 8]),
}

impl Number {
    #[inline(always)]
    const fn new(value: i128) -> Self {
        match value {
            0..=0xFFFF_FFFF_FFFF_FFFF => Self::Unsigned((value as u64).to_ne_bytes()),
            -0x8000_0000_0000_0000..0 => Self::Negative((value as i64).to_ne_bytes()),
            _ => Self::Unknown,
        }
    }

    const fn get(self) -> Option<i128> {
        match self {
            Self::Unknown => None,
            Self::Unsigned(bytes) => Some(u64::from_ne_bytes(bytes) as i128),
            Self::Negative(bytes) => Some(i64::from_ne_bytes(bytes) as i128),
        }
    }
}

impl Error {
    /// A number that is out of range is left out.
    #[inline(always)]
    pub(crate) const fn new(site: &'static Site, offset: i128, expected: i128, found: i128) -> Self {
        let offset = if let 0..=0xFFFF_FFFF = offset { Some(offset as u32) } else { None };
        Self { offset, site, expected: Number::new(expected), found: Number::new(found) }
    }

    /// What went wrong.
    #[must_use]
    pub const fn kind(&self) -> ErrorKind {
        self.site.0
    }

    /// The error's code, such as `"E06003"`.
    #[must_use]
    pub const fn code(&self) -> &'static str {
        self.kind().code()
    }

    /// The field's path, such as `"version.major"` or `"entries[].len"`; the struct's name if the error
    /// concerns all of it.
    #[must_use]
    pub const fn field(&self) -> &'static str {
        self.site.1
    }

    /// Where the field is in the input, if the error arose in reading it.
    #[must_use]
    pub const fn offset(&self) -> Option<usize> {
        match self.offset {
            Some(offset) => Some(offset as usize),
            None => None,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: `{}`", self.code(), self.field())?;
        if let Some(offset) = self.offset {
            write!(f, " at {offset:#X}")?;
        }
        write!(f, ": {}", self.site.2)?;
        match (self.expected.get(), self.found.get()) {
            (Some(expected @ 0..), Some(found @ 0..)) if self.site.3 => {
                write!(f, " (expected {expected:#X}, found {found:#X})")
            }
            (Some(expected), Some(found)) => write!(f, " (expected {expected}, found {found})"),
            (None, Some(found)) => write!(f, " (found {found})"),
            (_, None) => Ok(()),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl core::error::Error for Error {}

#[cfg(feature = "defmt")]
impl defmt::Format for Error {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "{=str}: `{=str}`: {=str}", self.code(), self.field(), self.site.2);
        if let (Some(expected), Some(found)) = (self.expected.get(), self.found.get()) {
            defmt::write!(f, " (expected {=i128}, found {=i128})", expected, found);
        }
    }
}
