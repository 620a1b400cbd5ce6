//! Seeded layouts, each with the bytes that it must build.
//!
//! Each piece of a layout is made together with a closure that writes its bytes by hand, so the expected
//! bytes owe nothing to Delbin.

mod checksums;
mod fixed;
mod image;
mod maker;
mod variable;

use std::collections::BTreeMap;
use std::ops::Range;

use fastrand::Rng;
use image::Image;
use maker::{Domain, Maker, Writer};

/// A layout, and how to make inputs and bytes for it.
pub struct Random {
    /// Its text.
    pub source: String,
    writer: Writer,
    domains: Vec<(String, Domain)>,
}

/// Inputs, and what they must build.
#[derive(Debug, Default)]
pub struct Sample {
    /// The variables that are numbers.
    pub numbers: BTreeMap<String, i128>,
    /// The variables that are text.
    pub texts: BTreeMap<String, String>,
    /// The sections.
    pub sections: BTreeMap<String, Vec<u8>>,
    /// What building must give.
    pub bytes: Vec<u8>,
    /// The bytes that a strong checksum of the outermost struct covers.
    pub protected: Vec<Range<usize>>,
}

impl Random {
    /// Odd seeds give layouts that depend on their data.
    pub fn new(seed: u64) -> Self {
        let mut maker = Maker::new(seed);
        let (_, writer) = maker.outermost();
        Self { source: maker.items.concat(), writer, domains: maker.domains }
    }

    /// Inputs that fit.
    pub fn sample(&self, seed: u64) -> Sample {
        let (mut rng, mut sample) = (Rng::with_seed(seed), Sample::default());
        for (name, domain) in self.domains.iter().cloned() {
            match domain {
                Domain::Number(low, high) => {
                    let value = [low, high, rng.i128(low..=high), rng.i128(low..=high)][rng.usize(..4)];
                    sample.numbers.insert(name, value);
                }
                Domain::Text(most) => {
                    let len = rng.usize(..=most);
                    sample.texts.insert(name, (0..len).map(|_| rng.alphabetic()).collect());
                }
                Domain::Section(most) => {
                    let len = rng.usize(..=most);
                    sample.sections.insert(name, (0..len).map(|_| rng.u8(..)).collect());
                }
            }
        }
        let mut image = Image::default();
        (self.writer)(&mut image, &sample);
        (sample.bytes, sample.protected) = image.finish(&sample);
        sample
    }
}
