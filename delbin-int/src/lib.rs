//! What Delbin's compiler and runtime share: the exact integer of its arithmetic, and the error codes.
//!
//! Internal to Delbin. The compiler folds constants with it and the runtime computes with it, so the two
//! cannot disagree.
#![no_std]
#![forbid(unsafe_code)]

mod codes;
mod codings;
mod schemes;

use core::cmp::Ordering;
use core::fmt;

pub use schemes::{KeyForm, Scheme};

/// An integer from -2^128 to 2^128 - 1: two's complement in 129 bits, so it holds any `u128` or `i128`.
#[doc(hidden)]
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
// The compiler keeps millions of these, and aligned they would be half as large again.
#[repr(Rust, packed(4))]
pub struct Int {
    negative: bool,
    low: u128,
}

impl Int {
    pub const ZERO: Self = Self::unsigned(0);
    pub const ONE: Self = Self::unsigned(1);
    pub const MIN: Self = Self { negative: true, low: 0 };
    pub const MAX: Self = Self::unsigned(u128::MAX);

    #[inline]
    pub const fn unsigned(value: u128) -> Self {
        Self { negative: false, low: value }
    }

    #[inline]
    pub const fn signed(value: i128) -> Self {
        Self { negative: value < 0, low: value as u128 }
    }

    /// The value with the low `bits` bits set.
    #[inline]
    pub const fn mask(bits: u32) -> Self {
        Self::unsigned(if bits >= 128 { u128::MAX } else { (1 << bits) - 1 })
    }

    /// The low 128 bits.
    #[inline]
    pub const fn low(self) -> u128 {
        self.low
    }

    #[inline]
    pub const fn is_negative(self) -> bool {
        self.negative
    }

    #[inline]
    pub const fn is_zero(self) -> bool {
        !self.negative && self.low == 0
    }

    #[inline]
    pub const fn to_i128(self) -> Option<i128> {
        if ((self.low as i128) < 0) == self.negative { Some(self.low as i128) } else { None }
    }

    #[inline]
    pub const fn to_u64(self) -> Option<u64> {
        if self.negative || self.low > u64::MAX as u128 { None } else { Some(self.low as u64) }
    }

    #[inline]
    pub const fn equals(self, other: Self) -> bool {
        self.negative == other.negative && self.low == other.low
    }

    #[inline]
    pub const fn below(self, other: Self) -> bool {
        if self.negative == other.negative { self.low < other.low } else { self.negative }
    }

    #[inline]
    pub const fn least(self, other: Self) -> Self {
        if self.below(other) { self } else { other }
    }

    #[inline]
    pub const fn greatest(self, other: Self) -> Self {
        if self.below(other) { other } else { self }
    }

    /// `high` counts multiples of 2^128.
    #[inline]
    const fn join(high: i8, low: u128) -> Option<Self> {
        if high == 0 || high == -1 { Some(Self { negative: high < 0, low }) } else { None }
    }

    #[inline]
    pub const fn checked_add(self, other: Self) -> Option<Self> {
        let (low, carry) = self.low.overflowing_add(other.low);
        Self::join(carry as i8 - self.negative as i8 - other.negative as i8, low)
    }

    #[inline]
    pub const fn checked_sub(self, other: Self) -> Option<Self> {
        let (low, borrow) = self.low.overflowing_sub(other.low);
        Self::join(other.negative as i8 - self.negative as i8 - borrow as i8, low)
    }

    const fn magnitude(self) -> Option<u128> {
        match (self.negative, self.low) {
            (true, 0) => None,
            (true, low) => Some(low.wrapping_neg()),
            (false, low) => Some(low),
        }
    }

    const fn with_sign(negative: bool, magnitude: Option<u128>) -> Option<Self> {
        match magnitude {
            Some(0) => Some(Self::ZERO),
            Some(low) => Some(Self { negative, low: if negative { low.wrapping_neg() } else { low } }),
            None => None,
        }
    }

