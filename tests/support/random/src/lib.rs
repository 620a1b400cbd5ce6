//! Seeded layouts, each with the bytes that it must build.
//!
//! Each piece of a layout is made together with a closure that writes its bytes by hand, so the expected
//! bytes owe nothing to Delbin.

mod checksums;
mod choices;
mod derive;
mod encodings;
mod expected;
mod fixed;
mod followers;
mod image;
mod inputs;
mod lists;
mod maker;
mod records;
mod sections;
mod variable;

use std::collections::BTreeMap;

pub use expected::{Expected, Field, Twist};
use fastrand::Rng;
use image::Image;
pub use inputs::{Datum, Domain, Input, Item, Sample};
use maker::{Maker, Writer};

/// Where every run of seeds starts: `DELBIN_FIRST_SEED`, or 0.
pub fn first_seed() -> u64 {
    std::env::var("DELBIN_FIRST_SEED").map_or(0, |seed| seed.parse().expect("a seed is a number"))
}

/// A layout, and how to make inputs and bytes for it.
pub struct Random {
    /// Its text.
    pub source: String,
    /// The name of its main struct.
    pub name: String,
    /// The same as a Rust struct with the derive, for every fourth seed.
    pub derive: Option<String>,
    /// Its variables and sections.
    pub inputs: BTreeMap<String, Input>,
    /// Whether a checksum takes a section out of order, which one pass cannot do.
    pub needs_two_passes: bool,
    writer: Writer,
}

impl Random {
    /// Five seeds in eight give layouts that depend on their data.
    pub fn new(seed: u64) -> Self {
        let mut maker = Maker::new(seed);
        let (name, writer) = maker.outermost();
        let Maker { items, inputs, declares, flat, needs_two_passes, .. } = maker;
        let derive = flat.then(|| derive::of(items.last().unwrap(), seed % 8 == 2));
        let declared = inputs.iter().filter(|_| declares).map(|(name, input)| input.declaration(name));
        Self { source: declared.chain(items).collect(), name, derive, inputs, needs_two_passes, writer }
    }

    /// A value that fits for each input.
    pub fn sample(&self, rng: &mut Rng) -> Sample {
        let mut value = |input: &Input| {
            input.default.clone().filter(|_| rng.bool()).unwrap_or_else(|| input.domain.pick(rng))
        };
        Sample(self.inputs.iter().map(|(name, input)| (name.clone(), value(input))).collect())
    }

    /// What a sample must give.
    pub fn expect(&self, sample: &Sample, twist: Twist) -> Expected {
        let mut image = Image { twist, ..Image::default() };
        (self.writer)(&mut image, sample);
        image.finish(sample)
    }
}
