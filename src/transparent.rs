//! Seeing bytes as a generated struct without a copy.
#![allow(unsafe_code)]

/// A type that is nothing but bytes.
///
/// # Safety
///
/// Its alignment is 1, it has no padding and no interior mutability, and any bytes are a valid value.
pub unsafe trait Transparent: Copy {}

// SAFETY: a byte is a byte.
unsafe impl Transparent for u8 {}
// SAFETY: an array has its element's alignment, and no padding between elements.
unsafe impl<T: Transparent, const N: usize> Transparent for [T; N] {}

/// The first bytes as a `T`, if there are enough.
#[inline(always)]
pub const fn view<T: Transparent>(bytes: &[u8]) -> Option<&T> {
    if bytes.len() < size_of::<T>() {
        return None;
    }
    // SAFETY: there are enough bytes, `T` takes any bytes at any alignment, and the borrow is kept.
    Some(unsafe { &*bytes.as_ptr().cast() })
}

/// The first bytes as a `T`, if there are enough.
#[inline(always)]
pub const fn view_mut<T: Transparent>(bytes: &mut [u8]) -> Option<&mut T> {
    if bytes.len() < size_of::<T>() {
        return None;
    }
    // SAFETY: as in `view`; and what is written through a `T` is initialized bytes.
    Some(unsafe { &mut *bytes.as_mut_ptr().cast() })
}

/// The `T` at offset `AT`. It does not compile unless that lies inside the array.
#[inline(always)]
pub const fn part<T: Transparent, const AT: usize, const N: usize>(bytes: &[u8; N]) -> &T {
    const { assert!(AT <= N && size_of::<T>() <= N.wrapping_sub(AT)) };
    // SAFETY: the assertion keeps it in bounds, and `T` takes any bytes at any alignment.
    unsafe { &*bytes.as_ptr().add(AT).cast() }
}

#[inline(always)]
pub const fn bytes_of<T: Transparent>(value: &T) -> &[u8] {
    bytes_of_all(core::slice::from_ref(value))
}

#[inline(always)]
pub const fn bytes_of_all<T: Transparent>(values: &[T]) -> &[u8] {
    // SAFETY: a `T` has no padding, so all its bytes are initialized.
    unsafe { core::slice::from_raw_parts(values.as_ptr().cast(), size_of_val(values)) }
}
