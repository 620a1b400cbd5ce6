//! The ways in which a number's bits can differ from its value. Each has three methods in [`Int`].

use super::{Int, Range};

/// How a number is turned into the bits that are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    /// Four bits a decimal digit.
    Bcd,
}

impl Coding {
    pub(crate) const ALL: &[Coding] = &[Coding::Bcd];

    /// What its types start with. Generated code calls `to_NAME`, `decode_NAME` and `is_NAME`.
    pub fn name(self) -> &'static str {
        match self {
            Coding::Bcd => "bcd",
        }
    }

    /// To encode, to decode, and whether bits stand for a number.
    pub(crate) fn methods(self) -> (fn(Int) -> Int, fn(Int) -> Int, fn(Int) -> bool) {
        match self {
            Coding::Bcd => (Int::to_bcd, Int::decode_bcd, Int::is_bcd),
        }
    }

    /// The numbers that so many bits hold, up to 64.
    pub(crate) fn range(self, bits: u32) -> Range {
        match self {
            Coding::Bcd => Range::up_to((1 << (bits % 4)) * 10u64.pow(bits / 4) - 1),
        }
    }

    /// What is wrong with bits that stand for no number.
    pub(crate) fn complaint(self) -> &'static str {
        match self {
            Coding::Bcd => "it is not decimal digits",
        }
    }
}
