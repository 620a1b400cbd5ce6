//! How generated code makes its errors. Each function takes the field's offset first.

use delbin_int::Int;

use crate::bytes::load_u64;
use crate::error::{Error, ErrorKind, Site};

/// Stands for no number. An error keeps none of more than 64 bits.
pub const NONE: i128 = i128::MIN;

#[inline]
pub const fn narrow(value: Int) -> i128 {
    if let Some(value) = value.to_i128() { value } else { NONE }
}

#[inline(always)]
const fn size(value: i128) -> i128 {
    if value < 0 && value != NONE { 0 } else { value }
}

#[doc(hidden)]
impl ErrorKind {
    /// The site of an error that has no field yet.
    pub const fn __because(self, why: &'static str) -> Site {
        Site(self, "", why, false)
    }
}

#[doc(hidden)]
impl Site {
    /// The same error with its numbers in hexadecimal.
    pub const fn hex(self) -> Self {
        Self(self.0, self.1, self.2, true)
    }

    /// The same error at another field.
    pub const fn of(&self, field: &'static str) -> Self {
        Self(self.0, field, self.2, self.3)
    }

    #[inline(always)]
    pub const fn differs<T>(&'static self, offset: i128, expected: i128, found: i128) -> Result<T, Error> {
        Err(Error::new(self, offset, expected, found))
    }

    #[inline(always)]
    pub const fn found<T>(&'static self, offset: i128, found: i128) -> Result<T, Error> {
        self.differs(offset, NONE, found)
    }

    #[inline(always)]
    pub const fn at<T>(&'static self, offset: i128) -> Result<T, Error> {
        self.differs(offset, NONE, NONE)
    }

    /// A negative size counts as 0.
    #[inline(always)]
    pub const fn sizes<T>(&'static self, offset: i128, expected: i128, found: i128) -> Result<T, Error> {
        self.differs(offset, size(expected), size(found))
    }

    // The same three where there is no offset, as in building.
    #[inline(always)]
    pub const fn only_differs<T>(&'static self, expected: i128, found: i128) -> Result<T, Error> {
        self.differs(NONE, expected, found)
    }

    #[inline(always)]
    pub const fn only_found<T>(&'static self, found: i128) -> Result<T, Error> {
        self.found(NONE, found)
    }

    #[inline(always)]
    pub const fn only_sizes<T>(&'static self, expected: i128, found: i128) -> Result<T, Error> {
        self.sizes(NONE, expected, found)
    }

    /// For up to 8 bytes.
    #[inline(always)]
    pub const fn bytes_differ<T>(
        &'static self,
        offset: i128,
        expected: &[u8],
        found: &[u8],
    ) -> Result<T, Error> {
        let expected = load_u64(expected, 0, expected.len(), true);
        self.differs(offset, expected as i128, load_u64(found, 0, found.len(), true) as i128)
    }
}

/// The error of the first of some fields, with their sizes, that does not fit into `room`.
#[inline]
pub const fn first_missing<T>(
    fields: &[(&'static Site, u32)],
    last: (&'static Site, u32),
    offset: i128,
    room: i128,
) -> Result<T, Error> {
    let room = size(room);
    let mut rest = fields;
    let mut left = room as u32;
    while let [(_, size), others @ ..] = rest
        && let Some(after) = left.checked_sub(*size)
    {
        (left, rest) = (after, others);
    }
    let (site, size) = if let [first, ..] = rest { *first } else { last };
    site.differs(offset.wrapping_add((room as u32).wrapping_sub(left) as i128), size as i128, left as i128)
}
