//! The ways in which a number's bits can differ from its value.

use super::{Int, Range};

/// How a number is turned into the bits that are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    /// Four bits a decimal digit.
    Bcd,
    /// ASCII, in that radix and that many bytes. It is always big-endian.
    Digits(u8, u8),
    /// LEB128. It is always little-endian, and as wide as its value needs.
    Varint,
}

impl Coding {
    pub(crate) const RADICES: [(&str, u8); 3] = [("hex", 16), ("dec", 10), ("oct", 8)];

    /// Generated code calls `to_NAME`, `decode_NAME` and `is_NAME` of [`Int`], with these arguments.
    pub fn call(self) -> (&'static str, Vec<u8>) {
        match self {
            Coding::Bcd => ("bcd", Vec::new()),
            Coding::Digits(radix, len) => ("digits", vec![radix, len]),
            Coding::Varint => ("varint", Vec::new()),
        }
    }

    /// Its type as a layout writes it.
    pub fn spelling(self, bits: u32) -> String {
        match self {
            Coding::Bcd => format!("bcd{bits}"),
            Coding::Digits(radix, len) => {
                let name = Self::RADICES.iter().find(|it| it.1 == radix).map_or("", |it| it.0);
                format!("{name}({len})")
            }
            Coding::Varint => "varint".into(),
        }
    }

    pub(crate) fn encode(self, value: Int) -> Int {
        match self {
            Coding::Bcd => value.to_bcd(),
            Coding::Digits(radix, len) => value.to_digits(radix, len),
            Coding::Varint => value.to_varint(),
        }
    }

    /// Bits that stand for no number give one too, within [`Self::decoded`].
    pub(crate) fn decode(self, stored: Int) -> Int {
        match self {
            Coding::Bcd => stored.decode_bcd(),
            Coding::Digits(radix, len) => stored.decode_digits(radix, len),
            Coding::Varint => stored.decode_varint(),
        }
    }

    pub(crate) fn is_valid(self, stored: Int) -> bool {
        match self {
            Coding::Bcd => stored.is_bcd(),
            Coding::Digits(radix, len) => stored.is_digits(radix, len),
            Coding::Varint => stored.is_varint(),
        }
    }

    /// The numbers that so many bits hold.
    pub(crate) fn range(self, bits: u32) -> Range {
        match self {
            Coding::Bcd => Range::up_to((1 << (bits % 4)) * 10u64.pow(bits / 4) - 1),
            Coding::Digits(radix, len) => Range::up_to((u128::from(radix).pow(len.into()) - 1) as u64),
            Coding::Varint => Range::of_bits(64, false),
        }
    }

    /// What decoding any such bits can give.
    pub(crate) fn decoded(self, bits: u32) -> Range {
        if self == Coding::Bcd { Range::of_bits(bits.min(64), false) } else { self.range(bits) }
    }

    /// The most bits that encoding gives.
    pub(crate) fn bits(self) -> u32 {
        match self {
            Coding::Bcd => 64,
            Coding::Digits(_, len) => 8 * u32::from(len),
            Coding::Varint => 80,
        }
    }

    /// The byte order that it has in any struct: whether that is big-endian.
    pub(crate) fn order(self) -> Option<bool> {
        (self != Coding::Bcd).then_some(self != Coding::Varint)
    }

    /// What is wrong with bits that stand for no number.
    pub(crate) fn complaint(self) -> &'static str {
        match self {
            Coding::Bcd | Coding::Digits(10, _) => "it is not decimal digits",
            Coding::Digits(8, _) => "it is not octal digits",
            Coding::Digits(..) => "it is not hexadecimal digits",
            Coding::Varint => "it has more than 64 bits",
        }
    }
}
