//! Checksum fields, and their values from the `crc` and `sha2` crates.

use std::ops::Range;

use crc::Crc;
use sha2::{Digest, Sha256};

use crate::image::Checksum;
use crate::maker::{Domain, Maker, Piece, piece};

#[derive(Clone, Copy, PartialEq)]
pub enum Algorithm {
    Crc32,
    Xmodem,
    Xz,
    Sum16,
    Xor8,
    Sha256,
}

pub enum Part {
    Own(Range<usize>),
    Section(String),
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
            Algorithm::Sha256 => return Err(Sha256::digest(data).to_vec()),
        })
    }
}

impl Maker {
    pub fn checksum(&mut self) -> Piece {
        let (algorithm, width, call) = self.pick(&[
            (Algorithm::Crc32, 4, "@crc32("),
            (Algorithm::Crc32, 4, "@crc(\"CRC-32/ISO-HDLC\", "),
            (Algorithm::Xmodem, 2, "@crc(\"xmodem\", "),
            (Algorithm::Xz, 8, "@crc(\"crc-64/xz\", "),
            (Algorithm::Sum16, 3, "@sum(u16, "),
            (Algorithm::Xor8, 1, "@xor(u8, "),
            (Algorithm::Sha256, 8, "@sha256("),
        ]);
        let name = self.name("c");
        let from = self.rng.choice(self.members.clone()).filter(|_| self.rng.bool());
        let (own, to_own) = (self.rng.usize(..5) > 0, self.rng.bool());
        let known = self.domains.iter().filter(|(_, domain)| matches!(domain, Domain::Section(41)));
        let known = self.rng.choice(known.map(|(name, _)| name.clone()).collect::<Vec<_>>());
        let section = (!own || self.rng.usize(..3) == 0)
            .then(|| known.unwrap_or_else(|| self.input(Domain::Section(41))));
        let range = format!("@self[{}..{}]", from.as_deref().unwrap_or(""), if to_own { &name } else { "" });
        let data: Vec<String> = own.then_some(range).into_iter().chain(section.clone()).collect();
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
                let parts = own.into_iter().chain(section.clone().map(Part::Section)).collect();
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
