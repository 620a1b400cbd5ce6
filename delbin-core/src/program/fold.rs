//! Running a program's constant writes ahead of time.

use super::{Action, Expr, Origin, Program, Slot, Step};
use crate::layout::Int;

/// The bytes of an owned type once the program's constant writes are made, and the steps left to run on them.
pub fn fold_writes(program: &Program, size: usize) -> (Vec<u8>, Vec<Step>) {
    let mut image = vec![0; size];
    // The checks of variables come first, and read no byte.
    let checks = program.steps.iter().take_while(|step| matches!(step.action, Action::Check(_))).count();
    let (checks, steps) = program.steps.split_at(checks);
    let leading = steps.iter().take_while(|step| write(&step.action, &mut image).is_some()).count();
    (image, [checks, &steps[leading..]].concat())
}

fn write(action: &Action, image: &mut [u8]) -> Option<()> {
    let number = |expr: &Expr| Some(expr.constant()?.to_u64()? as usize);
    let range = |start: &Expr, len: &Expr| Some(number(start)?..number(start)? + number(len)?);
    match action {
        Action::Fill(super::Slice { start, len, .. }, byte) => {
            let byte = byte.constant()?.low() as u8;
            image.get_mut(range(start, len)?)?.fill(byte);
        }
        Action::Copy(start, from) => {
            let Origin::Constant(bytes) = &from.origin else { return None };
            let bytes = bytes.get(range(&from.start, &from.len)?)?;
            image.get_mut(range(start, &from.len)?)?.copy_from_slice(bytes);
        }
        Action::Write(Slot { start, width, big, .. }, bits, value) => {
            let (value, big) = (value.constant()?, !big.constant()?.is_zero());
            let bytes = image.get_mut(range(start, width)?)?;
            if big {
                bytes.reverse();
            }
            let old = bytes.iter().rev().fold(0, |whole, byte| whole << 8 | u128::from(*byte));
            let new = bits.map_or(value, |(shift, bits)| Int::from(old).with_bits(shift, bits, value));
            bytes.copy_from_slice(&new.low().to_le_bytes()[..bytes.len()]);
            if big {
                bytes.reverse();
            }
        }
        _ => return None,
    }
    Some(())
}
