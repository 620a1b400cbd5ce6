//! Numbers that share a field with a checksum. The checksum may be cut to fit, and they may not.
//!
//! ```text
//! word: u32 = @sizeof(image) << 16 | @crc("crc-16/modbus", image);    // the size must fit 16 bits
//! sum:  u8  = @sizeof(image) + @sum(u8, image);                       // the size is part of the sum
//! ```

use crate::layout::{Binary, Int, Op, Range};
use crate::model::{Atom, Term};

/// One of the terms that `|`, `^` and `+` join.
struct Part<'t> {
    term: &'t Term,
    lowest_bit: u32,
    is_checksum: bool,
    under_or: bool,
}

fn split<'t>(term: &'t Term, under_or: bool, parts: &mut Vec<Part<'t>>) {
    let zeros = |factor: &Term| {
        factor.constant().filter(|it| it.low().is_power_of_two()).map(|it| it.low().trailing_zeros())
    };
    let lowest_bit = match term.op() {
        Op::Binary(operator @ (Binary::Or | Binary::Xor | Binary::Add), a, b) => {
            return [a, b].into_iter().for_each(|side| split(side, *operator == Binary::Or, parts));
        }
        Op::Binary(Binary::Shl, _, count) => count.constant().map_or(0, |count| count.low().min(127) as u32),
        Op::Binary(Binary::Mul, a, b) => zeros(a).or(zeros(b)).unwrap_or(0),
        _ => 0,
    };
    parts.push(Part {
        term,
        lowest_bit,
        under_or,
        is_checksum: term.any(|atom| matches!(atom, Atom::Checksum(..))),
    });
}

/// The conditions under which each packed number keeps all its bits in a field of `bits`.
pub(super) fn conditions(value: &Term, bits: u32) -> Vec<Term> {
    let mut parts = Vec::new();
    split(value, false, &mut parts);
    let (checksums, numbers): (Vec<_>, Vec<_>) = parts.iter().partition(|part| part.is_checksum);
    let fits = |number: &&Part| {
        let above =
            checksums.iter().map(|checksum| checksum.lowest_bit).filter(|bit| *bit > number.lowest_bit);
        let is_apart = |checksum: &&Part| {
            checksum.lowest_bit > number.lowest_bit
                || checksum.term.range().high <= Int::mask(number.lowest_bit)
        };
        let is_packed = !checksums.is_empty() && (number.under_or || checksums.iter().all(is_apart));
        let range = Range::of_bits(above.fold(bits, u32::min), false);
        (is_packed && number.term.constant().is_none()).then(|| number.term.within(range))
    };
    numbers.iter().filter_map(fits).collect()
}
