//! Small things that generated code needs: narrow arithmetic, and items that depend on a feature.

#[cfg(feature = "alloc")]
pub use alloc::vec::Vec;
use core::cmp::Ordering;

#[cfg(feature = "defmt")]
pub use defmt;
use delbin_int::Int;

/// `Int::checked_align_up` for a positive `step` and a result that is known to fit.
#[inline(always)]
pub const fn align_up(value: i64, step: i64) -> i64 {
    match (value.unsigned_abs().checked_rem(step as u64), value < 0) {
        (Some(0) | None, _) => value,
        (Some(rest), true) => value.wrapping_add(rest as i64),
        (Some(rest), false) => value.wrapping_add(step).wrapping_sub(rest as i64),
    }
}

/// The sum of an offset and a length.
#[inline(always)]
pub const fn add(a: usize, b: usize) -> usize {
    a.wrapping_add(b)
}

/// Arithmetic that a `const fn` can call, and that gives 0 where there is no result.
pub struct Math<T>(T);

macro_rules! math {
    ($($int:ty),*) => {$(
        impl Math<$int> {
            #[inline(always)]
            pub const fn min(a: $int, b: $int) -> $int { if a < b { a } else { b } }
            #[inline(always)]
            pub const fn max(a: $int, b: $int) -> $int { if a < b { b } else { a } }
            #[inline(always)]
            pub const fn div(a: $int, b: $int) -> $int { if let Some(it) = a.checked_div(b) { it } else { 0 } }
            #[inline(always)]
            pub const fn rem(a: $int, b: $int) -> $int { if let Some(it) = a.checked_rem(b) { it } else { 0 } }
        }
    )*};
}
math!(u32, u64, i64, i128, u128);

#[inline(always)]
pub const fn or_zero(value: Option<Int>) -> Int {
    if let Some(value) = value { value } else { Int::ZERO }
}

#[inline(always)]
pub const fn element<T: Copy>(values: &[T], index: usize, zero: T) -> T {
    if let Some(value) = item(values, index) { *value } else { zero }
}

#[inline(always)]
pub const fn item<T>(items: &[T], index: usize) -> Option<&T> {
    if let Some((_, [item, ..])) = items.split_at_checked(index) { Some(item) } else { None }
}

/// Compares two arrays, or two `Option`s, as Rust does.
#[inline]
pub fn compare_all<I: IntoIterator>(a: I, b: I, compare: impl Fn(I::Item, I::Item) -> Ordering) -> Ordering {
    let (mut a, mut b) = (a.into_iter(), b.into_iter());
    loop {
        match (a.next(), b.next()) {
            (Some(a), Some(b)) => match compare(a, b) {
                Ordering::Equal => {}
                order => return order,
            },
            (a, b) => return a.is_some().cmp(&b.is_some()),
        }
    }
}

/// Generated code imports it under the name of each of its locals.
pub const fn local() {}

/// `len` zeros, or `None` if memory is short.
#[cfg(feature = "alloc")]
pub fn zeros(len: usize) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(len).ok()?;
    bytes.resize(len, 0);
    Some(bytes)
}

// A `cfg` in generated code would test the user's features, so these macros test ours.
macro_rules! gate {
    ($dollar:tt $name:ident, $feature:literal) => {
        #[cfg(feature = $feature)]
        #[doc(hidden)]
        #[macro_export]
        macro_rules! $name {
            ({ $dollar($dollar on:tt)* } else { $dollar($dollar off:tt)* }) => { $dollar($dollar on)* };
        }

        #[cfg(not(feature = $feature))]
        #[doc(hidden)]
        #[macro_export]
        macro_rules! $name {
            ({ $dollar($dollar on:tt)* } else { $dollar($dollar off:tt)* }) => { $dollar($dollar off)* };
        }
    };
}

gate!($ __if_alloc, "alloc");
gate!($ __if_defmt, "defmt");
gate!($ __if_sha1, "sha1");
gate!($ __if_md5, "md5");
gate!($ __if_storage, "storage");
gate!($ __if_async, "async");
