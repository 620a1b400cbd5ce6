//! Bytes written by hand, and the sizes and checksums that are put in afterwards.

use std::collections::HashMap;
use std::ops::Range;

use crate::checksums::{Algorithm, Part};
use crate::{Datum, Domain, Expected, Field, Sample, Twist};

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
    /// That of the field being written.
    pub path: String,
    /// Where the field just written starts, if an attribute of its arm moved it.
    pub moved: Option<usize>,
    pub twist: Twist,
    pub expected: Expected,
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

    /// Writes with `step` added to the path.
    pub fn within<T>(&mut self, step: &str, write: impl FnOnce(&mut Self) -> T) -> T {
        let len = self.path.len();
        self.path += if len == 0 { &step[1..] } else { step };
        let result = write(self);
        self.path.truncate(len);
        result
    }

    /// Notes what the field being written may read as.
    pub fn reads(&mut self, values: impl IntoIterator<Item = Datum>) {
        let shown = values.into_iter().map(|value| value.to_string()).collect();
        self.expected.fields.push(Field { path: self.path.clone(), shown, free: None });
    }

    /// Notes a free field, and gives its value: the one that was set, if any.
    pub fn settable(&mut self, domain: Domain, built: Datum) -> Datum {
        let value = match &self.twist {
            Twist::Set(path, value) if *path == self.path => value.clone(),
            _ => built,
        };
        let (path, shown) = (self.path.clone(), vec![value.to_string()]);
        self.expected.fields.push(Field { path, shown, free: Some(domain) });
        value
    }

    /// An integer field that no test sets.
    pub fn constant(&mut self, width: usize, value: i128) {
        self.reads([Datum::Number(value)]);
        self.number(width, value);
    }

    pub fn free(&mut self, width: usize, domain: Domain, built: i128) {
        let value = self.settable(domain, Datum::Number(built));
        self.number(width, value.number());
    }

    /// A variable in an array of `len` bytes.
    pub fn text(&mut self, sample: &Sample, variable: &str, len: usize, fill: u8) {
        let (start, text) = (self.bytes.len(), self.settable(Domain::Text(len), sample.0[variable].clone()));
        self.filled(text.bytes(), len, fill);
        self.expected.fields.last_mut().unwrap().shown =
            vec![Datum::Bytes(self.bytes[start..].into()).to_string()];
        self.expected.held.insert(variable.into());
        self.expected.misfits.push((variable.into(), Datum::Text("x".repeat(len + 1))));
    }

    /// Bytes of a section, which is `checked` if it has a checksum.
    pub fn place(&mut self, content: &[u8], checked: bool) {
        let range = self.bytes.len()..self.bytes.len() + content.len();
        self.expected.placed.extend(Some(range).filter(|range| checked && !range.is_empty()));
        self.bytes.extend(content);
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
    pub fn finish(mut self, sample: &Sample) -> Expected {
        let unsealed = self.bytes.clone();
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
        Expected { bytes: self.bytes, unsealed, protected: ranges.collect(), ..self.expected }
    }

    fn seal(&mut self, checksum: &Checksum, sample: &Sample) {
        self.bytes[checksum.at.clone()].fill(checksum.placeholder);
        let data = checksum.parts.iter().flat_map(|part| match part {
            Part::Own(range) => &self.bytes[range.clone()],
            Part::Section(name, from, to) => {
                &sample.bytes(name)[*from..to.unwrap_or(sample.bytes(name).len())]
            }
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
