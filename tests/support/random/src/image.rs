//! Bytes written by hand, and the sizes and checksums that are put in afterwards.

use std::collections::HashMap;
use std::ops::Range;

use crate::Sample;
use crate::checksums::{Algorithm, Part};

/// Where a struct's members are.
#[derive(Default)]
pub struct Frame {
    pub start: usize,
    pub members: HashMap<String, Range<usize>>,
    /// What to do once the struct's end is known.
    pub later: Vec<Later>,
}

pub type Later = Box<dyn Fn(&mut Image, &Frame)>;

pub struct Checksum {
    pub at: Range<usize>,
    pub big: bool,
    /// The byte order of a sum's units.
    pub units_big: bool,
    pub algorithm: Algorithm,
    pub parts: Vec<Part>,
    pub complement: bool,
    /// What each byte of its own field reads as.
    pub placeholder: u8,
    /// Whether it is there whatever the data.
    pub certain: bool,
}

#[derive(Default)]
pub struct Image {
    pub bytes: Vec<u8>,
    pub big: bool,
    pub fill: u8,
    pub frame: Frame,
    pub checksums: Vec<Checksum>,
}

impl Image {
    pub fn put(&mut self, at: usize, width: usize, big: bool, value: i128) {
        let bytes = &mut self.bytes[at..at + width];
        bytes.copy_from_slice(&value.to_le_bytes()[..width]);
        if big {
            bytes.reverse();
        }
    }

    pub fn number(&mut self, width: usize, value: i128) {
        let at = self.bytes.len();
        self.pad(width, 0);
        self.put(at, width, self.big, value);
    }

    pub fn pad(&mut self, len: usize, byte: u8) {
        self.bytes.resize(self.bytes.len() + len, byte);
    }

    /// `content`, filled up to `len` bytes.
    pub fn filled(&mut self, content: &[u8], len: usize, byte: u8) {
        self.bytes.extend(content);
        self.pad(len - content.len(), byte);
    }

    pub fn offset(&self) -> usize {
        self.bytes.len() - self.frame.start
    }

    pub fn align(&mut self, step: usize) {
        self.pad(self.offset().next_multiple_of(step) - self.offset(), self.fill);
    }

    /// Leaves room for a number that depends on the whole struct.
    pub fn deferred(&mut self, width: usize, value: impl Fn(&Image, &Frame) -> usize + 'static) {
        let (at, big) = (self.bytes.len(), self.big);
        self.pad(width, 0);
        self.frame
            .later
            .push(Box::new(move |image, frame| image.put(at, width, big, value(image, frame) as i128)));
    }

    /// Puts in each checksum after those that it covers, and those that cover each other in declared order.
    pub fn finish(mut self, sample: &Sample) -> (Vec<u8>, Vec<Range<usize>>) {
        let mut checksums = std::mem::take(&mut self.checksums);
        checksums.sort_by_key(|checksum| checksum.at.start);
        let all = 0..checksums.len();
        let covers = |a: &Checksum, b: &Checksum| {
            a.parts.iter().any(|part| matches!(part, Part::Own(range) if range.contains(&b.at.start)))
        };
        let mut reaches: Vec<Vec<bool>> =
            checksums.iter().map(|a| checksums.iter().map(|b| covers(a, b)).collect()).collect();
        for (via, from, to) in all
            .clone()
            .flat_map(|via| (0..checksums.len().pow(2)).map(move |pair| (via, pair)))
            .map(|(via, pair)| (via, pair / all.end, pair % all.end))
        {
            reaches[from][to] |= reaches[from][via] && reaches[via][to];
        }
        let mut waiting: Vec<usize> = all.collect();
        let is_ready = |index: usize, waiting: &[usize]| {
            waiting.iter().all(|other| !reaches[index][*other] || *other >= index && reaches[*other][index])
        };
        while let Some(position) = waiting.iter().position(|index| is_ready(*index, &waiting)) {
            self.seal(&checksums[waiting.remove(position)], sample);
        }
        assert!(waiting.is_empty());
        let strong = checksums.iter().filter(|checksum| checksum.certain && checksum.algorithm.is_strong());
        let ranges = strong
            .flat_map(|checksum| &checksum.parts)
            .filter_map(|part| if let Part::Own(range) = part { Some(range.clone()) } else { None });
        (self.bytes, ranges.collect())
    }

    fn seal(&mut self, checksum: &Checksum, sample: &Sample) {
        self.bytes[checksum.at.clone()].fill(checksum.placeholder);
        let data = checksum.parts.iter().flat_map(|part| match part {
            Part::Own(range) => &self.bytes[range.clone()],
            Part::Section(name) => &sample.sections[name],
        });
        match checksum.algorithm.of(&data.copied().collect::<Vec<u8>>(), checksum.units_big) {
            Ok(number) => self.put(
                checksum.at.start,
                checksum.at.len(),
                checksum.big,
                if checksum.complement { !number } else { number },
            ),
            Err(digest) => self.bytes[checksum.at.clone()].copy_from_slice(&digest[..checksum.at.len()]),
        }
    }
}
