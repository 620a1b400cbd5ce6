//! The elements of an array whose length or places depend on the data.

use core::fmt;

/// Reads the element that has this first byte, index and limit, and gives its size too. It may keep a place in
/// the owner for the next call.
type Locate<T, Owner> = fn(&mut Owner, usize, usize, usize) -> Option<(T, usize)>;

/// The elements of an array in a struct of variable size: an iterator over `T`, with [`len`] and [`get`].
///
/// `Owner` is the struct that holds the array. Elements are decoded when asked for.
///
/// [`len`]: Self::len
/// [`get`]: Self::get
pub struct Elements<T, Owner> {
    owner: Owner,
    locate: Locate<T, Owner>,
    start: usize,
    limit: usize,
    index: usize,
    count: usize,
    stride: Option<usize>,
}

/// `size` is that of all the elements, if they have one size.
#[inline]
pub const fn elements<T, Owner>(
    owner: Owner,
    [start, limit, count]: [usize; 3],
    size: Option<usize>,
    locate: Locate<T, Owner>,
) -> Elements<T, Owner> {
    let stride = if let Some(size) = size { size.checked_div(count) } else { None };
    Elements { owner, locate, start, limit, index: 0, count, stride }
}

impl<T, Owner: Copy> Elements<T, Owner> {
    /// The number of elements not yet taken.
    #[must_use]
    pub const fn len(&self) -> usize {
        self.count.saturating_sub(self.index)
    }

    /// Whether no element is left.
    #[must_use]
    pub const fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The element `index` places ahead. It takes constant time where elements have one size.
    #[must_use]
    pub fn get(&self, index: usize) -> Option<T> {
        self.clone().nth(index)
    }
}

impl<T, Owner: Copy> Clone for Elements<T, Owner> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<T, Owner: Copy> Iterator for Elements<T, Owner> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        if self.index >= self.count {
            return None;
        }
        let (element, size) = (self.locate)(&mut self.owner, self.start, self.index, self.limit)?;
        self.start = self.start.saturating_add(size);
        self.index = self.index.saturating_add(1);
        Some(element)
    }

    fn nth(&mut self, skipped: usize) -> Option<T> {
        let skipped = skipped.min(self.len());
        if let Some(stride) = self.stride {
            self.start = self.start.saturating_add(skipped.saturating_mul(stride));
            self.index = self.index.saturating_add(skipped);
        } else {
            for _ in 0..skipped {
                self.next()?;
            }
        }
        self.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len(), Some(self.len()))
    }
}

impl<T, Owner: Copy> ExactSizeIterator for Elements<T, Owner> {}

impl<T, Owner: Copy> core::iter::FusedIterator for Elements<T, Owner> {}

impl<T: fmt::Debug, Owner: Copy> fmt::Debug for Elements<T, Owner> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

#[cfg(feature = "defmt")]
impl<T: defmt::Format, Owner: Copy> defmt::Format for Elements<T, Owner> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "[");
        for (index, element) in self.clone().enumerate() {
            crate::show::log_member(f, if index == 0 { "" } else { ", " }, &element);
        }
        defmt::write!(f, "]");
    }
}
