//! Numbers whose stored bits are not their value. Each coding has `to_`, `decode_` and `is_`.

use super::Int;

impl Int {
    /// The low 16 decimal digits, four bits each.
    #[inline]
    pub const fn to_bcd(self) -> Self {
        let (mut rest, mut digits, mut shift) = (self.low as u64, 0, 0);
        while rest != 0 && shift < 64 {
            digits |= (rest % 10) << shift;
            rest /= 10;
            shift += 4;
        }
        Self::unsigned(digits as u128)
    }

    /// The number that the low 64 bits spell, four bits a digit.
    #[inline]
    pub const fn decode_bcd(self) -> Self {
        let (mut rest, mut value, mut weight) = (self.low as u64, 0u64, 1u64);
        while rest != 0 {
            value = value.wrapping_add((rest & 15).wrapping_mul(weight));
            weight = weight.wrapping_mul(10);
            rest >>= 4;
        }
        Self::unsigned(value as u128)
    }

    /// Whether each four of the low 64 bits are a decimal digit.
    #[inline]
    pub const fn is_bcd(self) -> bool {
        let digits = self.low as u64;
        digits & (digits << 1 | digits << 2) & 0x8888_8888_8888_8888 == 0
    }

    /// The low `len` digits in ASCII, the last in the lowest byte.
    pub const fn to_digits(self, radix: u8, len: u8) -> Self {
        let (mut rest, mut text, mut index) = (self.low as u64, 0u128, 0);
        while index < len
            && let (Some(digit), Some(above)) =
                (rest.checked_rem(radix as u64), rest.checked_div(radix as u64))
        {
            let letter = digit + if digit < 10 { b'0' as u64 } else { b'A' as u64 - 10 };
            text |= (letter as u128).wrapping_shl(8 * index as u32);
            (rest, index) = (above, index + 1);
        }
        Self::unsigned(text)
    }

    /// Spaces, digits, and then spaces or zero bytes.
    const fn read_digits(self, radix: u8, mut len: u8) -> Option<u64> {
        let (mut value, mut has_begun, mut has_ended) = (0u64, false, false);
        while len > 0 {
            len -= 1;
            let byte = self.low.wrapping_shr(8 * len as u32) as u8;
            let digit = match byte {
                b'0'..=b'9' => byte - b'0',
                b'a'..=b'f' | b'A'..=b'F' => (byte & 7) + 9,
                0 | b' ' => {
                    has_ended |= has_begun || byte == 0;
                    continue;
                }
                _ => return None,
            };
            if has_ended || digit >= radix {
                return None;
            }
            (value, has_begun) = (value.wrapping_mul(radix as u64).wrapping_add(digit as u64), true);
        }
        Some(value)
    }

    /// The number that `len` bytes spell, or else 0.
    pub const fn decode_digits(self, radix: u8, len: u8) -> Self {
        if let Some(value) = self.read_digits(radix, len) {
            Self::unsigned(value as u128)
        } else {
            Self::ZERO
        }
    }

    /// Whether they spell one.
    pub const fn is_digits(self, radix: u8, len: u8) -> bool {
        self.read_digits(radix, len).is_some()
    }

    /// The low 64 bits as the shortest LEB128, its first byte lowest.
    pub const fn to_varint(self) -> Self {
        let (mut rest, mut bytes, mut shift) = (self.low as u64, 0u128, 0u32);
        while rest != 0 {
            let more = if rest > 0x7F { 0x80 } else { 0 };
            bytes |= ((rest & 0x7F | more) as u128).wrapping_shl(shift);
            (rest, shift) = (rest >> 7, shift.wrapping_add(8));
        }
        Self::unsigned(bytes)
    }

    /// The number in the bytes of a LEB128.
    pub const fn decode_varint(self) -> Self {
        let (mut rest, mut value, mut shift) = (self.low, 0u64, 0);
        while rest != 0 && shift < 64 {
            value |= (rest as u64 & 0x7F) << shift;
            (rest, shift) = (rest >> 8, shift + 7);
        }
        Self::unsigned(value as u128)
    }

    /// Whether that has at most 64 bits.
    pub const fn is_varint(self) -> bool {
        self.low >> 72 <= 1
    }

    /// The bytes of the LEB128 that starts in the lowest byte; 11 if it has more than 10.
    pub const fn varint_len(self) -> Self {
        let ends = !self.low & 0x8080_8080_8080_8080_8080 | 1 << 87;
        Self::unsigned((ends.trailing_zeros() / 8 + 1) as u128)
    }
}
