//! Small things that generated code needs: narrow arithmetic, and items that depend on a feature.

#[cfg(feature = "alloc")]
pub use alloc::vec::Vec;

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

#[inline(always)]
pub const fn element<T: Copy>(values: &[T], index: usize) -> Option<T> {
    match values.split_at_checked(index) {
        Some((_, [value, ..])) => Some(*value),
        _ => None,
    }
}

/// Generated code imports it under the name of each of its locals.
pub const fn local() {}

/// The nearest offset that an `i64` holds.
#[inline]
pub const fn offset(value: Int) -> i64 {
    value.greatest(Int::ZERO).least(Int::unsigned(i64::MAX as u128)).low() as i64
}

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
