//! ASCII numbers, varints, padded and reversed data, and addresses.

use crate::checksums::Algorithm;
use crate::inputs::{Datum, Domain};
use crate::maker::{Maker, Piece, piece};

impl Maker {
    pub fn digits(&mut self) -> Piece {
        let ((name, radix), len) =
            (self.pick(&[("hex", 16u128), ("dec", 10), ("oct", 8)]), self.pick(&[1, 3, 8, 16]));
        let high = radix.pow(len as u32) as i128 - 1;
        let text = move |value: i128| match radix {
            16 => format!("{value:0len$X}"),
            10 => format!("{value:0len$}"),
            _ => format!("{value:0len$o}"),
        };
        if self.rng.usize(..3) == 0 {
            let value = self.rng.i128(0..=high);
            return piece(format!("{name}({len}) = {value}"), move |image, _| {
                image.reads([Datum::Number(value)]);
                image.bytes.extend(text(value).bytes());
            });
        }
        let variable = self.input(Domain::Number(0, high));
        self.inputs.get_mut(&variable).unwrap().ty = "u64".into();
        piece(format!("{name}({len}) = ${{{variable}}}"), move |image, sample| {
            image.expected.misfits.push((variable.clone(), Datum::Number(high + 1)));
            let value = image.settable(Domain::Number(0, high), sample.0[&variable].clone());
            image.bytes.extend(text(value.number()).bytes());
        })
    }

    pub fn varint(&mut self) -> Piece {
        let high = self.pick(&[127, 128, 0x4000, u64::MAX]);
        let variable = self.input(Domain::Number(0, high.into()));
        self.inputs.get_mut(&variable).unwrap().ty = "u64".into();
        piece(format!("varint = ${{{variable}}}"), move |image, sample| {
            let mut rest = sample.number(&variable);
            image.reads([Datum::Number(rest)]);
            while rest > 127 {
                image.bytes.push(rest as u8 | 128);
                rest >>= 7;
            }
            image.bytes.push(rest as u8);
        })
    }

    /// A checksum of a padded or a reversed section, or a reversed copy of one.
    pub fn shaped(&mut self) -> Piece {
        let (kind, step) = (self.rng.usize(..3), self.pick(&[2, 3, 40]));
        let section = self.outside(if kind == 0 { Domain::Section(0, 9) } else { Domain::Section(6, 6) });

        let text = match kind {
            0 => format!("u32 = @crc32(@pad({section}, {step}, 0xA7))"),
            1 => format!("u32 = @crc32(@reverse(3, {section}))"),
            _ => format!("[u8; 6] = @reverse(3, {section})"),
        };
        piece(text, move |image, sample| {
            image.expected.used.insert(section.clone());
            let mut bytes = sample.bytes(&section).to_vec();
            match kind {
                0 => bytes.resize(bytes.len().next_multiple_of(step), 0xA7),
                _ => bytes.chunks_mut(3).for_each(<[u8]>::reverse),
            }
            if kind < 2 {
                image.constant(4, Algorithm::Crc32.of(&bytes, false).unwrap())
            } else {
                image.bytes.extend(bytes)
            }
        })
    }

    /// Where a section starts, and its size.
    pub fn address(&mut self) -> Piece {
        let section = self.input(Domain::Section(0, 9));
        let address = format!("@address({section})");
        let variable = self.input(Domain::Number(0, 0xFFFF_FF00));
        let input = self.inputs.remove(&variable).unwrap();
        self.inputs.insert(address.clone(), input);
        piece(format!("u32 @default({address} + @sizeof({section}))"), move |image, sample| {
            image.expected.used.insert(section.clone());
            image.expected.misfits.push((address.clone(), Datum::Number(1 << 32)));
            image.constant(4, sample.number(&address) + sample.bytes(&section).len() as i128)
        })
    }
}
