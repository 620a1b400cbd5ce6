//! Bounds on values. They drop checks that cannot fail, and let generated code use narrow integers.

use super::{Binary, Int, Unary};

/// The values from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Range {
    /// The least.
    pub low: Int,
    /// The greatest.
    pub high: Int,
}

impl Range {
    /// Every value.
    pub const ANY: Range = Range { low: Int::MIN, high: Int::MAX };
    /// 0 and 1.
    pub const BOOL: Range = Range::up_to(1);

    /// From 0 to `high`.
    pub const fn up_to(high: u64) -> Self {
        Self { low: Int::ZERO, high: Int::unsigned(high as u128) }
    }

    /// The values of `uN` or `iN`.
    pub const fn of_bits(bits: u32, signed: bool) -> Self {
        if signed {
            let high = Int::mask(bits - 1);
            Self { low: high.xor(Int::signed(-1)), high }
        } else {
            Self { low: Int::ZERO, high: Int::mask(bits) }
        }
    }

    /// Whether it holds the value.
    pub fn contains(self, value: Int) -> bool {
        self.low <= value && value <= self.high
    }

    /// Whether `outer` holds all of it.
    pub fn within(self, outer: Range) -> bool {
        outer.low <= self.low && self.high <= outer.high
    }

    pub(crate) fn hull(self, other: Range) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub(crate) fn clamp_to(self, outer: Range) -> Self {
        Self { low: self.low.clamp(outer.low, outer.high), high: self.high.clamp(outer.low, outer.high) }
    }

    /// The bits that its values take, apart from a sign.
    pub(super) fn bits(self) -> u32 {
        let bits = |value: Int| if value.is_negative() { !value.low() } else { value.low() };
        128 - (bits(self.low) | bits(self.high)).leading_zeros()
    }

    pub(super) fn unary(self, op: Unary) -> Range {
        match op {
            Unary::Bits { bits, signed, .. } => Range::of_bits(bits, signed),
            Unary::Encode(coding) => Range::of_bits(coding.bits(), false),
            Unary::Decode(coding) => coding.decoded(self.bits()),
            Unary::VarintLen => Range { low: 1.into(), high: 11.into() },
            Unary::IsValid(_) => Range::BOOL,
        }
    }

    /// The result's range; `None` if it may overflow.
    pub(super) fn binary(self, op: Binary, other: Range) -> Option<Range> {
        let (a, b) = (self, other);
        let natural = !a.low.is_negative() && !b.low.is_negative();
        let from_zero = |high| Range { low: Int::ZERO, high };
        Some(match op {
            Binary::Add => Range { low: a.low.checked_add(b.low)?, high: a.high.checked_add(b.high)? },
            Binary::Sub => Range { low: a.low.checked_sub(b.high)?, high: a.high.checked_sub(b.low)? },
            Binary::Mul => {
                let products = |x: Int| Some([x.checked_mul(b.low)?, x.checked_mul(b.high)?]);
                let all = [products(a.low)?, products(a.high)?].concat();
                Range { low: *all.iter().min()?, high: *all.iter().max()? }
            }
            Binary::Div if natural => from_zero(a.high.checked_div(b.low.max(Int::ONE))?),
            Binary::Rem if natural => from_zero(a.high.min(b.high)),
            Binary::Div | Binary::Rem => {
                let negate = |x| Int::ZERO.checked_sub(x);
                negate(b.low)?;
                a.hull(Range { low: negate(a.high)?, high: negate(a.low)? })
            }
            Binary::Shl => {
                let factor = |count: Int| Int::ONE.checked_shl(count.clamp(Int::ZERO, 63.into()));
                let low = if b.within(Range::up_to(63)) { factor(b.low)? } else { Int::ZERO };
                a.binary(Binary::Mul, Range { low, high: factor(b.high)? })?
            }
            Binary::Shr => {
                let top = if a.within(Range::of_bits(64, false)) { a.high } else { Int::mask(64) };
                from_zero(top.shift_right(b.low.max(Int::ZERO)))
            }
            Binary::And if natural => from_zero(a.high.min(b.high)),
            Binary::And if !a.low.is_negative() => from_zero(a.high),
            Binary::And if !b.low.is_negative() => from_zero(b.high),
            Binary::And | Binary::Or | Binary::Xor => {
                let high = Int::mask(a.bits().max(b.bits()));
                if natural { from_zero(high) } else { Range { low: high.xor((-1).into()), high } }
            }
            Binary::Eq | Binary::Ne | Binary::Lt | Binary::Le => Range::BOOL,
            Binary::Min => Range { low: a.low.min(b.low), high: a.high.min(b.high) },
            Binary::Max => Range { low: a.low.max(b.low), high: a.high.max(b.high) },
            Binary::AlignUp => {
                Int::ZERO.checked_sub(a.low)?;
                Range { low: a.low, high: a.high.checked_add(b.high.max(Int::ONE).checked_sub(Int::ONE)?)? }
            }
        })
    }

    /// The outcome of a comparison, if the ranges decide it.
    pub(super) fn decides(self, op: Binary, other: Range) -> Option<bool> {
        let apart = self.high < other.low || other.high < self.low;
        match op {
            Binary::Eq if apart => Some(false),
            Binary::Ne if apart => Some(true),
            Binary::Lt if self.high < other.low => Some(true),
            Binary::Lt if other.high <= self.low => Some(false),
            Binary::Le if self.high <= other.low => Some(true),
            Binary::Le if other.high < self.low => Some(false),
            _ => None,
        }
    }
}
