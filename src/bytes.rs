//! Reading and writing bytes and integers.
//!
//! Programs check their bounds first. Outside them these functions read zeros and write nothing, so that
//! no panic is linked.

use delbin_int::Int;

#[inline(always)]
pub const fn slice(bytes: &[u8], start: usize, len: usize) -> &[u8] {
    match bytes.split_at_checked(start) {
        Some((_, rest)) => match rest.split_at_checked(len) {
            Some((part, _)) => part,
            None => &[],
        },
        None => &[],
    }
}

#[inline(always)]
pub const fn slice_mut(bytes: &mut [u8], start: usize, len: usize) -> &mut [u8] {
    match bytes.split_at_mut_checked(start) {
        Some((_, rest)) => match rest.split_at_mut_checked(len) {
            Some((part, _)) => part,
            None => &mut [],
        },
        None => &mut [],
    }
}

/// A copy of `N` bytes.
#[inline(always)]
pub const fn array<const N: usize>(bytes: &[u8], start: usize) -> [u8; N] {
    match slice(bytes, start, N).first_chunk() {
        Some(chunk) => *chunk,
        None => [0; N],
    }
}

#[inline(always)]
pub const fn copy(bytes: &mut [u8], start: usize, from: &[u8]) {
    let to = slice_mut(bytes, start, from.len());
    if to.len() == from.len() {
        // `copy_from_slice` would link its panic at `opt-level = "z"`, where it is not inlined.
        // SAFETY: both have this length, and a `&mut` overlaps nothing.
        #[allow(unsafe_code)]
        unsafe {
            core::ptr::copy_nonoverlapping(from.as_ptr(), to.as_mut_ptr(), from.len());
        }
    }
}

#[inline(always)]
pub const fn fill(bytes: &mut [u8], start: usize, len: usize, byte: u8) {
    let mut rest = slice_mut(bytes, start, len);
    while let [first, tail @ ..] = rest {
        *first = byte;
        rest = tail;
    }
}

#[inline]
pub const fn same(mut a: &[u8], mut b: &[u8]) -> bool {
    let mut equal = a.len() == b.len();
    while let ([x, a_rest @ ..], [y, b_rest @ ..]) = (a, b) {
        equal &= *x == *y;
        (a, b) = (a_rest, b_rest);
    }
    equal
}

#[inline]
pub const fn filled(mut bytes: &[u8], byte: u8) -> bool {
    let mut equal = true;
    while let [first, rest @ ..] = bytes {
        equal &= *first == byte;
        bytes = rest;
    }
    equal
}

macro_rules! codecs {
    ($($load:ident, $store:ident, $merge:ident: $int:ty, $size:literal;)*) => {$(
        /// The unsigned integer in `width` bytes, which the result's type can hold.
        #[inline(always)]
        pub const fn $load(bytes: &[u8], start: usize, width: usize, big: bool) -> $int {
            let mut whole = [0; $size];
            let skipped = if big { whole.len().wrapping_sub(width) } else { 0 };
            copy(&mut whole, skipped, slice(bytes, start, width));
            if big { <$int>::from_be_bytes(whole) } else { <$int>::from_le_bytes(whole) }
        }

        /// Writes the low `width` bytes of `value`.
        #[inline(always)]
        pub const fn $store(bytes: &mut [u8], start: usize, width: usize, big: bool, value: $int) {
            let whole = if big { value.to_be_bytes() } else { value.to_le_bytes() };
            let skipped = if big { whole.len().wrapping_sub(width) } else { 0 };
            copy(bytes, start, slice(&whole, skipped, width));
        }

        /// Writes `value & mask` from bit `shift` up, and keeps the other bits of the integer.
        #[inline(always)]
        pub const fn $merge(bytes: &mut [u8], start: usize, width: usize, big: bool, at: (u32, $int), value: $int) {
            let (shift, mask) = at;
            let kept = $load(bytes, start, width, big) & !mask.wrapping_shl(shift);
            $store(bytes, start, width, big, kept | (value & mask).wrapping_shl(shift));
        }
    )*};
}

codecs! {
    load_u8, store_u8, merge_u8: u8, 1;
    load_u16, store_u16, merge_u16: u16, 2;
    load_u32, store_u32, merge_u32: u32, 4;
    load_u64, store_u64, merge_u64: u64, 8;
    load_u128, store_u128, merge_u128: u128, 16;
}

/// The integer in 1 to 16 bytes.
#[inline(always)]
pub const fn load(bytes: &[u8], start: usize, width: usize, big: bool, signed: bool) -> Int {
    Int::unsigned(load_u128(bytes, start, width, big)).bits(0, (width as u32).wrapping_mul(8), signed)
}
