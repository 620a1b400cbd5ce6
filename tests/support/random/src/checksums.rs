//! Checksum fields, and their values from the `crc` and `sha2` crates.

use std::ops::Range;

use crc::Crc;
use sha2::{Digest, Sha256};

use crate::image::Checksum;
use crate::inputs::Domain;
use crate::maker::{Maker, Piece, piece};

#[derive(Clone, Copy, PartialEq)]
pub enum Algorithm {
    Crc32,
    Xmodem,
    Xz,
    Sum16,
    Xor8,
    Sha256,
    Adler32,
    Fletcher16,
    Fletcher32,
    Internet,
}

pub enum Part {
    Own(Range<usize>),
    /// From an offset, and up to another or to the end.
    Section(String, usize, Option<usize>),
}

impl Algorithm {
    pub fn is_strong(self) -> bool {
        matches!(self, Algorithm::Crc32 | Algorithm::Xz | Algorithm::Sha256)
    }

    /// A number, or else a digest.
    pub fn of(self, data: &[u8], big: bool) -> Result<i128, Vec<u8>> {
        let unit = |pair: &[u8]| [pair[0], pair.get(1).copied().unwrap_or(0)];
        let units = data.chunks(2).map(unit).map(if big { u16::from_be_bytes } else { u16::from_le_bytes });
        Ok(match self {
            Algorithm::Crc32 => Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(data).into(),
            Algorithm::Xmodem => Crc::<u16>::new(&crc::CRC_16_XMODEM).checksum(data).into(),
            Algorithm::Xz => Crc::<u64>::new(&crc::CRC_64_XZ).checksum(data).into(),
            Algorithm::Sum16 => units.map(i128::from).sum(),
            Algorithm::Xor8 => data.iter().fold(0, |a, b| a ^ b).into(),
            Algorithm::Adler32 => two_sums(data.iter().map(|it| (*it).into()), 1, 65521, 16),
            Algorithm::Fletcher16 => two_sums(data.iter().map(|it| (*it).into()), 0, 255, 8),
            Algorithm::Fletcher32 => two_sums(units, 0, 65535, 16),
            // The sum in ones' complement, which is zero only for zeros.
            Algorithm::Internet => 0xFFFF - ((units.map(i128::from).sum::<i128>() - 1) % 0xFFFF + 1),
            Algorithm::Sha256 => return Err(Sha256::digest(data).to_vec()),
        })
    }
}

fn two_sums(units: impl Iterator<Item = u16>, start: i128, modulus: i128, shift: u32) -> i128 {
    let (a, b) = units.fold((start, 0), |(a, b), unit| (a + i128::from(unit), b + a + i128::from(unit)));
    ((b % modulus) << shift) | (a % modulus)
}

impl Maker {
    /// A section that is not placed, most often one that has a checksum already.
    fn summed_section(&mut self) -> String {
        if self.summed.is_empty() || self.rng.usize(..4) == 0 {
            let name = self.optional(Domain::Section(2, 41));
            self.inputs.get_mut(&name).unwrap().outside = true;
            self.summed.push(name.clone());
            return name;
        }
        self.rng.choice(&self.summed).unwrap().clone()
    }

    pub fn checksum(&mut self) -> Piece {
        let (algorithm, width, call) = self.pick(&[
            (Algorithm::Crc32, 4, "@crc32("),
            (Algorithm::Crc32, 4, "@crc(\"CRC-32/ISO-HDLC\", "),
            (Algorithm::Xmodem, 2, "@crc(\"xmodem\", "),
            (Algorithm::Xz, 8, "@crc(\"crc-64/xz\", "),
            (Algorithm::Sum16, if self.flat { 4 } else { 3 }, "@sum(u16, "),
            (Algorithm::Xor8, 1, "@xor(u8, "),
            (Algorithm::Sha256, 8, "@sha256("),
            (Algorithm::Adler32, 4, "@checksum(\"adler32\", "),
            (Algorithm::Fletcher16, 2, "@checksum(\"fletcher16\", "),
            (Algorithm::Fletcher32, 4, "@checksum(\"fletcher32\", "),
            (Algorithm::Internet, 2, "@checksum(\"internet\", "),
        ]);
        let name = self.name("c");
        // The order of checksums is fixed when compiling, so one that is absent could still tie two others together.
        let may_tie = std::mem::replace(&mut self.has_checksum, true) && self.conditions > 0;
        let (own, to_own) = (self.rng.usize(..5) > 0 && !may_tie, self.rng.bool());
        let section = (!own || self.rng.usize(..3) == 0).then(|| self.summed_section());
        // A field follows a setter only if no checksum over it needs a section that those over the set field do not.
        let may_skip = section.is_none() || !self.has_followers;
        let from = self.rng.choice(self.members.clone()).filter(|_| may_skip && self.rng.bool());
        let slices = match self.rng.usize(..12) {
            0 => &[(1, None), (0, Some(1))],
            1 => &[(0, Some(1)), (2, None)][..],
            _ => &[(0, None)],
        };
        self.needs_two_passes |= section.is_some() && slices[0].0 > 0;
        let sliced = section.iter().flat_map(|name| {
            slices.iter().map(move |slice| match slice {
                (0, None) => name.clone(),
                (from, None) => format!("{name}[{from}..]"),
                (from, Some(to)) => format!("{name}[{from}..{to}]"),
            })
        });
        let range = format!("@self[{}..{}]", from.as_deref().unwrap_or(""), if to_own { &name } else { "" });
        let data: Vec<String> = own.then_some(range).into_iter().chain(sliced).collect();
        let (complement, placeholder, data) = (self.rng.bool(), self.pick(&[0, 0, 0xFF]), data.join(", "));
        let typed = match algorithm {
            Algorithm::Sha256 => format!("[u8; 8] @placeholder({placeholder}) = {call}{data})[..8]"),
            _ => {
                let (placeholder, sign) =
                    (if placeholder == 0 { "0" } else { "~0" }, if complement { "~" } else { "" });
                format!("u{} @placeholder({placeholder}) = {sign}{call}{data})", 8 * width)
            }
        };
        let certain = self.depth == 1 && self.conditions == 0;
        piece(format!("    {name}: {typed};\n"), move |image, _| {
            let (at, big, from, section) = (image.bytes.len(), image.big, from.clone(), section.clone());
            image.pad(width, 0);
            image.frame.later.push(Box::new(move |image, frame| {
                let start = from.as_ref().map_or(frame.start, |from| frame.members[from].start);
                let own = own.then_some(Part::Own(start..if to_own { at } else { image.bytes.len() }));
                let sliced = section
                    .iter()
                    .flat_map(|name| slices.iter().map(|(from, to)| Part::Section(name.clone(), *from, *to)));
                let parts = own.into_iter().chain(sliced).collect();
                image.expected.used.extend(section.clone());
                image.checksums.push(Checksum {
                    at: at..at + width,
                    big,
                    units_big: big,
                    algorithm,
                    parts,
                    complement,
                    placeholder,
                    certain,
                });
            }));
        })
    }
}