    pub const fn checked_mul(self, other: Self) -> Option<Self> {
        let (Some(a), Some(b)) = (self.magnitude(), other.magnitude()) else { return None };
        Self::with_sign(self.negative != other.negative, a.checked_mul(b))
    }

    /// Rounds toward zero.
    pub const fn checked_div(self, other: Self) -> Option<Self> {
        let (Some(a), Some(b)) = (self.magnitude(), other.magnitude()) else { return None };
        Self::with_sign(self.negative != other.negative, a.checked_div(b))
    }

    /// Has the sign of `self`.
    pub const fn checked_rem(self, other: Self) -> Option<Self> {
        let (Some(a), Some(b)) = (self.magnitude(), other.magnitude()) else { return None };
        Self::with_sign(self.negative, a.checked_rem(b))
    }

    /// The least multiple of `step` that is not below `self`. `step` must be positive.
    pub const fn checked_align_up(self, step: Self) -> Option<Self> {
        match self.checked_rem(step) {
            Some(rest) if rest.negative || rest.low == 0 => self.checked_sub(rest),
            Some(rest) => self.checked_add(Self::unsigned(step.low.wrapping_sub(rest.low))),
            None => None,
        }
    }

    /// Zero for a count outside 0 to 63.
    pub const fn checked_shl(self, count: Self) -> Option<Self> {
        if count.negative || count.low > 63 {
            return Some(Self::ZERO);
        }
        self.checked_mul(Self::unsigned(1 << count.low))
    }

    /// Acts on the low 64 bits. Zero for a count outside 0 to 63.
    #[inline]
    pub const fn shift_right(self, count: Self) -> Self {
        if count.negative || count.low > 63 {
            return Self::ZERO;
        }
        Self::unsigned((self.low as u64 >> count.low) as u128)
    }

    #[inline]
    pub const fn and(self, other: Self) -> Self {
        Self { negative: self.negative & other.negative, low: self.low & other.low }
    }

    #[inline]
    pub const fn or(self, other: Self) -> Self {
        Self { negative: self.negative | other.negative, low: self.low | other.low }
    }

    #[inline]
    pub const fn xor(self, other: Self) -> Self {
        Self { negative: self.negative ^ other.negative, low: self.low ^ other.low }
    }

    /// The `bits` bits from bit `shift` up, sign-extended if `signed`.
    #[inline]
    pub const fn bits(self, shift: u32, bits: u32, signed: bool) -> Self {
        let top = self.low.wrapping_shr(shift).wrapping_shl(128u32.wrapping_sub(bits));
        if signed {
            Self::signed((top as i128).wrapping_shr(128u32.wrapping_sub(bits)))
        } else {
            Self::unsigned(top.wrapping_shr(128u32.wrapping_sub(bits)))
        }
    }

    /// `self` with the `bits` bits from bit `shift` up replaced by the low bits of `value`.
    #[inline]
    pub const fn with_bits(self, shift: u32, bits: u32, value: Self) -> Self {
        let mask = Self::mask(bits).low.wrapping_shl(shift);
        Self::unsigned(self.low & !mask | value.low.wrapping_shl(shift) & mask)
    }
}

impl Ord for Int {
    fn cmp(&self, other: &Self) -> Ordering {
        other.negative.cmp(&self.negative).then(self.low().cmp(&other.low()))
    }
}

impl PartialOrd for Int {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

macro_rules! from {
    ($make:ident as $wide:ty: $($narrow:ty),*) => {$(
        impl From<$narrow> for Int {
            fn from(value: $narrow) -> Self {
                Self::$make(value as $wide)
            }
        }
    )*};
}
from!(unsigned as u128: bool, u8, u16, u32, u64, u128, usize);
from!(signed as i128: i32, i64, i128);

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.magnitude() {
            Some(magnitude) if self.negative => write!(f, "-{magnitude}"),
            Some(magnitude) => fmt::Display::fmt(&magnitude, f),
            None => f.write_str("-340282366920938463463374607431768211456"),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
